//! ipv6NetToMediaTable (RFC 2465), where Netdisco and Observium look if ipNetToPhysicalTable is empty or hidden.

use crate::kernel::neighbour::Neighbour;
use crate::mibs::ip_mib::Sources;
use crate::mibs::ip_mib::addresses::ipv6_octets;
use crate::mibs::ip_mib::neighbours::{MappingType, Reachability};
use crate::smi::{Octets, Part, TimeStamp, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    /// ipv6NetToMediaType, which numbers its values differently from ipNetToMediaType.
    enum MediaType {
        Other = 1 "other",
        Dynamic = 2 "dynamic",
        Static = 3 "static",
    }
}

pub fn table(sources: &Sources) -> Table<Neighbour> {
    let rows = sources.neighbours.part(|all| &all.resolved_ipv6);
    Table::new("ipv6NetToMediaTable", mib2![55, 1, 12], &rows, |row| (row.link, ipv6_octets(row.address)))
        .index([Part::link("ipv6IfIndex"), Part::ipv6("ipv6NetToMediaNetAddress")])
        .column(2, "ipv6NetToMediaPhysAddress", |row| Octets::new(&row.hardware))
        .column(3, "ipv6NetToMediaType", |row| MediaType::from(MappingType::of(row)))
        .column(4, "ipv6IfNetToMediaState", Reachability::of)
        .column(5, "ipv6IfNetToMediaLastUpdated", |row| TimeStamp(row.updated.instant()))
        .column(6, "ipv6NetToMediaValid", |_| true)
        .note("Always true: only resolved neighbours have rows.")
}

impl From<MappingType> for MediaType {
    fn from(kind: MappingType) -> Self {
        match kind {
            MappingType::Dynamic => Self::Dynamic,
            MappingType::Static => Self::Static,
            MappingType::Other | MappingType::Invalid => Self::Other,
        }
    }
}
