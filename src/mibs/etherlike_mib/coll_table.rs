//! dot3CollTable (RFC 3635): how many frames met how many collisions.

use std::ops::RangeInclusive;

use crate::cache::Survey;
use crate::kernel::ethtool::Statistic::Collided;
use crate::kernel::ethtool::Statistics;
use crate::mibs::{Host, if_mib};
use crate::smi::{Counter32, Part, mib2};
use crate::tree::Table;

const COLLISIONS: RangeInclusive<u8> = 1..=16;

pub struct Cell {
    ifindex: u32,
    collisions: u8,
    frames: u64,
}

pub fn table(host: &Host) -> Table<Cell> {
    let histograms = host.caches.statistics(&if_mib::adapters(host), &Vec::from_iter(COLLISIONS.map(Collided)));
    Table::derived("dot3CollTable", mib2![10, 7, 5], &histograms, cells, |cell| (cell.ifindex, cell.collisions))
        .index([Part::link("ifIndex"), Part::number("dot3CollCount")])
        .column(3, "dot3CollFrequencies", |cell| Counter32(cell.frames))
        .note("Only where a driver keeps the histogram, as tg3 does.")
}

fn cells(histograms: &Survey<Statistics>) -> Vec<Cell> {
    // Many drivers count only the frames with one collision. A count for two shows that the driver keeps the histogram.
    let whole = histograms.answers().iter().filter(|(_, counts)| counts.get(Collided(2)).is_some());
    let cells = whole.flat_map(|(link, counts)| {
        let cell =
            |collisions| Some(Cell { ifindex: link.index, collisions, frames: counts.get(Collided(collisions))? });
        COLLISIONS.filter_map(cell)
    });
    cells.collect()
}
