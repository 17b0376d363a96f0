//! The links' counters, with packets split into unicast, multicast and broadcast.
//!
//! A poller takes a counter that falls for one that has wrapped, and graphs a huge spike. So ours never fall, except
//! together with a new ifCounterDiscontinuityTime.

use std::ops::Deref;
use std::sync::Mutex;
use std::time::Instant;

use super::counter_reader::{CounterReader, DriverCounts, GROUPS};
use super::worker::lock;
use super::{Cached, Caches, Links, PerLink};
use crate::kernel::device;
use crate::kernel::link_stats::LinkStats;
use crate::source::Source;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counters {
    stats: LinkStats,
    pub received: Packets,
    pub sent: Packets,
    /// When the counters last started afresh.
    pub discontinuity: Option<Instant>,
    basis: Basis,
    /// Tells the link from an earlier one with its index.
    appeared: Option<Instant>,
}

/// The packets of one direction. Unicast is the total less the other two, since Linux does not count it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Packets {
    pub unicast: u64,
    pub multicast: u64,
    pub broadcast: u64,
}

/// Who counts the multicast and broadcast packets.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Basis {
    /// The kernel, which counts only received multicast.
    #[default]
    Kernel,
    Driver,
    /// The kernel, for good: the driver was too slow to ask, or its counts did not fit the totals.
    KernelAlone,
}

/// What a driver had to say.
#[derive(Clone, Copy)]
enum Report {
    Nothing,
    /// In the order of [`GROUPS`].
    Counts([Option<u64>; 4]),
    TooSlow,
}

impl Deref for Counters {
    type Target = LinkStats;

    fn deref(&self) -> &LinkStats {
        &self.stats
    }
}

impl Packets {
    fn new(total: u64, multicast: u64, broadcast: u64) -> Self {
        Self { unicast: total.saturating_sub(multicast).saturating_sub(broadcast), multicast, broadcast }
    }

    pub fn non_unicast(&self) -> u64 {
        self.multicast.wrapping_add(self.broadcast)
    }

    /// An adapter may count a little ahead of the total. Far ahead, it counts frames that were not for this link.
    fn fits(&self, total: u64) -> bool {
        self.non_unicast().saturating_sub(total) <= 1024 + total / 64
    }

    /// These counts as the successors of `earlier`, or `None` if the driver has reset them. Unicast is held from
    /// falling: it is a difference of counts that drivers update at different moments, so it may dip without any reset.
    fn after(self, earlier: Self) -> Option<Self> {
        let rising = self.multicast >= earlier.multicast && self.broadcast >= earlier.broadcast;
        rising.then_some(Self { unicast: self.unicast.max(earlier.unicast), ..self })
    }
}

impl Report {
    fn of(counts: Option<&DriverCounts>) -> Self {
        match counts {
            None => Self::Nothing,
            Some(counts) if counts.is_too_slow() => Self::TooSlow,
            Some(counts) => Self::Counts(GROUPS.map(|group| counts.statistics.get(group))),
        }
    }
}

impl Counters {
    /// Whether the driver counts broadcasts. If not, they are among the unicast or the multicast packets.
    pub fn has_broadcasts(&self) -> bool {
        self.basis == Basis::Driver
    }

    /// `self` is the link's earlier counters, or the default for a link that is new to us.
    fn follow(&self, stats: LinkStats, report: Report, now: Instant) -> Self {
        let (basis, [multicast_in, others @ ..]) = match (self.basis, report) {
            (Basis::KernelAlone, _) | (_, Report::TooSlow) => (Basis::KernelAlone, [None; 4]),
            (_, Report::Counts(counts)) => (Basis::Driver, counts),
            (Basis::Kernel, Report::Nothing) => (Basis::Kernel, [None; 4]),
            (Basis::Driver, Report::Nothing) => {
                let held = [self.received.multicast, self.received.broadcast, self.sent.multicast, self.sent.broadcast];
                (Basis::Driver, held.map(Some))
            }
        };
        let [broadcast_in, multicast_out, broadcast_out] = others.map(Option::unwrap_or_default);
        let received = Packets::new(stats.rx_packets, multicast_in.unwrap_or(stats.multicast), broadcast_in);
        let sent = Packets::new(stats.tx_packets, multicast_out, broadcast_out);
        let fresh = Self { stats, received, sent, basis, ..*self };
        if basis == Basis::Driver && !(received.fits(stats.rx_packets) && sent.fits(stats.tx_packets)) {
            // If the driver gave no answer, these are its old counts, which a reset of the totals has outdated. It may
            // still be trusted next time.
            let basis = if let Report::Nothing = report { Basis::Kernel } else { Basis::KernelAlone };
            let kernels = Self { basis, ..*self }.follow(stats, Report::Nothing, now);
            return if self.basis == Basis::Driver { Self { discontinuity: Some(now), ..kernels } } else { kernels };
        }
        // Counters that were all zero, or never read, can only have risen.
        let same_basis =
            (basis == Basis::Driver) == (self.basis == Basis::Driver) || self.stats == LinkStats::default();
        match received.after(self.received).zip(sent.after(self.sent)) {
            Some((received, sent)) if same_basis && !stats.fell_since(self) => Self { received, sent, ..fresh },
            _ => Self { discontinuity: Some(now), ..fresh },
        }
    }
}

