//! The queue of notifications that wait to be sent.
//!
//! Its rate and its memory are limited, so a link that flaps cannot flood a receiver. A subject's last
//! notification is kept, so the receiver ends up with the true state, unless very many subjects wait at once.

use std::cell::{Cell, RefCell};
use std::collections::{HashMap, VecDeque};
use std::num::NonZeroU32;
use std::time::{Duration, Instant};

use tracing::warn;

use crate::smi::{Oid, Output, Uptime, VarBind};
use crate::source::Wakeup;

#[derive(Clone, Debug, PartialEq)]
pub struct Notification {
    /// The value of snmpTrapOID.0.
    pub oid: Oid,
    pub varbinds: Vec<VarBind>,
    /// A subagent's notification has its sysUpTime already, and nothing is added to it.
    pub ticks: Option<u32>,
    uptime: Uptime,
}

impl Notification {
    pub fn new(oid: Oid, uptime: Uptime) -> Self {
        Self { oid, varbinds: Vec::new(), ticks: None, uptime }
    }

    pub fn with(mut self, name: Oid, value: impl Output) -> Self {
        self.varbinds.extend(value.into_value(self.uptime).map(|value| VarBind { name, value }));
        self
    }
}

/// What a notification is about: a kind of thing, and its number.
type Subject = (&'static str, u32);

/// A notification is built when it leaves, because its varbinds take far more room than the facts in them.
type Build = Box<dyn FnOnce(Uptime) -> Notification>;

pub struct Outbox {
    interval: Cell<Duration>,
    wakeup: Wakeup,
    queue: RefCell<Queue>,
}

#[derive(Default)]
struct Queue {
    /// Subjects take turns, so one that flaps cannot starve the others.
    turns: VecDeque<Subject>,
    waiting: HashMap<Subject, Vec<Build>>,
    /// The rate limit: each notification moves this one interval on, and it may be at most `BURST` ahead of the clock.
    paid_until: Option<Instant>,
    overflowed: bool,
    /// Those of subagents.
    relayed: VecDeque<Notification>,
}

impl Outbox {
    /// After a quiet spell, this much of the rate may be spent at once.
    const BURST: Duration = Duration::from_secs(5);
    const MAX_SUBJECTS: usize = 65_536;

    pub fn new(per_second: NonZeroU32, wakeup: Wakeup) -> Self {
        let outbox = Self { interval: Cell::default(), wakeup, queue: RefCell::default() };
        outbox.set_rate(per_second);
        outbox
    }

    pub fn set_rate(&self, per_second: NonZeroU32) {
        self.interval.set(Duration::from_secs(1) / per_second.get());
    }

    /// Queues a notification. Two can wait for each subject, so that a link's down and up both arrive. A third
    /// replaces both, which keeps downs and ups alternating.
    pub fn post(&self, subject: Subject, build: impl FnOnce(Uptime) -> Notification + 'static) {
        let queue = &mut *self.queue.borrow_mut();
        let waiting = queue.waiting.entry(subject).or_default();
        match waiting.len() {
            0 => queue.turns.push_back(subject),
            1 => {}
            _ => waiting.clear(),
        }
        waiting.push(Box::new(build));
        if queue.turns.len() > Self::MAX_SUBJECTS {
            queue.turns.pop_front().and_then(|oldest| queue.waiting.remove(&oldest));
            if !std::mem::replace(&mut queue.overflowed, true) {
                warn!("more than {} notifications are waiting to be sent; dropping the oldest", Self::MAX_SUBJECTS);
            }
        }
        self.wakeup.wake();
    }

    /// Queues a subagent's notification, to leave at once. We cannot tell what it is about, so none replaces another.
    /// The caller must let the front end run between two calls.
    pub fn relay(&self, notification: Notification) {
        self.queue.borrow_mut().relayed.push_back(notification);
        self.wakeup.wake();
    }

    /// When [`Self::take`] will next give something, or `None` if nothing waits.
    pub fn due(&self, now: Instant) -> Option<Instant> {
        let queue = self.queue.borrow();
        let debt = queue.paid_until.map_or(Duration::ZERO, |until| until.saturating_duration_since(now));
        (!queue.turns.is_empty()).then(|| now + (debt + self.interval.get()).saturating_sub(Self::BURST))
    }

    pub fn take(&self, now: Instant, uptime: Uptime) -> Option<Notification> {
        if let Some(relayed) = self.queue.borrow_mut().relayed.pop_front() {
            return Some(relayed);
        }
        self.due(now).filter(|&due| due <= now)?;
        let build = {
            let queue = &mut *self.queue.borrow_mut();
            let subject = queue.turns.pop_front()?;
            let mut waiting = queue.waiting.remove(&subject)?;
            let build = waiting.remove(0);
            if !waiting.is_empty() {
                queue.turns.push_back(subject);
                queue.waiting.insert(subject, waiting);
            }
            queue.paid_until = Some(queue.paid_until.map_or(now, |until| until.max(now)) + self.interval.get());
            queue.overflowed &= !queue.turns.is_empty();
            build
        };
        Some(build(uptime))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smi::oid;

    fn outbox(per_second: u32, posts: impl IntoIterator<Item = (u32, u32)>) -> Outbox {
        let outbox = Outbox::new(per_second.try_into().unwrap(), Wakeup::default());
        for (subject, state) in posts {
            outbox.post(("test", subject), move |uptime| Notification::new(oid![subject, state], uptime));
        }
        outbox
    }

    fn drain(outbox: &Outbox, now: Instant) -> Vec<Oid> {
        std::iter::from_fn(|| outbox.take(now, Uptime::new(now, 0))).map(|sent| sent.oid).collect()
    }

    #[test]
    fn a_bounce_is_sent_whole_and_a_storm_ends_with_its_last_state() {
        let storm = (1..=1001).map(|state| (2, state));
        let outbox = outbox(10, [(1, 1), (1, 2)].into_iter().chain(storm));
        assert_eq!(drain(&outbox, Instant::now()), [oid![1, 1], oid![2, 1001], oid![1, 2]]);
    }

    #[test]
    fn after_a_burst_the_rate_holds() {
        let (outbox, start) = (outbox(2, (0..20).map(|subject| (subject, 0))), Instant::now());
        assert_eq!(drain(&outbox, start).len(), 10);
        assert_eq!(outbox.due(start), Some(start + Duration::from_millis(500)));
        assert_eq!(drain(&outbox, start + Duration::from_secs(2)).len(), 4);
        assert_eq!(drain(&outbox, start + Duration::from_secs(60)).len(), 6);
        assert_eq!(outbox.due(start), None);
    }

    #[test]
    fn the_oldest_subject_goes_when_too_many_wait() {
        let outbox = outbox(1, (0..=Outbox::MAX_SUBJECTS as u32).map(|subject| (subject, 0)));
        assert_eq!(drain(&outbox, Instant::now())[0], oid![1, 0]);
    }
}
