//! Moments as rtnetlink tells them: hundredths of a second since boot, in 32 bits.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use nix::time::{ClockId, clock_gettime};

const TICK: Duration = Duration::from_millis(10);
/// The kernel counts these on its jiffies, which may be a little ahead of the monotonic clock.
const LEAD: u32 = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ticks(pub u32);

fn since_boot() -> Duration {
    clock_gettime(ClockId::CLOCK_MONOTONIC).map(Duration::from).unwrap_or_default()
}

fn in_ticks(time: Duration) -> u32 {
    (time.as_millis() / TICK.as_millis()) as u32
}

impl Ticks {
    pub fn now() -> Self {
        Self(in_ticks(since_boot()))
    }

    pub fn less(self, ticks: u32) -> Self {
        Self(self.0.wrapping_sub(ticks))
    }

    pub fn distance(self, other: Self) -> Duration {
        TICK * self.0.wrapping_sub(other.0).cast_signed().unsigned_abs()
    }

    /// The last time that the count stood here. It is the same at every call.
    pub fn instant(self) -> Option<Instant> {
        static ANCHOR: LazyLock<(Instant, Duration)> = LazyLock::new(|| (Instant::now(), since_boot()));
        let (instant, anchored) = *ANCHOR;
        (instant + self.last_reached(since_boot())?).checked_sub(anchored)
    }

    fn last_reached(self, now: Duration) -> Option<Duration> {
        let latest = Duration::from_secs(now.as_secs()) + TICK * LEAD;
        latest.checked_sub(TICK * in_ticks(latest).wrapping_sub(self.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_stamp_is_placed_before_now_across_a_wrap() {
        let wrap = TICK * u32::MAX + TICK;
        assert_eq!(Ticks(150).last_reached(TICK * 777), Some(TICK * 150));
        assert_eq!(Ticks(780).last_reached(TICK * 777), Some(TICK * 780));
        assert_eq!(Ticks(150).last_reached(wrap + TICK * 777), Some(wrap + TICK * 150));
        assert_eq!(Ticks(u32::MAX).last_reached(wrap + TICK * 777), Some(wrap - TICK));
    }
}
