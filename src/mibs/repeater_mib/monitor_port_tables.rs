//! rptrMonitorPortTable and rptrMonitor100PortTable (RFC 2108): what each port has received.

use std::sync::Arc;

use super::Measure::*;
use super::Meters;
use super::health::NEVER_PARTITIONED;
use super::hubs::{Hubs, place};
use crate::cache::{PerLink, Port};
use crate::mibs::{Host, if_mib};
use crate::smi::{Counter32, Counter64, Integer, TimeStamp, mib2};
use crate::tree::Table;

const UNCOUNTED: &str = "0 on a virtual port, which has no medium. Absent on an adapter: Linux does not count these.";
const IF_COUNTED: &str = "0 on a virtual port. Absent on an adapter whose driver does not count these.";

pub fn common(host: &Host, hubs: &Hubs, meters: &Meters) -> Table<Arc<Port>> {
    Table::new("rptrMonitorPortTable", mib2![22, 2, 3, 1], &hubs.ports, place)
        .column(1, "rptrMonitorPortGroupIndex", |port| Integer(port.bridge))
        .column(2, "rptrMonitorPortIndex", |port| Integer(port.number))
        .column_with(3, "rptrMonitorPortReadableFrames", &meters.of(Frames), count)
        .column_with(4, "rptrMonitorPortReadableOctets", &meters.of(Octets), count)
        .note("The port's ifInOctets, which leaves out the FCS.")
        .column_with(5, "rptrMonitorPortFCSErrors", &meters.of(FcsErrors), count)
        .column_with(6, "rptrMonitorPortAlignmentErrors", &meters.of(AlignmentErrors), count)
        .column_with(7, "rptrMonitorPortFrameTooLongs", &meters.of(FrameTooLongs), count)
        .note(IF_COUNTED)
        .column_with(8, "rptrMonitorPortShortEvents", &meters.of(ShortEvents), count)
        .note(UNCOUNTED)
        .column_with(9, "rptrMonitorPortRunts", &meters.of(Runts), count)
        .note(UNCOUNTED)
        .column_with(10, "rptrMonitorPortCollisions", &meters.of(Collisions), count)
        .note("Those that the port met while sending.")
        .column_with(11, "rptrMonitorPortLateEvents", &meters.of(LateEvents), count)
        .note("The port's late collisions.")
        .column_with(12, "rptrMonitorPortVeryLongEvents", &meters.of(VeryLongEvents), count)
        .note(UNCOUNTED)
        .column_with(13, "rptrMonitorPortDataRateMismatches", &meters.of(DataRateMismatches), count)
        .note("Always 0: each port of a bridge has its own clock.")
        .column_with(14, "rptrMonitorPortAutoPartitions", &meters.of(AutoPartitions), count)
        .note(NEVER_PARTITIONED)
        .column_with(15, "rptrMonitorPortTotalErrors", &meters.of(TotalErrors), count)
        .note("The sum that the MIB defines, of the terms that the port has.")
        .column_with(16, "rptrMonitorPortLastChange", &if_mib::counters(host), |port, counters| {
            TimeStamp(port.joined.max(counters.of(port.link.index).discontinuity))
        })
}

/// The MIB allows these for ports of any speed.
pub fn fast(hubs: &Hubs, meters: &Meters) -> Table<Arc<Port>> {
    let octets = &meters.of(Octets);
    Table::new("rptrMonitor100PortTable", mib2![22, 2, 3, 2], &hubs.ports, place)
        .column_with(1, "rptrMonitorPortIsolates", &meters.of(Isolates), count)
        .note("Always 0: a bridge does not isolate a port for false carriers.")
        .column_with(2, "rptrMonitorPortSymbolErrors", &meters.of(SymbolErrors), count)
        .note(IF_COUNTED)
        .column_with(3, "rptrMonitorPortUpper32Octets", octets, |port, all| Counter32(all.of(port.link.index) >> 32))
        .column_with(4, "rptrMonitorPortHCReadableOctets", octets, |port, all| Counter64(all.of(port.link.index)))
}

fn count(port: &Arc<Port>, counts: &PerLink<u64>) -> Option<Counter32> {
    counts.get(port.link.index).copied().map(Counter32)
}
