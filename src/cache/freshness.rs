//! The one rule for when a snapshot is fresh enough to serve, and when to load another. No I/O.

use std::time::{Duration, Instant};

use crate::source::Request;

/// During a walk, the pause between two loads is this many times as long as a load. Otherwise a large table that keeps
/// changing would be loaded without end.
const REST: u32 = 9;
/// If loading takes less than this, a walk waits for the new snapshot instead of going on with the old one.
const SHORT_LOAD: Duration = Duration::from_millis(25);
/// A load that only waited, for a lock or a driver, counts as no longer than this. Otherwise one stall would make a
/// small table pass for a large one, and keep its old snapshot in use for many seconds.
const LONGEST_WAIT: Duration = Duration::from_millis(100);
/// The longest pause between two requests of one walk.
const LONGEST_PAUSE: Duration = Duration::from_secs(3);

/// What is known about a snapshot, besides its age.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Evidence {
    Unknown,
    /// The kernel would have announced a change, and has not.
    Unchanged,
    Changed,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    Serve,
    ServeAndLoad,
    Wait,
}

/// When a snapshot was loaded, what that cost, and when it was last used.
#[derive(Clone, Copy, Debug)]
pub struct Age {
    pub started: Instant,
    pub finished: Instant,
    /// The CPU time of the load.
    pub work: Duration,
    /// When the last request arrived that this snapshot, or an earlier one, answered.
    pub last_served: Instant,
}

impl Age {
    pub fn judge(&self, request: &Request, evidence: Evidence, max_age: Duration) -> Verdict {
        let since = |moment| request.asked.saturating_duration_since(moment);
        if evidence == Evidence::Unchanged || self.started >= request.asked {
            return Verdict::Serve;
        }
        if request.exact {
            return Verdict::Wait;
        }
        let waited_for_it = self.finished >= request.asked;
        if waited_for_it || (evidence == Evidence::Unknown && since(self.started) <= max_age) {
            return Verdict::Serve;
        }
        let cost = (self.finished - self.started).min(self.work.max(LONGEST_WAIT));
        let walking = since(self.last_served) <= (self.work * REST).min(LONGEST_PAUSE);
        match (walking, since(self.finished) < cost * REST) {
            (true, true) => Verdict::Serve,
            (true, false) if cost > SHORT_LOAD => Verdict::ServeAndLoad,
            _ => Verdict::Wait,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Verdict::*;
    use super::*;

    /// All times are in milliseconds since the load began.
    fn judge(cost: u64, last_served: u64, asked: u64, evidence: Evidence, exact: bool) -> Verdict {
        let started = Instant::now();
        let at = |ms| started + Duration::from_millis(ms);
        let request = Request { asked: at(asked), exact, ..Request::now() };
        Age { started, finished: at(cost), work: Duration::from_millis(cost), last_served: at(last_served) }.judge(
            &request,
            evidence,
            Duration::from_secs(1),
        )
    }

    #[test]
    fn cheap_counters_are_never_older_than_the_limit() {
        assert_eq!(judge(2, 999, 1000, Evidence::Unknown, false), Serve);
        assert_eq!(judge(2, 1000, 1001, Evidence::Unknown, false), Wait);
        assert_eq!(judge(2, 100, 101, Evidence::Changed, false), Wait);
    }

    #[test]
    fn a_large_table_reloads_behind_a_walk_for_a_tenth_of_the_time() {
        assert_eq!(judge(1000, 9998, 9999, Evidence::Changed, false), Serve);
        assert_eq!(judge(1000, 9999, 10_000, Evidence::Changed, false), ServeAndLoad);
    }

    #[test]
    fn a_new_poll_of_a_large_table_waits_unless_nothing_changed() {
        assert_eq!(judge(1000, 1000, 5000, Evidence::Changed, false), Wait);
        assert_eq!(judge(1000, 1000, 3_600_000, Evidence::Unchanged, false), Serve);
    }

    #[test]
    fn a_load_that_waited_for_a_lock_does_not_pass_for_a_large_table() {
        let started = Instant::now();
        let at = |ms| started + Duration::from_millis(ms);
        let judge = |last_served, asked| {
            let age = Age { started, finished: at(5000), work: Duration::from_millis(1), last_served: at(last_served) };
            age.judge(&Request { asked: at(asked), ..Request::now() }, Evidence::Changed, Duration::from_secs(1))
        };
        assert_eq!([judge(5000, 5010), judge(5898, 5899), judge(5899, 5900)], [Wait, Serve, ServeAndLoad]);
    }

    #[test]
    fn waiting_ends_however_slow_the_load() {
        assert_eq!(judge(5000, 0, 4000, Evidence::Changed, false), Serve);
        assert_eq!(judge(5000, 0, 0, Evidence::Changed, true), Serve);
    }

    #[test]
    fn a_write_is_planned_on_the_present_state() {
        assert_eq!(judge(1000, 1000, 1001, Evidence::Unknown, true), Wait);
    }
}
