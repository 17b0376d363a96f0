//! dot1qBase (RFC 4363): what the bridge can do with VLANs.

use std::sync::Arc;

use crate::cache::Bridge;
use crate::kernel::bridge::vlans;
use crate::mibs::bridge_mib::BridgeSources;
use crate::smi::{Enable, Gauge32, Integer, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum Version {
        One = 1 "version1",
    }
}

pub fn scalars(sources: &BridgeSources) -> Table<Arc<Bridge>> {
    let highest = |bridge: &Bridge| if bridge.vlan_filtering { vlans::MAX_ID } else { vlans::DEFAULT_ID };
    Table::optional_scalars(mib2![17, 7, 1, 1], &sources.bridge)
        .column(1, "dot1qVlanVersionNumber", |_| Version::One)
        .column(2, "dot1qMaxVlanId", move |bridge| Integer(highest(bridge)))
        .note("4094 with VLAN filtering, else 1.")
        .column(3, "dot1qMaxSupportedVlans", move |bridge| Gauge32(highest(bridge)))
        .column(4, "dot1qNumVlans", |bridge| Gauge32(bridge.vlans.len() as u64))
        .column(5, "dot1qGvrpStatus", |_| Enable::Disabled)
        .note("Always disabled(2): a Linux bridge has no GVRP.")
}
