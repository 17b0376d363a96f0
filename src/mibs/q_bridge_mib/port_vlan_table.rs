//! dot1qPortVlanTable (RFC 4363): what each port does with the frames that it receives.

use std::sync::Arc;

use crate::cache::Port;
use crate::mibs::bridge_mib::BridgeSources;
use crate::smi::{Enable, Gauge32, Part, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum FrameTypes {
        All = 1 "admitAll",
        OnlyTagged = 2 "admitOnlyVlanTagged",
    }
}

pub fn table(sources: &BridgeSources) -> Table<Arc<Port>> {
    Table::new("dot1qPortVlanTable", mib2![17, 7, 1, 4, 5], &sources.ports, |port| port.number)
        .index([Part::number("dot1dBasePort")])
        .column(1, "dot1qPvid", |port| port.vlans.pvid.map(Gauge32))
        .note("Absent for a port that drops untagged frames.")
        .column(2, "dot1qPortAcceptableFrameTypes", |port| {
            port.vlans.pvid.map_or(FrameTypes::OnlyTagged, |_| FrameTypes::All)
        })
        .column_with(3, "dot1qPortIngressFiltering", &sources.bridge, |_, bridge| Some(bridge.as_ref()?.vlan_filtering))
        .column(4, "dot1qPortGvrpStatus", |_| Enable::Disabled)
        .note("Always disabled(2).")
}
