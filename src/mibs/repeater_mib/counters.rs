//! The counters of a repeater's ports. Each is a source of its own, so that reading frames or octets does not wait for
//! the ethtool calls that the error counters need.

use std::sync::Arc;

use PortCounter::*;

use super::Repeaters;
use crate::cache::{Counters, PerLink, Port};
use crate::kernel::ethtool::Statistic;
use crate::kernel::link::{Kind, Link};
use crate::mibs::etherlike_mib::counts::{self, Counts};
use crate::mibs::{Host, if_mib};
use crate::smi::enumeration;
use crate::source::Source;

enumeration! {
    /// A counter of a port, with its number in rptrTopNPortRateBase.
    pub enum PortCounter {
        Frames = 1 "readableFrames",
        Octets = 2 "readableOctets",
        FcsErrors = 3 "fcsErrors",
        AlignmentErrors = 4 "alignmentErrors",
        FrameTooLongs = 5 "frameTooLongs",
        ShortEvents = 6 "shortEvents",
        Runts = 7 "runts",
        Collisions = 8 "collisions",
        LateEvents = 9 "lateEvents",
        VeryLongEvents = 10 "veryLongEvents",
        DataRateMismatches = 11 "dataRateMismatches",
        AutoPartitions = 12 "autoPartitions",
        TotalErrors = 13 "totalErrors",
        Isolates = 14 "isolates",
        SymbolErrors = 15 "symbolErrors",
    }
}

/// The terms of rptrMonitorPortTotalErrors.
const ERRORS: [PortCounter; 8] = [
    FcsErrors,
    AlignmentErrors,
    FrameTooLongs,
    ShortEvents,
    LateEvents,
    VeryLongEvents,
    DataRateMismatches,
    SymbolErrors,
];

#[derive(Clone)]
pub struct PortCounters {
    ports: Source<Vec<Arc<Port>>>,
    traffic: Source<PerLink<Counters>>,
    errors: Source<Counts>,
}

impl PortCounters {
    pub fn new(host: &Host, repeaters: &Repeaters) -> Self {
        Self {
            ports: repeaters.ports.clone(),
            traffic: Source::clone(&if_mib::counters(host)),
            errors: counts::errors(host),
        }
    }

    /// The count of each port that has one, by ifIndex.
    pub fn of(&self, counter: PortCounter) -> Source<PerLink<u64>> {
        match counter {
            Frames => self.each_port(&self.traffic, |link, all| Some(all.get(link.index)?.rx_packets)),
            Octets => self.each_port(&self.traffic, |link, all| Some(all.get(link.index)?.rx_bytes)),
            _ => self.each_port(&self.errors, move |link, all| error_count(counter, link, all)),
        }
    }

    fn each_port<D: 'static>(
        &self,
        source: &Source<D>,
        read: impl Fn(&Link, &D) -> Option<u64> + 'static,
    ) -> Source<PerLink<u64>> {
        source.map_with(&self.ports, move |all, ports| {
            ports.iter().filter_map(|port| Some((port.link.index, read(&port.link, all)?))).collect()
        })
    }
}

fn error_count(counter: PortCounter, link: &Link, all: &Counts) -> Option<u64> {
    let counted = match counter {
        FcsErrors => all.get(link, Statistic::FcsErrors),
        AlignmentErrors => all.get(link, Statistic::AlignmentErrors),
        FrameTooLongs => all.get(link, Statistic::TooLong),
        Collisions => all.get(link, Statistic::Collisions),
        LateEvents => all.get(link, Statistic::LateCollisions),
        SymbolErrors => all.get(link, Statistic::SymbolErrors),
        TotalErrors => ERRORS.into_iter().filter_map(|term| error_count(term, link, all)).reduce(u64::wrapping_add),
        DataRateMismatches | AutoPartitions | Isolates => Some(0),
        ShortEvents | Runts | VeryLongEvents | Frames | Octets => None,
    };
    // A virtual link has no medium, so an error that nothing counts is truly 0. On an adapter it is unknown.
    counted.or((link.kind != Kind::None).then_some(0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_nobody_counts_is_zero_only_where_it_cannot_happen() {
        let served = |kind| {
            let link = Link { kind, ..Link::default() };
            [Runts, SymbolErrors, AutoPartitions].map(|counter| error_count(counter, &link, &Counts::default()))
        };
        assert_eq!([served(Kind::None), served(Kind::Peer)], [[None, None, Some(0)], [Some(0); 3]]);
    }
}
