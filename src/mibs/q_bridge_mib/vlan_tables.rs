//! The VLANs of dot1qVlan (RFC 4363). All are static, so the current and the static table agree.

use std::sync::Arc;

use crate::cache::{Bridge, Port, Vlan};
use crate::kernel::bridge::vlans::Egress;
use crate::mibs::bridge_mib::{BridgeSources, PortList};
use crate::smi::{Counter32, Gauge32, Octets, Part, RowStatus, Text, TimeStamp, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

/// The only dot1qVlanTimeMark that is served, or a walk would repeat the table for each value (RFC 4502, TimeFilter).
const TIME_MARK: u32 = 0;

enumeration! {
    enum VlanStatus {
        Permanent = 2 "permanent",
    }
}

pub fn scalars(sources: &BridgeSources) -> Table<Arc<Bridge>> {
    Table::optional_scalars(mib2![17, 7, 1, 4], &sources.bridge)
        .column(1, "dot1qVlanNumDeletes", |bridge| Counter32(bridge.vlan_deletes))
        .note("Since kmibd started.")
        .column(4, "dot1qNextFreeLocalVlanIndex", |_| 0)
        .note("Always 0: there are no local VLANs.")
}

pub fn current(sources: &BridgeSources, vlans: &Source<Vec<Vlan>>) -> Table<Vlan> {
    Table::new("dot1qVlanCurrentTable", mib2![17, 7, 1, 4, 2], vlans, |vlan| (TIME_MARK, vlan.id))
        .index([Part::number("dot1qVlanTimeMark"), Part::number("dot1qVlanIndex")])
        .column(3, "dot1qVlanFdbId", |vlan| Gauge32(vlan.id))
        .note("The VLAN's own number. The table has rows for the time mark 0 only.")
        .column_with(4, "dot1qVlanCurrentEgressPorts", &sources.ports, |vlan, ports| egress(vlan, ports))
        .note("A list of ports is absent if it would hold a number above 4096, as an ifIndex can be.")
        .column_with(5, "dot1qVlanCurrentUntaggedPorts", &sources.ports, |vlan, ports| untagged(vlan, ports))
        .column(6, "dot1qVlanStatus", |_| VlanStatus::Permanent)
        .column(7, "dot1qVlanCreationTime", |vlan| TimeStamp(vlan.created))
        .note("0 if the VLAN was there when kmibd first read the bridge.")
}

pub fn configured(sources: &BridgeSources, vlans: &Source<Vec<Vlan>>) -> Table<Vlan> {
    Table::new("dot1qVlanStaticTable", mib2![17, 7, 1, 4, 3], vlans, |vlan| vlan.id)
        .column(1, "dot1qVlanStaticName", |_| Text::new(""))
        .note("Always empty: Linux does not name a bridge's VLANs.")
        .column_with(2, "dot1qVlanStaticEgressPorts", &sources.ports, |vlan, ports| egress(vlan, ports))
        .column_with(3, "dot1qVlanForbiddenEgressPorts", &sources.ports, |_, ports| PortList::of(ports, |_| false))
        .note("Always none.")
        .column_with(4, "dot1qVlanStaticUntaggedPorts", &sources.ports, |vlan, ports| untagged(vlan, ports))
        .column(5, "dot1qVlanStaticRowStatus", |_| RowStatus::Active)
}

fn egress(vlan: &Vlan, ports: &[Arc<Port>]) -> Option<Octets> {
    PortList::of(ports, |port| port.vlans.egress(vlan.id).is_some())
}

fn untagged(vlan: &Vlan, ports: &[Arc<Port>]) -> Option<Octets> {
    PortList::of(ports, |port| port.vlans.egress(vlan.id) == Some(Egress::Untagged))
}
