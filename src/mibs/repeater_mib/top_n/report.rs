//! One top-N report, from its request to its ranking. No I/O.

use std::cmp::Reverse;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::cache::{PerLink, PortId};
use crate::mibs::repeater_mib::{PortCounter, PortCounters, Repeaters};
use crate::source::Source;

/// The rptrTopNPortRepeaterId that stands for all repeaters.
pub const ALL_REPEATERS: u32 = 0;
/// A row that is not in service for this long is removed (RFC 2579, RowStatus).
const LONGEST_SUSPENSION: Duration = Duration::from_secs(300);

#[derive(Clone)]
pub struct Report {
    pub index: u16,
    pub repeater: u32,
    pub counter: PortCounter,
    pub requested_size: i32,
    pub owner: String,
    /// In seconds.
    pub duration: u32,
    pub started: Option<Instant>,
    pub phase: Phase,
}

#[derive(Clone)]
pub enum Phase {
    /// Not in service. `requested` means that a duration is set, so collecting starts when the row becomes active.
    Suspended {
        since: Instant,
        requested: bool,
    },
    Collecting {
        until: Instant,
        baseline: Arc<Sample>,
    },
    /// The busiest port first. It is empty if nothing has been collected.
    Ready(Arc<[Count]>),
}

/// One counter of all ports at one moment.
pub type Sample = Vec<Count>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Count {
    pub group: u32,
    pub port: PortId,
    pub value: u64,
}

pub fn samples(repeaters: &Repeaters, counters: &PortCounters, counter: PortCounter) -> Source<Sample> {
    counters.of(counter).map_with(&repeaters.ports, |values, ports| {
        let counts = ports.iter().filter_map(|port| {
            Some(Count { group: port.bridge, port: port.id(), value: *values.get(port.link.index)? })
        });
        counts.collect()
    })
}

impl Report {
    pub fn new(index: u16, now: Instant) -> Self {
        Self {
            index,
            repeater: ALL_REPEATERS,
            counter: PortCounter::Frames,
            requested_size: 10,
            owner: String::new(),
            duration: 0,
            started: None,
            phase: Phase::Suspended { since: now, requested: false },
        }
    }

    pub fn is_active(&self) -> bool {
        !matches!(self.phase, Phase::Suspended { .. })
    }

    pub fn granted_size(&self) -> u16 {
        self.requested_size.clamp(0, u16::MAX.into()) as u16
    }

    /// In seconds. It stays at 1 until the ranking is ready, since a manager takes 0 as the sign to read it.
    pub fn time_remaining(&self, now: Instant) -> u64 {
        match self.phase {
            Phase::Suspended { requested: true, .. } => self.duration.into(),
            Phase::Collecting { until, .. } => ((until - now).as_secs_f64().ceil() as u64).max(1),
            _ => 0,
        }
    }

    pub fn ranking(&self) -> &[Count] {
        let Phase::Ready(ranking) = &self.phase else { return &[] };
        &ranking[..ranking.len().min(self.granted_size().into())]
    }

    /// When it is to be finished, or if it is not in service, removed.
    pub fn deadline(&self) -> Option<Instant> {
        match self.phase {
            Phase::Suspended { since, .. } => Some(since + LONGEST_SUSPENSION),
            Phase::Collecting { until, .. } => Some(until),
            Phase::Ready(_) => None,
        }
    }

    pub fn suspended(self, now: Instant) -> Self {
        Self { phase: Phase::Suspended { since: now, requested: false }, ..self }
    }

    /// Without a `sample`, the ranking is empty. A port that joined meanwhile has no baseline, and is left out.
    pub fn finished(self, sample: Option<&Sample>) -> Self {
        let Phase::Collecting { baseline, .. } = &self.phase else { return self };
        // Match by ifindex and not by port number, since a link keeps its counters if it moves to another bridge.
        let baseline = PerLink::from_iter(baseline.iter().map(|count| (count.port.ifindex, count.value)));
        let eligible =
            sample.into_iter().flatten().filter(|count| [ALL_REPEATERS, count.group].contains(&self.repeater));
        // A counter that has fallen was reset, so all that it holds is new.
        let growth = |count: &Count| {
            Some(Count {
                value: count.value.checked_sub(*baseline.get(count.port.ifindex)?).unwrap_or(count.value),
                ..*count
            })
        };
        let mut ranking = Vec::from_iter(eligible.filter_map(growth).filter(|count| count.value > 0));
        ranking.sort_by_key(|count| Reverse(count.value));
        ranking.truncate(self.granted_size().into());
        Self { phase: Phase::Ready(ranking.into()), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Port N of group 1 has the Nth value.
    fn sample(values: &[u64]) -> Sample {
        let port = |number| PortId { in_bridge: number, ifindex: number.into() };
        values.iter().zip(1..).map(|(&value, number)| Count { group: 1, port: port(number), value }).collect()
    }

    #[test]
    fn ports_rank_by_growth_even_across_a_reset() {
        let now = Instant::now();
        let phase = Phase::Collecting { until: now, baseline: Arc::new(sample(&[100, 0, 50, 7])) };
        let report = Report { phase, ..Report::new(1, now) };
        assert_eq!(report.time_remaining(now + Duration::from_secs(9)), 1);
        let report = report.finished(Some(&sample(&[101, 9, 4, 7, 1000])));
        assert_eq!(
            Vec::from_iter(report.ranking().iter().map(|count| (count.port.in_bridge, count.value))),
            [(2, 9), (3, 4), (1, 1)]
        );
        assert_eq!((report.time_remaining(now), report.deadline()), (0, None));
    }
}