pub fn counters(caches: &Caches, links: &Source<Links>) -> Cached<PerLink<Counters>> {
    let reader = Mutex::<CounterReader>::default();
    caches.polled_with("RTM_GETSTATS", links, move |links, earlier: Option<&PerLink<Counters>>| {
        let earlier = |index, appeared| earlier?.get(index).filter(|earlier| earlier.appeared == appeared);
        let is_trusted = |index, appeared| earlier(index, appeared).is_none_or(|old| old.basis != Basis::KernelAlone);
        let adapters = links.shown().filter(|link| device::is_hardware(link) && is_trusted(link.index, link.appeared));
        let mut reader = lock(&reader);
        // The drivers are read first, so that the totals include every packet that they have counted.
        let drivers = reader.driver_counts(adapters.cloned().collect());
        let (totals, now) = (reader.totals(links)?, Instant::now());
        let counters = links.all().filter_map(|link| {
            let earlier = earlier(link.index, link.appeared);
            // A link that has just gone, or that the dump skipped, keeps its last figures.
            let stats = totals.get(link.index).or(earlier.map(Deref::deref))?;
            let new = Counters { appeared: link.appeared, discontinuity: link.appeared, ..Counters::default() };
            Some((link.index, earlier.unwrap_or(&new).follow(*stats, Report::of(drivers.get(link.index)), now)))
        });
        Ok(counters.collect())
    })
}

#[cfg(test)]
mod tests {
    use super::Report::*;
    use super::*;

    /// Takes readings of rx_packets, multicast and the driver's report. After each, gives the unicast, multicast and
    /// broadcast packets received, and whether there has just been a discontinuity.
    fn follow<const N: usize>(readings: [(u64, u64, Report); N]) -> [(u64, u64, u64, bool); N] {
        let mut counters = Counters::default();
        readings.map(|(rx_packets, multicast, report)| {
            let mut stats = LinkStats::default();
            (stats.rx_packets, stats.multicast) = (rx_packets, multicast);
            counters = counters.follow(stats, report, Instant::now());
            let Packets { unicast, multicast, broadcast } = counters.received;
            (unicast, multicast, broadcast, counters.discontinuity.take().is_some())
        })
    }

    fn broadcast(count: u64) -> Report {
        Counts([None, Some(count), None, None])
    }

    #[test]
    fn unicast_holds_while_multicast_runs_ahead_and_a_reset_is_a_discontinuity() {
        assert_eq!(
            follow([(10, 2, Nothing), (10, 5, Nothing), (20, 5, Nothing), (7, 5, Nothing)]),
            [(8, 2, 0, false), (8, 5, 0, false), (15, 5, 0, false), (2, 5, 0, true)]
        );
    }

    #[test]
    fn a_drivers_counts_are_held_while_it_is_silent() {
        assert_eq!(
            follow([(10, 2, broadcast(3)), (20, 2, Nothing), (30, 2, broadcast(9)), (30, 2, broadcast(1))]),
            [(5, 2, 3, false), (15, 2, 3, false), (19, 2, 9, false), (27, 2, 1, true)]
        );
    }

    #[test]
    fn a_change_of_basis_is_a_discontinuity_and_a_slow_driver_is_dropped_for_good() {
        assert_eq!(
            follow([(10, 0, Nothing), (10, 0, broadcast(3)), (10, 0, TooSlow), (11, 0, broadcast(4))]),
            [(10, 0, 0, false), (7, 0, 3, true), (10, 0, 0, true), (11, 0, 0, false)]
        );
    }

    #[test]
    fn counts_far_above_the_total_are_dropped_for_good() {
        assert_eq!(
            follow([(10, 1, broadcast(5000)), (9000, 1, broadcast(5000))]),
            [(9, 1, 0, false), (8999, 1, 0, false)]
        );
        assert_eq!(follow([(10, 1, broadcast(0)), (20, 1, broadcast(5000))]), [(9, 1, 0, false), (19, 1, 0, true)]);
    }
}
