//! ipAddrTable (RFC 1213), ipAddressPrefixTable and ipAddressTable (RFC 4293).

use std::net::Ipv4Addr;

use super::addresses::{AddressRow, Addresses, Origin, Status, ipv4 as v4, is_leased, prefix_index};
use super::interfaces::MAX_DATAGRAM;
use crate::kernel::address::{Address, masked};
use crate::mibs::Host;
use crate::smi::{Gauge32, Index, Integer, Part, RowStatus, StorageType, TimeStamp, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum PrefixOrigin {
        Manual = 2 "manual",
        WellKnown = 3 "wellknown",
        Dhcp = 4 "dhcp",
        RouterAdvertisement = 5 "routeradv",
    }
}

pub fn ipv4(addresses: &Source<Addresses>) -> Table<Address> {
    Table::new("ipAddrTable", mib2![4, 20], &addresses.part(|all| &all.ipv4), |row| v4(row.local))
        .index([Part::ipv4("ipAdEntAddr")])
        .column(1, "ipAdEntAddr", |row| v4(row.local))
        .column(2, "ipAdEntIfIndex", |row| Integer(row.link))
        .note("The lowest, if the address is on several links.")
        .column(3, "ipAdEntNetMask", |row| v4(masked(Ipv4Addr::BROADCAST.into(), row.prefix_len)))
        .column(4, "ipAdEntBcastAddr", |row| Integer(row.broadcast.map_or(1, |address| v4(address).to_bits() & 1)))
        .note("1 if no broadcast address was given, since the kernel then uses all ones.")
        .column(5, "ipAdEntReasmMaxSize", |_| Integer(MAX_DATAGRAM))
}

pub fn prefixes(addresses: &Source<Addresses>) -> Table<Address> {
    let autonomous = |row: &Address| PrefixOrigin::of(row) == PrefixOrigin::RouterAdvertisement;
    Table::new("ipAddressPrefixTable", mib2![4, 32], &addresses.part(|all| &all.prefixes), prefix_index)
        .index([
            Part::link("ipAddressPrefixIfIndex"),
            Part::inet("ipAddressPrefixPrefix"),
            Part::number("ipAddressPrefixLength"),
        ])
        .column(5, "ipAddressPrefixOrigin", PrefixOrigin::of)
        .note("Inferred, as ipAddressOrigin is.")
        .column(6, "ipAddressPrefixOnLinkFlag", |row| row.local.is_ipv4() || !is_leased(row))
        .note("True, except for an address from DHCPv6. Linux does not keep the router's flag.")
        .column(7, "ipAddressPrefixAutonomousFlag", autonomous)
        .column(8, "ipAddressPrefixAdvPreferredLifetime", |row| Gauge32(row.preferred_for))
        .column(9, "ipAddressPrefixAdvValidLifetime", |row| Gauge32(row.valid_for))
}

pub fn all(host: &Host, addresses: &Source<Addresses>) -> Table<AddressRow> {
    Table::new("ipAddressTable", mib2![4, 34], &addresses.part(|all| &all.named), |row| row.name)
        .index([Part::inet("ipAddressAddr")])
        .column(3, "ipAddressIfIndex", |row| Integer(row.address.link))
        .note("Link-local and repeated addresses have their ifIndex as the zone. See `compat`.")
        .column(4, "ipAddressType", |row| row.kind)
        .column(5, "ipAddressPrefix", |row| mib2![4, 32, 1, 5].join(&prefix_index(&row.address).to_oid()))
        .column(6, "ipAddressOrigin", |row| Origin::of(&row.address))
        .note("Inferred from the flags, the lifetime and the form of the address.")
        .column_with(7, "ipAddressStatus", &host.links, |row, links| Status::of(&row.address, links))
        .column(8, "ipAddressCreated", |row| TimeStamp(row.address.created.instant()))
        .column(9, "ipAddressLastChanged", |row| TimeStamp(row.address.updated.instant()))
        .column(10, "ipAddressRowStatus", |_| RowStatus::Active)
        .column(11, "ipAddressStorageType", |_| StorageType::Volatile)
}

impl PrefixOrigin {
    fn of(address: &Address) -> Self {
        match address {
            _ if address.is_link_local() => Self::WellKnown,
            _ if address.has_flag(libc::IFA_F_PERMANENT) => Self::Manual,
            _ if is_leased(address) => Self::Dhcp,
            _ => Self::RouterAdvertisement,
        }
    }
}
