//! The averages that the kernel does not keep: of the processors' work over the last minute, and of how busy each disk
//! is. They need a sample every few seconds, even while nobody asks.

use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};
use std::{io, thread};

use super::worker::{blocking, lock};
use crate::kernel::cpu::{Mode, Sample, Times};
use crate::kernel::disks::{self, DiskStat};

const INTERVAL: Duration = Duration::from_secs(5);
const MINUTE: Duration = Duration::from_secs(60);
/// The shortest time to average over. A request that comes sooner after the first sample waits for the rest.
const SHORTEST: Duration = Duration::from_millis(250);

/// Cloning gives another handle to the same samples.
#[derive(Clone, Default)]
pub struct Sampler(Arc<Mutex<History>>);

#[derive(Default)]
struct History {
    /// Oldest first.
    work: VecDeque<Sample>,
    /// The most that each of the host's times has ever been.
    highest: Times,
    disks: HashMap<String, DiskLoad>,
}

/// The last minute, or as much of it as has been sampled.
pub struct Minute {
    start: Sample,
    end: Sample,
}

#[derive(Clone, Copy)]
struct DiskLoad {
    sampled: Instant,
    busy_ms: u64,
    percent: [f64; 3],
}

impl Sampler {
    /// Samples until it is dropped. What cannot be read is logged by the request that needs it.
    pub async fn run(self) {
        loop {
            let this = self.clone();
            _ = blocking(move || {
                let (work, disks) = (Sample::read(), disks::statistics());
                let mut history = lock(&this.0);
                history.add_disks(disks.unwrap_or_default(), Instant::now());
                work.map(|sample| history.add_work(sample))
            })
            .await;
            tokio::time::sleep(INTERVAL).await;
        }
    }

    /// The present counters. The kernel's idle and I/O times can dip, which a poller would take for a counter wrap, so
    /// the host's times are held at their highest.
    pub fn now(&self) -> io::Result<Sample> {
        let (sample, highest) = (Sample::read()?, &mut lock(&self.0).highest);
        highest.0.iter_mut().zip(sample.all.0).for_each(|(highest, time)| *highest = time.max(*highest));
        Ok(Sample { all: *highest, ..sample })
    }

    pub fn last_minute(&self) -> io::Result<Minute> {
        let oldest = lock(&self.0).work.iter().find(|sample| sample.taken.elapsed() <= MINUTE).cloned();
        let start = oldest.map_or_else(Sample::read, Ok)?;
        thread::sleep(SHORTEST.saturating_sub(start.taken.elapsed()));
        Ok(Minute { start, end: Sample::read()? })
    }

    /// The percentage of time that a disk has been busy, averaged over 1, 5 and 15 minutes as the load averages are.
    /// They start from 0.
    pub fn disk_load(&self, name: &str) -> [f64; 3] {
        lock(&self.0).disks.get(name).map_or([0.0; 3], |load| load.percent)
    }
}

impl History {
    fn add_work(&mut self, sample: Sample) {
        self.work.retain(|old| sample.taken - old.taken < MINUTE);
        self.work.push_back(sample);
    }

    fn add_disks(&mut self, disks: Vec<DiskStat>, now: Instant) {
        let follow = |disk: DiskStat| {
            let first = DiskLoad { sampled: now, busy_ms: disk.time_in_progress, percent: [0.0; 3] };
            let load = self.disks.get(&disk.name).map_or(first, |load| load.advanced(disk.time_in_progress, now));
            (disk.name, load)
        };
        self.disks = disks.into_iter().map(follow).collect();
    }
}

impl DiskLoad {
    fn advanced(self, busy_ms: u64, now: Instant) -> Self {
        let seconds = (now - self.sampled).as_secs_f64().max(f64::EPSILON);
        // The count falls when it wraps at 32 bits, or when another device has taken the name.
        let busy = (busy_ms.saturating_sub(self.busy_ms) as f64 / 10.0 / seconds).min(100.0);
        let mut percent = self.percent;
        for (average, period) in percent.iter_mut().zip([60.0, 300.0, 900.0]) {
            *average = busy + (*average - busy) * (-seconds / period).exp();
        }
        Self { sampled: now, busy_ms, percent }
    }
}

impl Minute {
    /// The whole percent of all processors' time that went to `mode`.
    pub fn percent(&self, mode: Mode) -> Option<u64> {
        percent(&self.start.all, &self.end.all, mode)
    }

    /// The same for one processor. `None` if it was offline at either end.
    pub fn percent_of(&self, processor: u32, mode: Mode) -> Option<u64> {
        percent(self.start.of(processor)?, self.end.of(processor)?, mode)
    }

    pub fn per_second(&self, counter: fn(&Sample) -> u64) -> u64 {
        let count = counter(&self.end).saturating_sub(counter(&self.start));
        (count as f64 / (self.end.taken - self.start.taken).as_secs_f64()) as u64
    }
}

/// As in snmpd, the whole is the sum of all columns, so it has the time of guests twice.
fn percent(start: &Times, end: &Times, mode: Mode) -> Option<u64> {
    let spent = Times(std::array::from_fn(|column| end.0[column].saturating_sub(start.0[column])));
    let whole: u128 = spent.0.into_iter().map(u128::from).sum();
    (u128::from(spent[mode]) * 100).checked_div(whole).map(|percent| percent as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disk_that_is_half_busy_for_a_minute_reaches_1_minus_1_over_e_of_that() {
        let start = Instant::now();
        let idle = DiskLoad { sampled: start, busy_ms: 7, percent: [0.0; 3] };
        let load = (1..=12).fold(idle, |load, step| load.advanced(7 + 2500 * u64::from(step), start + INTERVAL * step));
        assert_eq!(load.percent.map(|percent| (percent * 10.0).round()), [316.0, 91.0, 32.0]);
        assert!(load.advanced(0, start + INTERVAL * 13).percent[0] < load.percent[0]);
    }

    #[test]
    fn samples_older_than_a_minute_are_dropped() {
        let (mut history, first) = (History::default(), Sample::read().unwrap());
        (0..100).for_each(|step| history.add_work(Sample { taken: first.taken + INTERVAL * step, ..first.clone() }));
        assert_eq!((history.work.len(), history.work[0].taken), (12, first.taken + INTERVAL * 88));
    }
}
