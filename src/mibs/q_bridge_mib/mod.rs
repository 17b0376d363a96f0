//! Q-BRIDGE-MIB (RFC 4363). A bridge without VLAN filtering is shown as having VLAN 1 alone, untagged on all ports.

mod base;
mod fdb_tables;
mod port_vlan_table;
mod vlan_tables;

use super::Host;
use super::bridge_mib::Switch;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    vec![module(&Switch::configured(host))]
}

/// The objects that describe one bridge.
pub fn module(switch: &Switch) -> Module {
    let vlans = &switch.bridge.map(|bridge| bridge.iter().flat_map(|bridge| bridge.vlans.clone()).collect());
    Module::new("Q-BRIDGE-MIB", mib2![17, 7])
        .branch("qBridgeMIB", mib2![17, 7])
        .branch("dot1qBase", mib2![17, 7, 1, 1])
        .branch("dot1qTp", mib2![17, 7, 1, 2])
        .branch("dot1qVlan", mib2![17, 7, 1, 4])
        .with(base::scalars(switch))
        .with(fdb_tables::databases(switch, vlans))
        .with(fdb_tables::stations(switch))
        .with(vlan_tables::scalars(switch))
        .with(vlan_tables::current(switch, vlans))
        .with(vlan_tables::configured(switch, vlans))
        .with(port_vlan_table::table(switch))
}
