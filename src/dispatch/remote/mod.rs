//! A backend for whatever answers from another process: a subagent, a proxied agent or a script.
//!
//! Such a [`Peer`] only says how to ask it. What they all need is here:
//!
//! - All that one request wants from a peer is asked together, and a GetBulk is asked for whole runs of values.
//! - Answers are kept with the request that they are for, until it is done (`errand`).
//! - An answer that is out of order or out of range is never passed on, so no peer can send a walk in circles (`run`).

mod errand;
mod run;
mod trial;

use std::rc::Rc;
use std::time::Duration;

use errand::Errand;
use trial::Trial;

use super::{Backend, Description, NoAnswer, Query, Tested, Turn};
use crate::smi::{ErrorStatus, Oid, SearchRange, Value, VarBind};
use crate::source::{Pending, Wakeup};
use crate::tree::SetError;

pub trait Peer: 'static {
    /// Is the same in all calls for one request of a manager's.
    type Transaction: Copy;

    fn new_transaction(&self) -> Self::Transaction;

    /// A value or an exception for each name.
    async fn get(&self, names: &[Oid], transaction: Self::Transaction) -> Result<Vec<Value>, Failure>;

    /// The next instance of each range, and then of each again, up to `repetitions` times, as in the reply to a GetBulk.
    /// It may stop early, and may run past the ends of the ranges.
    async fn next(
        &self,
        ranges: &[SearchRange],
        repetitions: usize,
        transaction: Self::Transaction,
    ) -> Result<Vec<VarBind>, Failure>;

    /// `asked_by` ends the lines that it logs about the SET.
    async fn test(self: Rc<Self>, varbinds: Vec<VarBind>, asked_by: String) -> Tested;

    /// Whether it can be asked for a range that spans several of its registrations. That saves a round trip for each.
    fn spans_registrations(&self) -> bool;

    fn describe(&self) -> Description;

    fn turn(&self) -> Turn;

    /// Hears that an answer of its has been dropped for being out of order.
    fn note_disorder(&self, _after: &Oid) {}
}

/// A peer's error.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Failure {
    pub status: ErrorStatus,
    /// The name or range at fault, from 0. `None` if they all are.
    pub position: Option<usize>,
}

impl Failure {
    /// For a peer that does not answer, or not sensibly.
    pub const GENERAL: Self = Self { status: ErrorStatus::GenErr, position: None };

    pub fn in_set(self) -> SetError {
        SetError { status: self.status, position: self.position.unwrap_or_default() }
    }
}

pub struct Remote<P> {
    peer: Rc<P>,
    wakeup: Wakeup,
}

impl<P: Peer> Remote<P> {
    pub fn backend(peer: Rc<P>, wakeup: &Wakeup) -> Rc<dyn Backend> {
        Rc::new(Self { peer, wakeup: wakeup.clone() })
    }

    fn errand(&self, query: &Query) -> Rc<Errand<P>> {
        query.scratch.of(&self.peer, || Errand::new(self.peer.clone(), &self.wakeup, query))
    }
}

impl<P: Peer> Backend for Remote<P> {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer> {
        self.errand(query).get(name)
    }

    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        self.errand(query).next(range, query, found)
    }

    fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Tested, Pending> {
        let trial = query.scratch.of(&self.peer, || Trial::new(self.peer.clone(), varbinds));
        trial.outcome(varbinds, query.request, &self.wakeup)
    }

    fn describe(&self) -> Description {
        self.peer.describe()
    }

    fn turn(&self) -> Turn {
        self.peer.turn()
    }

    /// Long enough for the peer's own timeout to decide, even if the request has first had to wait for another.
    fn patience(&self) -> Duration {
        2 * self.peer.describe().timeout + Duration::from_secs(1)
    }
}
