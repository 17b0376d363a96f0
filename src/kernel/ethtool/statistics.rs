//! A driver's statistics: the standard ones where it has them, and else its own under a name that we know.

use std::io;
use std::sync::Arc;

use super::standard::Family;
use super::{Command, Ethtool, Statistic, StringSet, numbers};
use crate::kernel::link::Link;
use crate::kernel::netlink::Fields;

#[derive(Clone)]
pub struct Statistics {
    values: Vec<(Statistic, u64)>,
    layout: Arc<Layout>,
}

/// Where the wanted statistics lie among a driver's own. It is kept, since finding them costs more than reading them.
struct Layout {
    has_standard: bool,
    /// How many statistics of its own it has. That changes with the number of queues.
    own_count: usize,
    own: Vec<(Statistic, Vec<usize>)>,
}

impl Statistics {
    pub fn get(&self, statistic: Statistic) -> Option<u64> {
        self.values.iter().find_map(|&(known, value)| (known == statistic).then_some(value))
    }
}

impl Layout {
    fn new(wanted: &[Statistic], standard: &[(Statistic, u64)], names: &[&[u8]]) -> Self {
        let missing = wanted.iter().filter(|wanted| standard.iter().all(|(given, _)| given != *wanted));
        let own = missing.filter_map(|&statistic| Some((statistic, statistic.locate(names)?))).collect();
        Self { has_standard: !standard.is_empty(), own_count: names.len(), own }
    }

    /// `None` if the driver's statistics are no longer those that the layout was made for.
    fn pick(&self, all: &[u64]) -> Option<impl Iterator<Item = (Statistic, u64)>> {
        let sum = |positions: &[usize]| positions.iter().map(|&at| all[at]).fold(0, u64::wrapping_add);
        (all.len() == self.own_count).then(|| self.own.iter().map(move |(statistic, at)| (*statistic, sum(at))))
    }
}

impl Ethtool {
    /// The statistics among `wanted` that the driver counts. If it counts none of them, the error is `Unsupported`.
    /// `earlier` is the result of the last such call, which saves looking the names up again.
    pub fn statistics(
        &mut self,
        link: &Link,
        wanted: &[Statistic],
        earlier: Option<&Statistics>,
    ) -> io::Result<Statistics> {
        let (mut values, layout) = match earlier.map(|earlier| earlier.layout.clone()) {
            Some(layout) if layout.has_standard => (self.standard_statistics(link, wanted)?, layout),
            Some(layout) => (Vec::new(), layout),
            None => {
                let standard = self.standard_statistics(link, wanted).unwrap_or_default();
                let names = Vec::from_iter(self.strings(link, StringSet::Statistics).into_iter().flatten());
                let layout = Arc::new(Layout::new(wanted, &standard, &names));
                (standard, layout)
            }
        };
        if !layout.own.is_empty() {
            let reply = self.call_with(link, Command::GetStatistics, &[0])?;
            let all = numbers(&reply[4..], reply.u32_at(0).unwrap_or(0));
            match layout.pick(&all) {
                Some(own) => values.extend(own),
                None if earlier.is_some() => return self.statistics(link, wanted, None),
                None => return Err(io::ErrorKind::Interrupted.into()),
            }
        }
        if values.is_empty() { Err(io::ErrorKind::Unsupported.into()) } else { Ok(Statistics { values, layout }) }
    }

    fn standard_statistics(&mut self, link: &Link, wanted: &[Statistic]) -> io::Result<Vec<(Statistic, u64)>> {
        let family = self.netlink.take().map_or_else(Family::open, Ok)?;
        self.netlink.insert(family).statistics(link.kernel_index, wanted)
    }
}

#[cfg(test)]
mod tests {
    use super::Statistic::*;
    use super::*;

    #[test]
    fn a_drivers_own_names_fill_only_the_gaps_in_the_standard_ones() {
        let names = ["tx_deferred", "rx_oversize", "rx_xon_frames", "rx_xoff_frames"].map(str::as_bytes);
        let layout = Layout::new(&[Deferred, TooLong, PauseIn, SymbolErrors], &[(TooLong, 1)], &names);
        assert_eq!(Vec::from_iter(layout.pick(&[5, 6, 7, 8]).unwrap()), [(Deferred, 5), (PauseIn, 15)]);
        assert!(layout.pick(&[5, 6, 7]).is_none());
    }
}
