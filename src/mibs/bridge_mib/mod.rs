//! BRIDGE-MIB (RFC 4188), and the SNMP context of each bridge.

mod base;
pub mod contexts;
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
pub use traps::start;
pub use writes::{Enable, outdating_bridges, plan_enable};

use super::Host;
use crate::smi::mib2;
use crate::tree::Module;

/// The modules that describe one bridge.
pub fn modules(host: &Host, choice: Choice) -> [Module; 2] {
    let switch = &Switch::new(host, choice);
    let module = Module::new("BRIDGE-MIB", mib2![17])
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
        .with(static_table::table(host, switch));
    [module, super::q_bridge_mib::module(switch)]
}
