//! The mapping from the kernel's state to MIB objects: a folder for each MIB module, and a file for each table.
//!
//! A folder declares its objects as [`Module`]s of the tree, over sources that it builds from `kernel` and `cache`. It
//! knows no protocol. `daemon` calls the functions here, and hands the result to a front end.

mod a3com_mib;
mod bridge_contexts;
mod bridge_mib;
mod cabletron_mib;
mod etherlike_mib;
mod host;
mod host_resources_mib;
mod ibm_compaq_mibs;
mod if_index;
mod if_mib;
mod ip_forward_mib;
mod ip_mib;
mod ipv6_mib;
mod lm_sensors_mib;
mod mau_mib;
pub mod net_snmp_agent_mib;
mod port_security;
mod q_bridge_mib;
mod repeater_mib;
mod resources;
mod rfc1229_mib;
mod sgi_host_mib;
pub mod snmpv2_mib;
pub mod snmpv3_mibs;
mod sockets;
mod sun_mib;
mod tcp_mib;
pub mod trap_subscription;
mod ucd_diskio_mib;
mod ucd_snmp_mib;
mod udp_mib;

pub use host::{Host, Tasks};

use crate::tree::{Agent, Module, Tree};

/// Declares a folder's objects in the default context. That reads nothing from the kernel.
type Declare = fn(&Host) -> Vec<Module>;

/// Starts what a folder does between requests, such as sending notifications. It runs again after each reload.
type Start = fn(&Host, &mut Tasks);

/// In the order of sysORTable. SNMPv2-MIB is not among them, because under snmpd it is snmpd's.
const MIBS: &[(Declare, Option<Start>)] = &[
    (if_mib::modules, Some(if_mib::start)),
    (rfc1229_mib::modules, None),
    (ip_forward_mib::modules, None),
    (tcp_mib::modules, None),
    (udp_mib::modules, None),
    (ip_mib::modules, None),
    (ipv6_mib::modules, None),
    (bridge_mib::modules, Some(bridge_mib::start)),
    (q_bridge_mib::modules, None),
    (host_resources_mib::modules, Some(resources::start)),
    (ucd_snmp_mib::modules, None),
    (ucd_diskio_mib::modules, None),
    (lm_sensors_mib::modules, None),
    (sgi_host_mib::modules, None),
    (sun_mib::modules, None),
    (etherlike_mib::modules, None),
    (mau_mib::modules, None),
    (repeater_mib::modules, Some(repeater_mib::start)),
    (a3com_mib::modules, Some(a3com_mib::start)),
    (cabletron_mib::modules, Some(cabletron_mib::start)),
    (ibm_compaq_mibs::modules, None),
    (trap_subscription::modules, Some(trap_subscription::start)),
];

/// The modules of the default context.
pub fn modules(host: &Host) -> Vec<Module> {
    MIBS.iter().flat_map(|(declare, _)| declare(host)).collect()
}

/// What a front end needs in order to serve `modules` in the default context, and each bridge in a context of its own.
pub fn agent(host: &Host, modules: Vec<Module>) -> Agent {
    let mut agent =
        Agent::new(Tree::new(modules), host.config.writes(), host.outbox.clone(), host.caches.wakeup.clone());
    bridge_contexts::follow(host, &mut agent);
    agent
}

/// Starts the work between requests: link events, notifications and timers. A one-off query does not call this.
pub fn start(host: &Host) -> Tasks {
    let mut tasks = Tasks::new();
    host.follow_links(&mut tasks);
    if_index::start(host, &mut tasks);
    port_security::start(host, &mut tasks);
    MIBS.iter().filter_map(|(_, start)| *start).for_each(|start| start(host, &mut tasks));
    tasks
}

/// Saves what is not yet on disk. A daemon calls this last.
pub async fn stop(host: &Host) {
    if_index::stop(host).await;
}
