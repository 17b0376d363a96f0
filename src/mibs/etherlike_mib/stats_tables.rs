//! dot3StatsTable and dot3HCStatsTable (RFC 3635): errors, collisions and duplex.

use super::counts::{self, Counts, count};
use crate::kernel::ethtool::Statistic::*;
use crate::kernel::ethtool::{Duplex, LinkModes};
use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::smi::{Counter32, Counter64, Integer, Oid, Part, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum DuplexStatus {
        Unknown = 1 "unknown",
        Half = 2 "halfDuplex",
        Full = 3 "fullDuplex",
    }
}

enumeration! {
    enum RateControl {
        Off = 1 "rateControlOff",
        Unknown = 3 "unknown",
    }
}

pub fn stats(host: &Host, errors: &Source<Counts>) -> Table<Row> {
    let (modes, excessive) = (&if_mib::modes(host), counts::excessive_collisions(host, errors));
    Table::new("dot3StatsTable", mib2![10, 7, 2], &if_mib::ethernet(host), |link| link.index)
        .index([Part::link("dot3StatsIndex")])
        .column(1, "dot3StatsIndex", |link| Integer(link.index))
        .note("Links of type ethernetCsmacd. A counter with no source is absent: see [Ethernet](ethernet.md).")
        .column_with(2, "dot3StatsAlignmentErrors", errors, count(AlignmentErrors, Counter32))
        .column_with(3, "dot3StatsFCSErrors", errors, count(FcsErrors, Counter32))
        .column_with(4, "dot3StatsSingleCollisionFrames", errors, count(SingleCollisions, Counter32))
        .column_with(5, "dot3StatsMultipleCollisionFrames", errors, count(MultipleCollisions, Counter32))
        .column_with(6, "dot3StatsSQETestErrors", errors, count(SqeTestErrors, Counter32))
        .column_with(7, "dot3StatsDeferredTransmissions", errors, count(Deferred, Counter32))
        .column_with(8, "dot3StatsLateCollisions", errors, count(LateCollisions, Counter32))
        .column_with(9, "dot3StatsExcessiveCollisions", &excessive, |link, all| {
            all.get(link.index).copied().map(Counter32)
        })
        .column_with(10, "dot3StatsInternalMacTransmitErrors", errors, count(MacTransmitErrors, Counter32))
        .column_with(11, "dot3StatsCarrierSenseErrors", errors, count(CarrierSenseErrors, Counter32))
        .column_with(13, "dot3StatsFrameTooLongs", errors, count(TooLong, Counter32))
        .column_with(16, "dot3StatsInternalMacReceiveErrors", errors, count(MacReceiveErrors, Counter32))
        .column(17, "dot3StatsEtherChipSet", |_| Oid::zero_dot_zero())
        .note("Always 0.0, which is unknown.")
        .column_with(18, "dot3StatsSymbolErrors", errors, count(SymbolErrors, Counter32))
        .column_with(19, "dot3StatsDuplexStatus", modes, |link, all| duplex(all.of(link.index)))
        .column_with(20, "dot3StatsRateControlAbility", modes, |link, all| is_slow(all.of(link.index)).then_some(false))
        .note("false(2) up to 1 Gb/s, where there is no rate control. Above that, Linux does not say.")
        .column_with(21, "dot3StatsRateControlStatus", modes, |link, all| rate_control(all.of(link.index)))
}

pub fn high_capacity(host: &Host, errors: &Source<Counts>) -> Table<Row> {
    Table::new("dot3HCStatsTable", mib2![10, 7, 11], &if_mib::ethernet(host), |link| link.index)
        .index([Part::link("dot3StatsIndex")])
        .column_with(1, "dot3HCStatsAlignmentErrors", errors, count(AlignmentErrors, Counter64))
        .column_with(2, "dot3HCStatsFCSErrors", errors, count(FcsErrors, Counter64))
        .column_with(3, "dot3HCStatsInternalMacTransmitErrors", errors, count(MacTransmitErrors, Counter64))
        .column_with(4, "dot3HCStatsFrameTooLongs", errors, count(TooLong, Counter64))
        .column_with(5, "dot3HCStatsInternalMacReceiveErrors", errors, count(MacReceiveErrors, Counter64))
        .column_with(6, "dot3HCStatsSymbolErrors", errors, count(SymbolErrors, Counter64))
}

fn duplex(modes: LinkModes) -> DuplexStatus {
    match modes.duplex {
        None => DuplexStatus::Unknown,
        Some(Duplex::Half) => DuplexStatus::Half,
        Some(Duplex::Full) => DuplexStatus::Full,
    }
}

fn is_slow(modes: LinkModes) -> bool {
    modes.speed.is_some_and(|speed| speed <= 1000)
}

fn rate_control(modes: LinkModes) -> RateControl {
    if is_slow(modes) { RateControl::Off } else { RateControl::Unknown }
}
