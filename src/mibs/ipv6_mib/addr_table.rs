//! ipv6AddrTable (RFC 2465), where LibreNMS looks for addresses if ipAddressTable has none.

use crate::kernel::address::Address;
use crate::mibs::Host;
use crate::mibs::ip_mib::Sources;
use crate::mibs::ip_mib::addresses::{Origin, Status, ipv6_octets};
use crate::smi::{Integer, Part, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum AddrType {
        Stateless = 1 "stateless",
        Stateful = 2 "stateful",
        Unknown = 3 "unknown",
    }
}

enumeration! {
    enum AddrStatus {
        Preferred = 1 "preferred",
        Deprecated = 2 "deprecated",
        Invalid = 3 "invalid",
        Inaccessible = 4 "inaccessible",
        Unknown = 5 "unknown",
    }
}

pub fn table(host: &Host, sources: &Sources) -> Table<Address> {
    let rows = sources.addresses.part(|all| &all.ipv6);
    Table::new("ipv6AddrTable", mib2![55, 1, 8], &rows, |row| (row.link, ipv6_octets(row.local)))
        .index([Part::link("ipv6IfIndex"), Part::ipv6("ipv6AddrAddress")])
        .column(2, "ipv6AddrPfxLength", |row| Integer(row.prefix_len))
        .column(3, "ipv6AddrType", |row| AddrType::from(Origin::of(row)))
        .column(4, "ipv6AddrAnycastFlag", |_| false)
        .note("Always false: anycast addresses have no rows.")
        .column_with(5, "ipv6AddrStatus", &host.links, |row, links| AddrStatus::from(Status::of(row, links)))
}

impl From<Origin> for AddrType {
    fn from(origin: Origin) -> Self {
        match origin {
            Origin::LinkLayer | Origin::Random => Self::Stateless,
            Origin::Manual | Origin::Dhcp => Self::Stateful,
            Origin::Other => Self::Unknown,
        }
    }
}

impl From<Status> for AddrStatus {
    fn from(status: Status) -> Self {
        match status {
            Status::Preferred => Self::Preferred,
            Status::Deprecated => Self::Deprecated,
            Status::Duplicate => Self::Invalid,
            Status::Inaccessible => Self::Inaccessible,
            Status::Tentative | Status::Optimistic => Self::Unknown,
        }
    }
}
