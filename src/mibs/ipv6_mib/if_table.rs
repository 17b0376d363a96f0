//! ipv6IfTable (RFC 2465). Its ipv6IfIndex is the ifIndex.

use crate::kernel::link::OperState;
use crate::mibs::if_mib::physical_address;
use crate::mibs::ip_mib::Sources;
use crate::mibs::ip_mib::interfaces::{Ipv6Interface, MAX_DATAGRAM, UpOrDown};
use crate::smi::{Gauge32, Integer, Octets, Part, Text, TimeStamp, mib2};
use crate::tree::Table;

pub fn table(Sources { ipv6_interfaces, addresses, .. }: &Sources) -> Table<Ipv6Interface> {
    let bits = |Octets(identifier)| Integer(8 * identifier.len() as u64);
    let working = |row: &Ipv6Interface| row.settings.enabled && row.link.oper_state() == OperState::Up;
    Table::new("ipv6IfTable", mib2![55, 1, 5], ipv6_interfaces, |row| row.link.index)
        .index([Part::link("ipv6IfIndex")])
        .column(2, "ipv6IfDescr", |row| Text::new(&row.link.label))
        .column(3, "ipv6IfLowerLayer", |row| mib2![2, 2, 1, 1, row.link.index])
        .column(4, "ipv6IfEffectiveMtu", |row| Gauge32(row.settings.mtu))
        .column(5, "ipv6IfReasmMaxSize", |_| Gauge32(MAX_DATAGRAM))
        .column_with(6, "ipv6IfIdentifier", addresses, |row, all| all.identifier(row.link.index))
        .column_with(7, "ipv6IfIdentifierLength", addresses, move |row, all| bits(all.identifier(row.link.index)))
        .column(8, "ipv6IfPhysicalAddress", |row| physical_address(&row.link))
        .column(9, "ipv6IfAdminStatus", |row| UpOrDown::from(row.settings.enabled && row.link.is_admin_up()))
        .column(10, "ipv6IfOperStatus", move |row| UpOrDown::from(working(row)))
        .column(11, "ipv6IfLastChange", |row| TimeStamp(row.link.last_change))
        .note("That of the link.")
}
