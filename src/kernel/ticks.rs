//! The time stamps in rtnetlink's messages: hundredths of a second since boot, in 32 bits.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use nix::time::{ClockId, clock_getres};

const TICK: Duration = Duration::from_millis(10);
/// How far ahead of now a stamp may seem to lie.
const LEAD: u32 = 1000;

/// A moment, and the count at it. The kernel counts on its jiffies. The monotonic clock starts at another point of the
/// boot, and in a time namespace anywhere.
static ANCHOR: LazyLock<(Instant, Duration)> = LazyLock::new(|| {
    let jiffy = jiffy().unwrap_or(TICK);
    // Jiffies start five minutes before their 32 bits wrap.
    let at_boot = in_ticks(turn(jiffy)).wrapping_sub(in_ticks(Duration::from_secs(300)));
    // One whole wrap is added, so that a stamp from before the last wrap does not come out negative.
    (Instant::now(), turn(TICK) + TICK * crate::sys::times().wrapping_sub(at_boot))
});

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Ticks(pub u32);

/// The length of a jiffy, which is the step of the coarse clock.
pub fn jiffy() -> Option<Duration> {
    clock_getres(ClockId::CLOCK_MONOTONIC_COARSE).ok().map(Duration::from)
}

/// How long a 32-bit count of such steps takes to wrap.
fn turn(step: Duration) -> Duration {
    step * u32::MAX + step
}

fn count() -> Duration {
    ANCHOR.1 + ANCHOR.0.elapsed()
}

fn in_ticks(time: Duration) -> u32 {
    (time.as_millis() / TICK.as_millis()) as u32
}

impl Ticks {
    pub fn now() -> Self {
        Self(in_ticks(count()))
    }

    pub fn less(self, ticks: u32) -> Self {
        Self(self.0.wrapping_sub(ticks))
    }

    pub fn distance(self, other: Self) -> Duration {
        TICK * self.0.wrapping_sub(other.0).cast_signed().unsigned_abs()
    }

    /// The latest moment at which the kernel's count had this value. Every call gives the same one.
    pub fn instant(self) -> Option<Instant> {
        let (instant, anchored) = *ANCHOR;
        (instant + self.last_reached(count())?).checked_sub(anchored)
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
        let wrap = turn(TICK);
        assert_eq!(Ticks(150).last_reached(TICK * 777), Some(TICK * 150));
        assert_eq!(Ticks(780).last_reached(TICK * 777), Some(TICK * 780));
        assert_eq!(Ticks(150).last_reached(wrap + TICK * 777), Some(wrap + TICK * 150));
        assert_eq!(Ticks(u32::MAX).last_reached(wrap + TICK * 777), Some(wrap - TICK));
    }
}
