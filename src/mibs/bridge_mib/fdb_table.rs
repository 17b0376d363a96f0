//! dot1dTpFdbTable (RFC 4188): the port that each station is on.

use super::{BridgeSources, Station};
use crate::kernel::bridge::fdb::Kind;
use crate::smi::{Integer, Octets, Part, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    pub enum FdbStatus {
        Other = 1 "other",
        Invalid = 2 "invalid",
        Learned = 3 "learned",
        Own = 4 "self",
        Mgmt = 5 "mgmt",
    }
}

pub fn table(sources: &BridgeSources) -> Table<Station> {
    let rows = sources.stations.map(|stations| stations.by_address.clone());
    Table::new("dot1dTpFdbTable", mib2![17, 4, 3], &rows, |station| station.address)
        .index([Part::mac("dot1dTpFdbAddress")])
        .column(1, "dot1dTpFdbAddress", |station| Octets::new(&station.address))
        .column(2, "dot1dTpFdbPort", |station| Integer(station.port))
        .note("0 for an address of the bridge itself. Of several VLANs, the lowest speaks for the address.")
        .column(3, "dot1dTpFdbStatus", FdbStatus::of)
        .note("other(1) for a station that a locked port has refused.")
}

impl FdbStatus {
    pub fn of(station: &Station) -> Self {
        match station.kind {
            Kind::Local => Self::Own,
            Kind::Static => Self::Mgmt,
            Kind::Learned => Self::Learned,
            Kind::Refused => Self::Other,
            Kind::Expired => Self::Invalid,
        }
    }
}
