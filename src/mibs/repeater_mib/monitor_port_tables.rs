//! rptrMonitorPortTable and rptrMonitor100PortTable (RFC 2108): what each port has received.

use std::sync::Arc;

use super::PortCounter::*;
use super::PortCounters;
use super::health::NEVER_PARTITIONED;
use super::repeaters::{Repeaters, port_index};
use crate::cache::{PerLink, Port};
use crate::mibs::{Host, if_mib};
use crate::smi::{Counter32, Counter64, Integer, Part, TimeStamp, mib2};
use crate::tree::Table;

const UNCOUNTED: &str = "0 on a virtual port, which has no medium. Absent on an adapter: Linux does not count these.";
const IF_COUNTED: &str = "0 on a virtual port. Absent on an adapter whose driver does not count these.";

pub fn common(host: &Host, repeaters: &Repeaters, counters: &PortCounters) -> Table<Arc<Port>> {
    Table::new("rptrMonitorPortTable", mib2![22, 2, 3, 1], &repeaters.ports, port_index)
        .index([
            Part::number("rptrMonitorPortGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rptrMonitorPortIndex").same_as("rptrPortIndex"),
        ])
        .column(1, "rptrMonitorPortGroupIndex", |port| Integer(port.bridge))
        .column(2, "rptrMonitorPortIndex", |port| Integer(port.number))
        .column_with(3, "rptrMonitorPortReadableFrames", &counters.of(Frames), count)
        .column_with(4, "rptrMonitorPortReadableOctets", &counters.of(Octets), count)
        .note("The port's ifInOctets, which leaves out the FCS.")
        .column_with(5, "rptrMonitorPortFCSErrors", &counters.of(FcsErrors), count)
        .column_with(6, "rptrMonitorPortAlignmentErrors", &counters.of(AlignmentErrors), count)
        .column_with(7, "rptrMonitorPortFrameTooLongs", &counters.of(FrameTooLongs), count)
        .note(IF_COUNTED)
        .column_with(8, "rptrMonitorPortShortEvents", &counters.of(ShortEvents), count)
        .note(UNCOUNTED)
        .column_with(9, "rptrMonitorPortRunts", &counters.of(Runts), count)
        .note(UNCOUNTED)
        .column_with(10, "rptrMonitorPortCollisions", &counters.of(Collisions), count)
        .note("Those that the port met while sending.")
        .column_with(11, "rptrMonitorPortLateEvents", &counters.of(LateEvents), count)
        .note("The port's late collisions.")
        .column_with(12, "rptrMonitorPortVeryLongEvents", &counters.of(VeryLongEvents), count)
        .note(UNCOUNTED)
        .column_with(13, "rptrMonitorPortDataRateMismatches", &counters.of(DataRateMismatches), count)
        .note("Always 0: each port of a bridge has its own clock.")
        .column_with(14, "rptrMonitorPortAutoPartitions", &counters.of(AutoPartitions), count)
        .note(NEVER_PARTITIONED)
        .column_with(15, "rptrMonitorPortTotalErrors", &counters.of(TotalErrors), count)
        .note("The sum that the MIB defines, of the terms that the port has.")
        .column_with(16, "rptrMonitorPortLastChange", &if_mib::counters(host), |port, all| {
            TimeStamp(port.joined.max(all.of(port.link.index).discontinuity))
        })
}

/// rptrMonitor100PortTable is meant for 100 Mb/s ports, but the MIB allows rows for ports of any speed.
pub fn fast(repeaters: &Repeaters, counters: &PortCounters) -> Table<Arc<Port>> {
    let octets = &counters.of(Octets);
    Table::new("rptrMonitor100PortTable", mib2![22, 2, 3, 2], &repeaters.ports, port_index)
        .index([
            Part::number("rptrMonitorPortGroupIndex").same_as("rptrGroupIndex"),
            Part::number("rptrMonitorPortIndex").same_as("rptrPortIndex"),
        ])
        .column_with(1, "rptrMonitorPortIsolates", &counters.of(Isolates), count)
        .note("Always 0: a bridge does not isolate a port for false carriers.")
        .column_with(2, "rptrMonitorPortSymbolErrors", &counters.of(SymbolErrors), count)
        .note(IF_COUNTED)
        .column_with(3, "rptrMonitorPortUpper32Octets", octets, |port, all| Counter32(all.of(port.link.index) >> 32))
        .column_with(4, "rptrMonitorPortHCReadableOctets", octets, |port, all| Counter64(all.of(port.link.index)))
}

fn count(port: &Arc<Port>, counts: &PerLink<u64>) -> Option<Counter32> {
    counts.get(port.link.index).copied().map(Counter32)
}
