//! What a `pass` script has answered lately. No I/O.
//!
//! A request that has waited is answered again from its beginning, so the script's answers are kept until the requests
//! that need them are done. They are no cache: a request that arrives after an answer asks again.
//!
//! The exception is a long and fast walk, to which the trip to the runner would add half its time again. There the
//! script is asked for the next values while the manager is busy with the last ones. Each of those serves once.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use crate::smi::{Oid, VarBind};

/// The least time between two sweeps. Each answer wakes the waiting requests, and this lets them read theirs again.
const SWEEP_INTERVAL: Duration = Duration::from_millis(100);
/// How long a value that was read ahead waits for its request.
const LEASE: Duration = Duration::from_millis(100);
/// A walk is long and fast after so many values, if none took the script `SLOW` and the manager made no `PAUSE`.
const LONG_WALK: usize = 32;
const SLOW: Duration = Duration::from_millis(1);
const PAUSE: Duration = Duration::from_millis(10);

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Read {
    Get,
    GetNext,
}

/// A question that is on its way to the script.
pub struct Asking {
    pub read: Read,
    pub name: Vec<u32>,
    pub since: Instant,
    /// Whether no request has asked for it yet.
    pub is_ahead: bool,
}

/// The values to read ahead.
pub struct Ahead {
    pub after: Oid,
    pub count: usize,
}

pub struct Answers {
    kept: BTreeMap<(Read, Vec<u32>), Kept>,
    last_sweep: Instant,
    last_write: Instant,
    last_answer: Instant,
    /// How many values the present walk has had in quick succession.
    walked: usize,
    /// The name of the last value that the script gave.
    reached: Oid,
}

struct Kept {
    /// It serves the requests that had arrived by then.
    valid_for: Instant,
    is_ahead: bool,
    found: Option<Box<VarBind>>,
    /// Whether a request has read it since the last sweep. If not, none is waiting for it.
    is_in_use: bool,
    /// What to read ahead once a request has come this far.
    ahead: Option<Box<Ahead>>,
}

impl Answers {
    pub fn new(now: Instant) -> Self {
        Self {
            kept: BTreeMap::new(),
            last_sweep: now,
            last_write: now,
            last_answer: now,
            walked: 0,
            reached: Oid::default(),
        }
    }

    /// The answer for a request that arrived at `asked`, and what to read ahead now, if anything.
    pub fn take(&mut self, read: Read, name: &[u32], asked: Instant) -> Option<(Option<VarBind>, Option<Box<Ahead>>)> {
        let kept = self.kept.get_mut(&(read, name.to_vec())).filter(|kept| kept.valid_for >= asked)?;
        if std::mem::take(&mut kept.is_ahead) {
            kept.valid_for = asked;
        }
        kept.is_in_use = true;
        Some((kept.found.as_deref().cloned(), kept.ahead.take()))
    }

    /// `steps` are the answers to the question, and then to a GetNext of each one's name.
    pub fn keep(&mut self, asking: Asking, steps: Vec<Option<Box<VarBind>>>, now: Instant) {
        let Asking { read, mut name, since, is_ahead } = asking;
        if since < self.last_write {
            return;
        }
        if now - self.last_sweep >= SWEEP_INTERVAL {
            self.kept.retain(|_, kept| std::mem::take(&mut kept.is_in_use));
            self.last_sweep = now;
        }
        let is_fast = read == Read::GetNext && now - since < SLOW * steps.len() as u32;
        let has_paused = since.saturating_duration_since(self.last_answer) >= PAUSE;
        let before = if has_paused { 0 } else { self.walked };
        (self.walked, self.last_answer) = (if is_fast { before.saturating_add(steps.len()) } else { 0 }, now);

        // The script is idle between two runs, so they grow. Not so if several columns take turns, since the last
        // values of each would wait too long.
        let count = if *self.reached == *name { LONG_WALK.max(2 * steps.len()) } else { LONG_WALK };
        self.reached = steps.last().and_then(Option::as_ref).map(|last| last.name.clone()).unwrap_or_default();
        let goes_on = before >= LONG_WALK && is_fast && !self.reached.is_empty();
        let mut ahead = goes_on.then(|| Box::new(Ahead { after: self.reached.clone(), count }));
        let valid_for = if is_ahead { now + LEASE } else { now };
        for found in steps {
            let next = found.as_ref().map(|found| found.name.to_vec()).unwrap_or_default();
            let kept = Kept { valid_for, is_ahead, found, is_in_use: true, ahead: ahead.take() };
            self.kept.insert((read, std::mem::replace(&mut name, next)), kept);
        }
    }

    /// A read after a write shows the write, even if the script was asked before it.
    pub fn forget(&mut self, now: Instant) {
        self.kept.clear();
        self.last_write = now;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smi::{Value, oid};

    /// All times are in milliseconds since the start.
    struct Walk(Answers, Instant);

    impl Walk {
        fn new() -> Self {
            let start = Instant::now();
            Self(Answers::new(start), start)
        }

        fn at(&self, ms: u64) -> Instant {
            self.1 + Duration::from_millis(ms)
        }

        /// The script gives the 40 rows after this one.
        fn answer(&mut self, row: u32, (since, now): (u64, u64), is_ahead: bool) {
            let found = |row| Some(Box::new(VarBind { name: oid![1, row], value: Value::Null }));
            let asking = Asking { read: Read::GetNext, name: vec![1, row], since: self.at(since), is_ahead };
            self.0.keep(asking, (row + 1..=row + 40).map(found).collect(), self.at(now));
        }

        /// `None` if the script has to be asked, or else the row after which to read ahead.
        fn take(&mut self, row: u32, asked: u64) -> Option<Option<u32>> {
            self.0.take(Read::GetNext, &[1, row], self.at(asked)).map(|(_, ahead)| ahead.map(|it| it.after[1]))
        }
    }

    #[test]
    fn only_a_long_and_fast_walk_is_read_ahead() {
        for (second, expected) in [((3, 5), Some(80)), ((20, 22), None), ((3, 90), None)] {
            let mut walk = Walk::new();
            walk.answer(0, (0, 2), false);
            assert_eq!((walk.take(0, 0), walk.take(39, 0), walk.take(0, 3)), (Some(None), Some(None), None));
            walk.answer(40, second, false);
            assert_eq!((walk.take(40, 3), walk.take(40, 3)), (Some(expected), Some(None)));
        }
    }

    #[test]
    fn what_was_read_ahead_serves_one_request_that_comes_soon_and_none_after_a_write() {
        let mut walk = Walk::new();
        walk.answer(0, (0, 2), true);
        assert_eq!(
            [(1, 50), (1, 50), (1, 51), (2, 103)].map(|(row, at)| walk.take(row, at).is_some()),
            [true, true, false, false]
        );
        walk.0.forget(walk.at(60));
        walk.answer(40, (59, 61), true);
        assert_eq!((walk.take(3, 62), walk.take(41, 62)), (None, None));
    }
}
