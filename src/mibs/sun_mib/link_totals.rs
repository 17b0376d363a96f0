//! The traffic of all links together. It only grows, whatever links come and go.

use std::sync::Arc;

use crate::cache::{Cached, Counters, PerLink};
use crate::mibs::{Host, if_mib};

#[derive(Clone, Default)]
pub struct Totals {
    pub rx_packets: u64,
    pub tx_packets: u64,
    pub rx_errors: u64,
    pub tx_errors: u64,
    pub collisions: u64,
    /// The snapshot that was last added in. The next one adds only its growth over this.
    counted: Option<Arc<PerLink<Counters>>>,
}

pub fn source(host: &Host) -> Cached<Totals> {
    let input = host.links.map_with(&if_mib::counters(host), |links, counters| {
        // What passes through a bridge or a VLAN is counted on the link below it.
        let lowest = links.shown().filter(|link| links.lower_layers(link.index).next().is_none());
        let outward = lowest.filter(|link| !link.has_flag(libc::IFF_LOOPBACK));
        (Vec::from_iter(outward.map(|link| link.index)), counters.clone())
    });
    host.caches.polled_with("RTM_GETSTATS", &input, |input, earlier: Option<&Totals>| {
        let (links, counters) = &**input;
        Ok(earlier.cloned().unwrap_or_default().advance(links, counters))
    })
}

impl Totals {
    fn advance(mut self, links: &[u32], counters: &Arc<PerLink<Counters>>) -> Self {
        let counted = self.counted.replace(counters.clone());
        for (&index, now) in links.iter().filter_map(|index| Some((index, counters.get(*index)?))) {
            let before = counted.as_ref().and_then(|counted| counted.get(index).copied());
            let before = before.filter(|before| before.discontinuity == now.discontinuity).unwrap_or_default();
            for (total, now, before) in [
                (&mut self.rx_packets, now.rx_packets, before.rx_packets),
                (&mut self.tx_packets, now.tx_packets, before.tx_packets),
                (&mut self.rx_errors, now.rx_errors, before.rx_errors),
                (&mut self.tx_errors, now.tx_errors, before.tx_errors),
                (&mut self.collisions, now.collisions, before.collisions),
            ] {
                *total = total.wrapping_add(now.saturating_sub(before));
            }
        }
        self
    }
}
