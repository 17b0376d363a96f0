//! BRIDGE-MIB (RFC 4188), and the snapshots of the bridges, which Q-BRIDGE-MIB and the repeater MIB read too.
//!
//! Every table takes a [`BridgeSources`], so the same declarations serve the default bridge here and each named bridge
//! in `bridge_contexts`.

mod base;
mod fdb_table;
mod port_list;
mod sources;
mod static_table;
mod stations;
mod stp;
mod stp_port_table;
mod tp;
mod traps;
mod writes;

pub use fdb_table::FdbStatus;
pub use port_list::PortList;
pub use sources::{BridgeSelector, BridgeSources};
pub use stations::{Station, Stations, stations};
pub use writes::{guard_port, invalidating_bridges, plan_enable};

use super::{Host, Tasks};
use crate::cache::{Bridging, PortNumbering};
use crate::config::BridgePorts;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    vec![module(host, &BridgeSources::configured(host))]
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if host.has_changed(|config| config.bridge_ports) {
        bridging(host).renumber(port_numbering(host));
        // Otherwise a snapshot that is being walked would stay in use, and show the old port numbers beside the new.
        stations(host).invalidate();
    }
    traps::start(host, tasks);
}

/// The snapshot of all bridges and their ports, with their spanning-tree history.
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
pub fn module(host: &Host, sources: &BridgeSources) -> Module {
    Module::new("BRIDGE-MIB", mib2![17])
        .branch("dot1dBridge", mib2![17])
        .branch("dot1dBase", mib2![17, 1])
        .branch("dot1dStp", mib2![17, 2])
        .branch("dot1dTp", mib2![17, 4])
        .branch("dot1dStatic", mib2![17, 5])
        .with(base::scalars(sources))
        .with(base::port_table(sources))
        .with(stp::scalars(host, sources))
        .with(stp_port_table::table(host, sources))
        .with(tp::scalars(host, sources))
        .with(fdb_table::table(sources))
        .with(tp::port_table(host, sources))
        .with(static_table::table(host, sources))
}
