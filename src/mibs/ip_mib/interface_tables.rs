//! ipv4InterfaceTable, ipv6InterfaceTable and ipv6ScopeZoneIndexTable (RFC 4293).

use super::forwarding::{Forwarding, Sysctls};
use super::interfaces::{Ipv4Interface, Ipv6Interface, MAX_DATAGRAM, UpOrDown};
use super::{Listing, Sources};
use crate::smi::{Gauge32, Integer, Part, mib2};
use crate::source::Source;
use crate::tree::{Table, WriteGroup};

pub fn ipv4(interfaces: &Source<Listing<Ipv4Interface>>) -> Table<Ipv4Interface> {
    Table::new("ipv4InterfaceTable", mib2![4, 28], interfaces, |row| row.index)
        .index([Part::link("ipv4InterfaceIfIndex")])
        .column(2, "ipv4InterfaceReasmMaxSize", |_| Integer(MAX_DATAGRAM))
        .column(3, "ipv4InterfaceEnableStatus", |_| UpOrDown::Up)
        .note("Always up: Linux cannot turn IPv4 off on a link.")
        .column(4, "ipv4InterfaceRetransmitTime", |row| Gauge32(row.timers.retransmit))
}

pub fn ipv6(sources: &Sources) -> Table<Ipv6Interface> {
    let Sources { ipv6_interfaces, addresses, sysctls, .. } = sources;
    Table::new("ipv6InterfaceTable", mib2![4, 30], ipv6_interfaces, |row| row.link.index)
        .index([Part::link("ipv6InterfaceIfIndex")])
        .column(2, "ipv6InterfaceReasmMaxSize", |_| Gauge32(MAX_DATAGRAM))
        .column_with(3, "ipv6InterfaceIdentifier", addresses, |row, all| all.identifier(row.link.index))
        .note("The last 64 bits of the link-local address. Empty if there is none.")
        .column(5, "ipv6InterfaceEnableStatus", |row| UpOrDown::from(row.settings.enabled))
        .column(6, "ipv6InterfaceReachableTime", |row| Gauge32(row.timers.base_reachable))
        .note("base_reachable_time_ms, around which the kernel varies the time.")
        .column(7, "ipv6InterfaceRetransmitTime", |row| Gauge32(row.timers.retransmit))
        .column(8, "ipv6InterfaceForwarding", |row| Forwarding::from(row.forwards))
        .note("What the kernel does with packets from the link. A write that it could not obey is refused.")
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_link_forwarding))
}

pub fn scope_zones(sources: &Sources) -> Table<Ipv6Interface> {
    let default_zone = |_: &Ipv6Interface| Gauge32(0_u32);
    Table::new("ipv6ScopeZoneIndexTable", mib2![4, 36], &sources.ipv6_interfaces, |row| row.link.index)
        .index([Part::link("ipv6ScopeZoneIndexIfIndex")])
        .column(2, "ipv6ScopeZoneIndexLinkLocal", |row| Gauge32(row.link.index))
        .note("The ifIndex. Linux has no wider zones, so the other columns are 0, the default zone.")
        .column(3, "ipv6ScopeZoneIndex3", default_zone)
        .column(4, "ipv6ScopeZoneIndexAdminLocal", default_zone)
        .column(5, "ipv6ScopeZoneIndexSiteLocal", default_zone)
        .column(6, "ipv6ScopeZoneIndex6", default_zone)
        .column(7, "ipv6ScopeZoneIndex7", default_zone)
        .column(8, "ipv6ScopeZoneIndexOrganizationLocal", default_zone)
        .column(9, "ipv6ScopeZoneIndex9", default_zone)
        .column(10, "ipv6ScopeZoneIndexA", default_zone)
        .column(11, "ipv6ScopeZoneIndexB", default_zone)
        .column(12, "ipv6ScopeZoneIndexC", default_zone)
        .column(13, "ipv6ScopeZoneIndexD", default_zone)
}
