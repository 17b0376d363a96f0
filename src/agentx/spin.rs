//! When to poll the socket instead of sleeping on it.
//!
//! snmpd turns a bulk walk into one round trip for each value, and waking us costs more than the answer does.

use std::time::{Duration, Instant};

/// Spinning pauses this often, so that events, timers and finished loads get their turn.
const TURN: Duration = Duration::from_millis(2);

pub struct Spin {
    limit: Duration,
    last_request: Option<Instant>,
    back_to_back: bool,
}

impl Spin {
    /// With one CPU, spinning would only keep the master from running.
    pub fn new(limit: Duration, cpus: usize) -> Self {
        Self { limit: if cpus > 1 { limit } else { Duration::ZERO }, last_request: None, back_to_back: false }
    }

    pub fn note_request(&mut self, now: Instant) {
        // A request that had to wake us comes later than one that we spun for.
        self.back_to_back = self.last_request.replace(now).is_some_and(|last| now - last <= 2 * self.limit);
    }

    /// Whether the next request is worth polling for.
    pub fn expects_request(&self, now: Instant) -> bool {
        self.back_to_back && self.last_request.is_some_and(|last| now - last < self.limit)
    }

    pub fn turn_is_over(began: Instant, now: Instant) -> bool {
        now - began >= TURN
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spins(cpus: usize, requests: &[u64], at: u64) -> bool {
        let (mut spin, start) = (Spin::new(Duration::from_micros(100), cpus), Instant::now());
        requests.iter().for_each(|&micros| spin.note_request(start + Duration::from_micros(micros)));
        spin.expects_request(start + Duration::from_micros(at))
    }

    #[test]
    fn spins_briefly_and_only_within_a_walk_with_a_cpu_to_spare() {
        assert!(spins(2, &[0, 50], 149));
        assert!(!spins(2, &[0, 50], 150));
        assert!(!spins(2, &[0], 1));
        assert!(!spins(2, &[0, 5000], 5001));
        assert!(!spins(1, &[0, 50], 51));
    }
}
