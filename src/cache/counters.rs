//! Link counters that never step back without saying so.

use std::ops::Deref;
use std::time::Instant;

use super::{Cached, Caches, Links, PerLink};
use crate::kernel::link_stats::{self, LinkStats};
use crate::source::Source;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Counters {
    stats: LinkStats,
    pub rx_unicast: u64,
    /// When the counters last started afresh.
    pub discontinuity: Option<Instant>,
    /// Tells the link from an earlier one with its index.
    appeared: Option<Instant>,
}

impl Deref for Counters {
    type Target = LinkStats;

    fn deref(&self) -> &LinkStats {
        &self.stats
    }
}

impl Counters {
    fn follow(earlier: Option<&Self>, stats: LinkStats, appeared: Option<Instant>, now: Instant) -> Self {
        let fresh = Self {
            stats,
            rx_unicast: stats.rx_packets.saturating_sub(stats.multicast),
            discontinuity: appeared,
            appeared,
        };
        match earlier.filter(|earlier| earlier.appeared == appeared) {
            None => fresh,
            Some(earlier) if stats.fell_since(earlier) => Self { discontinuity: Some(now), ..fresh },
            // Drivers update the two terms at different moments, so their difference can dip.
            Some(earlier) => Self { stats, rx_unicast: fresh.rx_unicast.max(earlier.rx_unicast), ..*earlier },
        }
    }
}

pub fn counters(caches: &Caches, links: &Source<Links>) -> Cached<PerLink<Counters>> {
    caches.polled_with("RTM_GETSTATS", links, |links, earlier: Option<&PerLink<Counters>>| {
        let (stats, now) = (PerLink::from_iter(link_stats::dump()?), Instant::now());
        let counters = links.all().filter_map(|link| {
            let earlier = earlier.and_then(|earlier| earlier.get(link.index));
            // A link that has just gone, or that the dump skipped, keeps its last figures.
            let stats = stats.get(link.index).or(earlier.map(Deref::deref))?;
            Some((link.index, Counters::follow(earlier, *stats, link.appeared, now)))
        });
        Ok(counters.collect())
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn received(rx_packets: u64, multicast: u64) -> LinkStats {
        LinkStats { rx_packets, multicast, ..LinkStats::default() }
    }

    #[test]
    fn unicast_holds_while_multicast_runs_ahead() {
        let now = Instant::now();
        let first = Counters::follow(None, received(10, 2), None, now);
        let second = Counters::follow(Some(&first), received(10, 5), None, now);
        let third = Counters::follow(Some(&second), received(20, 5), None, now);
        assert_eq!([first, second, third].map(|counters| counters.rx_unicast), [8, 8, 15]);
        assert_eq!(third.discontinuity, None);
    }

    #[test]
    fn a_reset_and_a_new_link_are_discontinuities() {
        let now = Instant::now();
        let first = Counters::follow(None, received(10, 2), None, now);
        let reset = Counters::follow(Some(&first), received(3, 2), None, now);
        assert_eq!((reset.rx_unicast, reset.discontinuity), (1, Some(now)));
        let recreated = Counters::follow(Some(&first), received(11, 9), Some(now), now);
        assert_eq!((recreated.rx_unicast, recreated.discontinuity), (2, Some(now)));
    }
}
