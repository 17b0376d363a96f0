//! rptrMonitorGroupTable, rptrMonTable and rptrMon100Table (RFC 2108): sums over a bridge's present ports.

use std::sync::Arc;

use super::PortCounter::{Frames, Octets, TotalErrors};
use super::{PortCounters, Repeaters};
use crate::cache::{Bridge, PerLink};
use crate::smi::{Counter32, Counter64, Integer, Part, mib2};
use crate::tree::Table;

pub const NEVER_JAMS: &str = "Always 0: a bridge stores frames, so its ports do not collide with each other.";

pub fn groups(repeaters: &Repeaters, counters: &PortCounters) -> Table<Arc<Bridge>> {
    Table::new("rptrMonitorGroupTable", mib2![22, 2, 2, 1], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrMonitorGroupIndex").same_as("rptrGroupIndex")])
        .column(1, "rptrMonitorGroupIndex", |bridge| Integer(bridge.index))
        .column_with(2, "rptrMonitorGroupTotalFrames", &counters.of(Frames), total)
        .column_with(3, "rptrMonitorGroupTotalOctets", &counters.of(Octets), total)
        .column_with(4, "rptrMonitorGroupTotalErrors", &counters.of(TotalErrors), total)
}

pub fn repeaters(repeaters: &Repeaters, counters: &PortCounters) -> Table<Arc<Bridge>> {
    Table::new("rptrMonTable", mib2![22, 2, 4, 1], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrInfoId")])
        .column(1, "rptrMonTxCollisions", |_| Counter32(0))
        .note(NEVER_JAMS)
        .column_with(3, "rptrMonTotalFrames", &counters.of(Frames), total)
        .note("The totals jump when a port joins or leaves, and rptrInfoLastChange then says so.")
        .column_with(4, "rptrMonTotalErrors", &counters.of(TotalErrors), total)
        .column_with(5, "rptrMonTotalOctets", &counters.of(Octets), total)
}

pub fn fast_repeaters(repeaters: &Repeaters, counters: &PortCounters) -> Table<Arc<Bridge>> {
    let octets = &counters.of(Octets);
    Table::new("rptrMon100Table", mib2![22, 2, 4, 2], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrInfoId")])
        .column_with(1, "rptrMonUpper32TotalOctets", octets, |bridge, all| Counter32(total(bridge, all).0 >> 32))
        .column_with(2, "rptrMonHCTotalOctets", octets, |bridge, all| Counter64(total(bridge, all).0))
}

fn total(bridge: &Arc<Bridge>, counts: &PerLink<u64>) -> Counter32 {
    Counter32(bridge.ports.iter().map(|port| counts.of(port.link.index)).fold(0, u64::wrapping_add))
}
