//! What the writes to bridges and their ports share.

use std::io;
use std::sync::Arc;

use crate::cache::Port;
use crate::mibs::Host;
use crate::mibs::if_mib::{AdminStatus, admin_status};
use crate::smi::Enable;
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

impl Enable {
    /// Whether a port's link is administratively up.
    pub fn of(port: &Port) -> Self {
        port.link.is_admin_up().into()
    }
}

pub fn plan_enable(host: &Host, port: &Arc<Port>, enable: Enable, request: &Request) -> Result<Plan, Refusal> {
    let status = if enable == Enable::Enabled { AdminStatus::Up } else { AdminStatus::Down };
    Ok(invalidating_bridges(host, admin_status::plan(host, &port.link, status, request)?))
}

/// Adds an empty last step to `plan`, which invalidates the snapshot of the bridges. The link event alone would leave a
/// snapshot that is being walked in use, and a read after the write would show the port's old state.
pub fn invalidating_bridges(host: &Host, mut plan: Plan) -> Plan {
    plan.push(change(host, |()| Ok(()), (), ()).disruptive());
    plan
}

/// Refuses a write to a port if either the port or its bridge is in `protected_interfaces`.
pub fn guard_port(host: &Host, port: &Port, request: &Request) -> Result<(), Refusal> {
    host.guard(&port.link)?;
    host.links.read(request)?.any(port.bridge).map_or(Ok(()), |bridge| host.guard(bridge))
}

/// Changes a setting of a bridge or a port.
pub fn change<V, F>(host: &Host, set: F, old: V, new: V) -> Change
where
    V: Send + 'static,
    F: Fn(V) -> io::Result<()> + Copy + Send + 'static,
{
    let bridges = &super::bridging(host).bridges;
    Change::new(bridges.write(move || set(new)), bridges.write(move || set(old)))
}
