//! dot1qFdbTable and dot1qTpFdbTable (RFC 4363). Each VLAN has its own filtering database, whose id is the VLAN id.

use crate::cache::Vlan;
use crate::mibs::bridge_mib::{BridgeSources, FdbStatus, Station};
use crate::smi::{Counter32, Integer, Part, mib2};
use crate::source::Source;
use crate::tree::Table;

pub fn databases(sources: &BridgeSources, vlans: &Source<Vec<Vlan>>) -> Table<Vlan> {
    Table::new("dot1qFdbTable", mib2![17, 7, 1, 2, 1], vlans, |vlan| vlan.id)
        .index([Part::number("dot1qFdbId")])
        .column_with(2, "dot1qFdbDynamicCount", &sources.stations, |vlan, stations| {
            Counter32(stations.dynamic_counts.get(&vlan.id).copied().unwrap_or(0))
        })
}

pub fn stations(sources: &BridgeSources) -> Table<Station> {
    let rows = sources.stations.map(|stations| stations.by_database.clone());
    Table::new("dot1qTpFdbTable", mib2![17, 7, 1, 2, 2], &rows, |station| (station.database, station.address))
        .index([Part::number("dot1qFdbId"), Part::mac("dot1qTpFdbAddress")])
        .column(2, "dot1qTpFdbPort", |station| Integer(station.port))
        .note("0 for an address of the bridge itself.")
        .column(3, "dot1qTpFdbStatus", FdbStatus::of)
}
