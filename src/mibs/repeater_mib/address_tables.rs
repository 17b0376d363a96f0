//! rptrAddrTrackTable and rptrExtAddrTrackTable (RFC 2108): the source addresses seen on each port.

use super::repeaters::port_index;
use super::tracks::{SourceAddress, Track, tracks};
use crate::mibs::Host;
use crate::smi::{Counter32, Integer, Octets, Part, mib2};
use crate::tree::Table;

pub fn last(host: &Host) -> Table<Track> {
    let rows = tracks(host).part(|tracks| &tracks.ports);
    let address = |track: &Track| track.last.map(|address| Octets::new(&address));
    Table::new("rptrAddrTrackTable", mib2![22, 3, 3, 1], &rows, |track| port_index(&track.port))
        .index([
            Part::number("rptrAddrTrackGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rptrAddrTrackPortIndex").same_as("rptrPortIndex"),
        ])
        .column(1, "rptrAddrTrackGroupIndex", |track| Integer(track.port.bridge))
        .column(2, "rptrAddrTrackPortIndex", |track| Integer(track.port.number))
        .column(3, "rptrAddrTrackLastSourceAddress", address)
        .note("Absent until the port has heard an address.")
        .column(4, "rptrAddrTrackSourceAddrChanges", |track| Counter32(track.changes))
        .note("A lower bound: the changes from one read to the next. Linux does not count these.")
        .column(5, "rptrAddrTrackNewLastSrcAddress", move |track| address(track).unwrap_or(Octets::new(&[])))
        .note("The port's youngest learned entry.")
        .column(6, "rptrAddrTrackCapacity", |track| Integer(track.capacity.unwrap_or(u32::MAX)))
        .note("The bridge's `fdb_max_learned`, or else 2147483647.")
}

pub fn all(host: &Host) -> Table<SourceAddress> {
    let rows = tracks(host).part(|tracks| &tracks.heard);
    Table::new("rptrExtAddrTrackTable", mib2![22, 3, 3, 2], &rows, |heard| (heard.port_index, heard.rank))
        .index([
            Part::number("rptrAddrTrackGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rptrAddrTrackPortIndex").same_as("rptrPortIndex"),
            Part::number("rptrExtAddrTrackMacIndex"),
        ])
        .column(1, "rptrExtAddrTrackMacIndex", |heard| Integer(heard.rank))
        .column(2, "rptrExtAddrTrackSourceAddress", |heard| Octets::new(&heard.address))
        .note("The port's last address, and then its other learned ones.")
}
