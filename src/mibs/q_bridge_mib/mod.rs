//! Q-BRIDGE-MIB (RFC 4363). A bridge without VLAN filtering is shown as having VLAN 1 alone, untagged on all ports.
//!
//! It adds VLANs to `bridge_mib`, and reads the same sources.

mod base;
mod fdb_tables;
mod port_vlan_table;
mod vlan_tables;

use super::Host;
use super::bridge_mib::BridgeSources;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    vec![module(&BridgeSources::configured(host))]
}

/// The objects that describe one bridge.
pub fn module(sources: &BridgeSources) -> Module {
    let vlans = &sources.bridge.map(|bridge| bridge.iter().flat_map(|bridge| bridge.vlans.clone()).collect());
    Module::new("Q-BRIDGE-MIB", mib2![17, 7])
        .branch("qBridgeMIB", mib2![17, 7])
        .branch("dot1qBase", mib2![17, 7, 1, 1])
        .branch("dot1qTp", mib2![17, 7, 1, 2])
        .branch("dot1qVlan", mib2![17, 7, 1, 4])
        .with(base::scalars(sources))
        .with(fdb_tables::databases(sources, vlans))
        .with(fdb_tables::stations(sources))
        .with(vlan_tables::scalars(sources))
        .with(vlan_tables::current(sources, vlans))
        .with(vlan_tables::configured(sources, vlans))
        .with(port_vlan_table::table(sources))
}
