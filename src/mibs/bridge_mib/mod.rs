//! BRIDGE-MIB (RFC 4188), and the snapshots of the bridges, which Q-BRIDGE-MIB and the repeater MIB read too.

mod base;
mod fdb_table;
mod port_list;
mod static_table;
mod stations;
mod stp;
mod stp_port_table;
mod switch;
mod tp;
mod traps;
mod writes;

pub use fdb_table::FdbStatus;
pub use port_list::PortList;
pub use stations::{Station, Stations, stations};
pub use switch::{Choice, Switch};
pub use writes::{Enable, outdating_bridges, plan_enable};

use super::{Host, Tasks};
use crate::cache::{Bridging, PortNumbering};
use crate::config::BridgePorts;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    vec![module(host, &Switch::configured(host))]
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if host.has_changed(|config| config.bridge_ports) {
        bridging(host).renumber(port_numbering(host));
        // A snapshot that is being walked would outlive its input, and show the old numbers beside the new.
        stations(host).invalidate();
    }
    traps::start(host, tasks);
}

pub fn bridging(host: &Host) -> Bridging {
    host.keep(|host| Bridging::new(&host.caches, &host.links, port_numbering(host)))
}

pub fn port_numbering(host: &Host) -> PortNumbering {
    match host.config.bridge_ports {
        BridgePorts::Kernel => PortNumbering::Kernel,
        BridgePorts::IfIndex => PortNumbering::IfIndex,
    }
}

/// The objects that describe one bridge.
pub fn module(host: &Host, switch: &Switch) -> Module {
    Module::new("BRIDGE-MIB", mib2![17])
        .branch("dot1dBridge", mib2![17])
        .branch("dot1dBase", mib2![17, 1])
        .branch("dot1dStp", mib2![17, 2])
        .branch("dot1dTp", mib2![17, 4])
        .branch("dot1dStatic", mib2![17, 5])
        .with(base::scalars(switch))
        .with(base::port_table(switch))
        .with(stp::scalars(host, switch))
        .with(stp_port_table::table(host, switch))
        .with(tp::scalars(host, switch))
        .with(fdb_table::table(switch))
        .with(tp::port_table(host, switch))
        .with(static_table::table(host, switch))
}
