//! Reporting refused messages. Anyone can send those, so the log lines and the traps are limited in rate.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::warn;

use super::security::Denial;

const BURST: u32 = 10;
/// After a burst, one refusal is reported in this time.
const INTERVAL: Duration = Duration::from_secs(6);

#[derive(Default)]
pub struct Refusals {
    /// The rate limit: each report moves this one interval on, and it may be at most a burst ahead of the clock.
    paid_until: Option<Instant>,
    suppressed: u64,
}

impl Refusals {
    /// Logs a refusal if the rate allows, and says whether it did.
    pub fn report(&mut self, sender: IpAddr, denial: Denial, now: Instant) -> bool {
        let paid_until = self.paid_until.map_or(now, |until| until.max(now)) + INTERVAL;
        if paid_until > now + BURST * INTERVAL {
            self.suppressed += 1;
            return false;
        }
        self.paid_until = Some(paid_until);
        match std::mem::take(&mut self.suppressed) {
            0 => warn!("refused a request from {sender}: {denial}"),
            suppressed => {
                warn!("refused a request from {sender}: {denial}; {suppressed} other refusals were not logged")
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_are_told_at_once_and_then_ten_a_minute() {
        let (mut refusals, start) = (Refusals::default(), Instant::now());
        let mut told = |seconds: std::ops::Range<u64>| {
            let moments = seconds.flat_map(|second| [start + Duration::from_secs(second); 100]);
            moments.filter(|&now| refusals.report([127, 0, 0, 1].into(), Denial::Community, now)).count()
        };
        assert_eq!([told(0..1), told(1..61), told(3600..3601)], [10, 10, 10]);
    }
}
