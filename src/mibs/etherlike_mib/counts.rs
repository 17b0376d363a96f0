//! The Ethernet counters of each link: from the driver's statistics if it has them, else from the kernel's link stats.

use std::sync::Arc;

use crate::cache::{PerLink, Survey};
use crate::kernel::ethtool::Statistic::{self, *};
use crate::kernel::ethtool::{Duplex, LinkModes, ModeSet, Statistics};
use crate::kernel::link::Link;
use crate::kernel::link_stats::{self, LinkErrors};
use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::source::Source;

const ERRORS: [Statistic; 13] = [
    AlignmentErrors,
    FcsErrors,
    SingleCollisions,
    MultipleCollisions,
    SqeTestErrors,
    Deferred,
    LateCollisions,
    ExcessiveCollisions,
    MacTransmitErrors,
    CarrierSenseErrors,
    TooLong,
    MacReceiveErrors,
    SymbolErrors,
];

#[derive(Clone, Default)]
pub struct Counts {
    drivers: Arc<Survey<Statistics>>,
    kernel: Arc<PerLink<LinkErrors>>,
}

/// The counters of dot3StatsTable.
pub fn errors(host: &Host) -> Source<Counts> {
    let kernel = host.caches.polled("RTM_GETSTATS", || link_stats::errors().map(PerLink::from_iter)).unless_stalled();
    let drivers = host.caches.statistics(&if_mib::adapters(host), &ERRORS);
    drivers.map_with(&kernel, |drivers, kernel| Counts { drivers: drivers.clone(), kernel: kernel.clone() })
}

/// Counters that only drivers keep.
pub fn of_drivers(host: &Host, wanted: &[Statistic]) -> Source<Counts> {
    host.caches
        .statistics(&if_mib::adapters(host), wanted)
        .map(|drivers| Counts { drivers: drivers.clone(), ..Counts::default() })
}

/// dot3StatsExcessiveCollisions. The kernel's tx_aborted_errors stands in for it only on a link that can run at half
/// duplex. Other drivers count discards there, which would show as collisions on a link that cannot have any.
pub fn excessive_collisions(host: &Host, errors: &Source<Counts>) -> Source<PerLink<u64>> {
    errors.map_with(&if_mib::modes(host), |counts, modes| {
        let count = |(link, modes): &(Row, LinkModes)| {
            let can_collide = modes.duplex == Some(Duplex::Half) || modes.supported.intersects(ModeSet::HALF_DUPLEX);
            let source = if can_collide { Counts::get } else { Counts::of_driver };
            Some((link.index, source(counts, link, ExcessiveCollisions)?))
        };
        modes.answers().iter().filter_map(count).collect()
    })
}

/// A column that shows one counter as a `C`.
pub fn count<C>(statistic: Statistic, counter: fn(u64) -> C) -> impl Fn(&Row, &Counts) -> Option<C> {
    move |link, counts| counts.get(link, statistic).map(counter)
}

impl Counts {
    pub fn get(&self, link: &Link, statistic: Statistic) -> Option<u64> {
        self.of_driver(link, statistic).or_else(|| self.kernel.get(link.index)?.get(statistic))
    }

    fn of_driver(&self, link: &Link, statistic: Statistic) -> Option<u64> {
        self.drivers.get(link.index)?.get(statistic)
    }
}
