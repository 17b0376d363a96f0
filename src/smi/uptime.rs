//! sysUpTime, the clock that TimeStamps count on.

use std::time::Instant;

/// The agent's sysUpTime, tied to the monotonic clock by one reading.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uptime {
    read_at: Instant,
    ticks: u32,
}

impl Uptime {
    /// A reading that differs from our clock by at most this many ticks is put down to delay in transit.
    const TOLERANCE: u32 = 200;

    pub fn new(read_at: Instant, ticks: u32) -> Self {
        Self { read_at, ticks }
    }

    /// sysUpTime at `moment`. It is 0 before the agent started, and wraps after 497 days (RFC 2579, TimeStamp).
    pub fn at(self, moment: Instant) -> u32 {
        let after = moment.saturating_duration_since(self.read_at).as_millis() as i128;
        let before = self.read_at.saturating_duration_since(moment).as_millis() as i128;
        (i128::from(self.ticks) + (after - before) / 10).max(0) as u32
    }

    /// Adopts a new reading only if it differs by more than [`Self::TOLERANCE`]. Otherwise every TimeStamp would
    /// jitter, and pollers take any change in one for an event.
    pub fn correct(&mut self, now: Instant, ticks: u32) {
        if (ticks.wrapping_sub(self.at(now)) as i32).unsigned_abs() > Self::TOLERANCE {
            *self = Self::new(now, ticks);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    const SECOND: Duration = Duration::from_secs(1);

    #[test]
    fn what_happened_before_the_agent_started_is_zero() {
        let start = Instant::now();
        let uptime = Uptime::new(start + 10 * SECOND, 300);
        assert_eq!([0, 8, 11].map(|seconds| uptime.at(start + seconds * SECOND)), [0, 100, 400]);
    }

    #[test]
    fn stamps_keep_their_value_across_jitter_and_a_wrap() {
        let start = Instant::now();
        let mut uptime = Uptime::new(start, u32::MAX - 149);
        uptime.correct(start + 2 * SECOND, 53);
        assert_eq!(uptime.at(start + SECOND), u32::MAX - 49);
        assert_eq!(uptime.at(start + 2 * SECOND), 50);
    }

    #[test]
    fn a_clock_that_moved_is_followed() {
        let start = Instant::now();
        let mut uptime = Uptime::new(start, 90_000);
        uptime.correct(start + SECOND, 5);
        assert_eq!(uptime.at(start + 2 * SECOND), 105);
    }
}
