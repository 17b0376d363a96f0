//! What one request reads from one peer.
//!
//! An attempt at the request only notes its questions. A task then asks them all together, and wakes the front end.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::{Rc, Weak};
use std::time::{Duration, Instant};

use super::run::{Lookup, Place, Run, start_of};
use super::{Failure, Peer};
use crate::dispatch::backend::admits;
use crate::dispatch::{NoAnswer, Query};
use crate::smi::{ErrorStatus, Oid, SearchRange, Value, VarBind, View};
use crate::source::Wakeup;

/// The most names that a request may ask one peer about. Each takes a kilobyte while the request waits.
const MAX_QUESTIONS: usize = 1024;
/// The most varbinds that a peer is asked for at once. snmpd and its subagents cut a GetBulk short at 100.
const MAX_BATCH: usize = 100;
/// While a slow peer works through a run, the front end is woken this often, in case it must reply with what there is.
const PROGRESS: Duration = Duration::from_millis(100);

pub struct Errand<P: Peer> {
    peer: Rc<P>,
    transaction: P::Transaction,
    wakeup: Wakeup,
    view: View,
    takes_counter64: bool,
    gets: RefCell<BTreeMap<Vec<u32>, Result<Value, NoAnswer>>>,
    /// By where they begin.
    runs: RefCell<BTreeMap<Place, Run>>,
    has_task: Cell<bool>,
}

impl<P: Peer> Errand<P> {
    pub fn new(peer: Rc<P>, wakeup: &Wakeup, query: &Query) -> Self {
        let (transaction, wakeup, (gets, runs, has_task)) =
            (peer.new_transaction(), wakeup.clone(), Default::default());
        let (view, takes_counter64) = (query.view.clone(), query.takes_counter64);
        Self { peer, transaction, wakeup, view, takes_counter64, gets, runs, has_task }
    }

    pub fn get(self: &Rc<Self>, name: &[u32]) -> Result<Value, NoAnswer> {
        let mut gets = self.gets.borrow_mut();
        if let Some(known) = gets.get(name) {
            return known.clone();
        }
        check_room(gets.len())?;
        gets.insert(name.to_vec(), Err(NoAnswer::Pending));
        Err(self.start())
    }

    pub fn next(self: &Rc<Self>, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        let (mut runs, start) = (self.runs.borrow_mut(), start_of(range));
        let nearest = runs.range(..=&start).next_back();
        let start = match nearest.map(|(start, run)| (start, run.look_up(range))) {
            Some((_, Lookup::Known(first))) => {
                *found = first.cloned().unwrap_or(VarBind { name: Oid::default(), value: Value::EndOfMibView });
                return Ok(());
            }
            Some((start, Lookup::Unread)) => start.clone(),
            Some((_, Lookup::Apart)) | None => check_room(runs.len()).map(|()| start)?,
        };
        let run = runs.entry(start).or_insert_with(|| Run::at(range));
        if let Some(status) = run.failure {
            return Err(NoAnswer::Failed(status));
        }
        if !run.goes_on() {
            run.horizon.assign(if self.peer.spans_registrations() { query.horizon } else { &range.end });
            (run.rest.end, run.wanted) = (range.end.clone(), query.wanted.max(1));
        }
        Err(self.start())
    }

    fn start(self: &Rc<Self>) -> NoAnswer {
        if !self.has_task.replace(true) {
            tokio::task::spawn_local(Self::ask_all(Rc::downgrade(self)));
        }
        NoAnswer::Pending
    }

    /// Stops early if the request is gone.
    async fn ask_all(errand: Weak<Self>) {
        let mut last_wakeup = Instant::now();
        while let Some(this) = errand.upgrade() {
            if !this.ask_for_values().await && !this.ask_for_runs().await {
                this.has_task.set(false);
                return this.wakeup.wake();
            }
            if last_wakeup.elapsed() >= PROGRESS {
                last_wakeup = Instant::now();
                this.wakeup.wake();
            }
        }
    }

    /// One round trip. Returns whether there was anything to ask.
    async fn ask_for_values(&self) -> bool {
        let unanswered = |(name, known): (&Vec<u32>, &_)| (*known == Err(NoAnswer::Pending)).then(|| Oid::new(name));
        let names = Vec::from_iter(self.gets.borrow().iter().filter_map(unanswered).take(MAX_BATCH));
        if names.is_empty() {
            return false;
        }
        let outcome = self.peer.get(&names, self.transaction).await;
        let mut gets = self.gets.borrow_mut();
        match outcome.and_then(|values| Some(values).filter(|all| all.len() == names.len()).ok_or(Failure::GENERAL)) {
            Ok(values) => gets.extend(names.iter().zip(values).map(|(name, value)| (name.to_vec(), Ok(of_get(value))))),
            Err(failure) => {
                // The others need not be asked again, since the request fails as a whole.
                gets.retain(|_, known| *known != Err(NoAnswer::Pending));
                gets.extend(blamed(&names, failure).iter().map(|name| (name.to_vec(), Err(failed(failure)))));
            }
        }
        true
    }

    /// One round trip. Returns whether there was anything to ask.
    async fn ask_for_runs(&self) -> bool {
        let (mut starts, mut ranges, mut repetitions) = (Vec::new(), Vec::new(), 1);
        for (start, run) in self.runs.borrow().iter().filter(|(_, run)| run.goes_on()).take(MAX_BATCH) {
            starts.push(start.clone());
            ranges.push(SearchRange { end: run.horizon.clone(), ..run.rest.clone() });
            repetitions = repetitions.max(run.wanted);
        }
        if ranges.is_empty() {
            return false;
        }
        let outcome = self.peer.next(&ranges, repetitions.min(MAX_BATCH / ranges.len()), self.transaction).await;
        let mut runs = self.runs.borrow_mut();
        match outcome.and_then(|answers| Some(answers).filter(|all| !all.is_empty()).ok_or(Failure::GENERAL)) {
            Ok(answers) => {
                let admits = |it: &VarBind| admits(&self.view, self.takes_counter64, &it.name, &it.value);
                for (position, (start, asked)) in starts.iter().zip(&ranges).enumerate() {
                    let own = answers.iter().skip(position).step_by(ranges.len()).cloned();
                    if runs.get_mut(start).is_some_and(|run| run.extend(asked, own, admits).is_err()) {
                        self.peer.note_disorder(&asked.start);
                    }
                }
            }
            Err(failure) => {
                for (start, run) in runs.iter_mut() {
                    run.wanted = 0;
                    run.failure = run.failure.or(blamed(&starts, failure).contains(start).then_some(failure.status));
                }
            }
        }
        true
    }
}

fn check_room(questions: usize) -> Result<(), NoAnswer> {
    if questions < MAX_QUESTIONS { Ok(()) } else { Err(NoAnswer::Failed(ErrorStatus::TooBig)) }
}

fn blamed<T>(asked: &[T], failure: Failure) -> &[T] {
    failure.position.and_then(|position| asked.get(position..=position)).unwrap_or(asked)
}

fn failed(failure: Failure) -> NoAnswer {
    NoAnswer::Failed(failure.status)
}

/// endOfMibView is no answer to a Get.
fn of_get(value: Value) -> Value {
    if value == Value::EndOfMibView { Value::NoSuchObject } else { value }
}
