//! When to poll the socket instead of sleeping on it.
//!
//! Without the bulk module, snmpd turns a walk into one round trip for each value, and waking us costs more than the
//! answer does.

use std::time::{Duration, Instant};

/// Spinning pauses this often, so that events, timers and finished loads get their turn.
const TURN: Duration = Duration::from_millis(2);
/// Polls follow each other within microseconds. A gap this long means that the kernel gave our core to someone else.
const PREEMPTED: Duration = Duration::from_millis(1);
/// How long we then leave the core to them.
const REST: Duration = Duration::from_millis(100);

pub struct Spin {
    limit: Duration,
    last_request: Option<Instant>,
    back_to_back: bool,
    /// While we spin, when we last found the socket empty.
    last_poll: Option<Instant>,
    resting_until: Option<Instant>,
}

impl Spin {
    /// With one CPU, spinning would only keep the master from running.
    pub fn new(limit: Duration, cpus: usize) -> Self {
        let limit = if cpus > 1 { limit } else { Duration::ZERO };
        Self { limit, last_request: None, back_to_back: false, last_poll: None, resting_until: None }
    }

    /// `reads_ahead` says that the master has the bulk module. Its requests are too far apart to be worth a core.
    pub fn note_request(&mut self, now: Instant, reads_ahead: bool) {
        self.note_poll(now);
        // A request that had to wake us comes later than one that we spun for.
        let is_close = self.last_request.replace(now).is_some_and(|last| now - last <= 2 * self.limit);
        self.back_to_back = is_close && !reads_ahead;
    }

    /// Whether to poll again, after finding the socket empty.
    pub fn goes_on(&mut self, now: Instant) -> bool {
        self.note_poll(now);
        let expects_request = self.back_to_back && self.last_request.is_some_and(|last| now - last < self.limit);
        self.last_poll = Some(now).filter(|_| expects_request && self.resting_until.is_none_or(|end| now >= end));
        self.last_poll.is_some()
    }

    fn note_poll(&mut self, now: Instant) {
        if self.last_poll.take().is_some_and(|last| now - last >= PREEMPTED) {
            self.resting_until = Some(now + REST);
        }
    }

    pub fn turn_is_over(began: Instant, now: Instant) -> bool {
        now - began >= TURN
    }
}

#[cfg(test)]
mod tests {
    use Event::*;

    use super::*;

    /// Each has its time in microseconds.
    enum Event {
        Request(u64),
        ReadAhead(u64),
        EmptyPoll(u64),
    }

    /// Whether it goes on spinning after the last event.
    fn spins(cpus: usize, events: &[Event]) -> bool {
        let (mut spin, start, mut spins) = (Spin::new(Duration::from_micros(100), cpus), Instant::now(), false);
        let at = |&micros| start + Duration::from_micros(micros);
        for event in events {
            match event {
                Request(time) => spin.note_request(at(time), false),
                ReadAhead(time) => spin.note_request(at(time), true),
                EmptyPoll(time) => spins = spin.goes_on(at(time)),
            }
        }
        spins
    }

    #[test]
    fn spins_briefly_and_only_within_a_walk_with_a_cpu_to_spare() {
        assert!(spins(2, &[Request(0), Request(50), EmptyPoll(149)]));
        assert!(!spins(2, &[Request(0), Request(50), EmptyPoll(150)]));
        assert!(!spins(2, &[Request(0), EmptyPoll(1)]));
        assert!(!spins(2, &[Request(0), Request(5000), EmptyPoll(5001)]));
        assert!(!spins(1, &[Request(0), Request(50), EmptyPoll(51)]));
    }

    #[test]
    fn does_not_spin_under_the_bulk_module() {
        assert!(!spins(2, &[ReadAhead(0), ReadAhead(50), EmptyPoll(51)]));
    }

    #[test]
    fn rests_after_losing_its_core_in_mid_spin() {
        let spins_at = |time| {
            let preempted = [Request(0), Request(50), EmptyPoll(51), Request(3000)];
            spins(
                2,
                &Vec::from_iter(preempted.into_iter().chain([Request(time), Request(time + 50), EmptyPoll(time + 51)])),
            )
        };
        assert_eq!([spins_at(4000), spins_at(102_000), spins_at(103_000)], [false, false, true]);
    }
}
