//! What it takes to answer for a region of the OID space.

use std::pin::Pin;
use std::time::Duration;

use super::Scratch;
use crate::smi::{ErrorStatus, SearchRange, Value, VarBind, View};
use crate::source::{Pending, Request};
use crate::tree::SetError;

/// One attempt at a request, with what its manager may be shown.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub request: &'a Request,
    pub view: &'a View,
    /// False for SNMPv1, which has no such type.
    pub takes_counter64: bool,
    pub scratch: &'a Scratch,
    /// How many values in a row are going to be asked for, this one included. It is more than 1 in a GetBulk.
    pub wanted: usize,
    /// How far a backend may read past the end of its range without reading what another one hides. Set by the
    /// dispatcher.
    pub horizon: &'a [u32],
}

/// Why a backend gives no answer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum NoAnswer {
    /// Ask again at the next wakeup.
    Pending,
    /// The whole request fails with this status.
    Failed(ErrorStatus),
}

/// The outcome of the first phase of a SET.
pub type Tested = Result<Box<dyn TestedSet>, SetError>;

/// No method may block. One that lacks its answer starts whatever will bring it, and says that it is pending. The front
/// end then serves others, and asks again at the next wakeup.
///
/// The dispatcher drops whatever the query does not admit, so a backend looks at the view only to save work.
pub trait Backend {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer>;

    /// Puts the first instance of `range` in `found`, or else endOfMibView. A GetBulk calls this for each value, and
    /// reuses `found`, because a varbind is too large to be returned through each layer.
    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer>;

    /// The first phase of a SET: checks the varbinds that lie in this backend's regions, and changes nothing.
    fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Tested, Pending>;

    fn describe(&self) -> Description;

    fn turn(&self) -> Turn {
        Turn::Own
    }

    /// How long a request should wait for this backend, if that is longer than the front end's own limit.
    fn patience(&self) -> Duration {
        Duration::ZERO
    }
}

/// What nsModuleTable says of a backend.
#[derive(Clone, Debug, PartialEq)]
pub struct Description {
    pub name: String,
    pub takes_sets: bool,
    pub takes_bulk: bool,
    /// How long it has to answer, if it is another agent.
    pub timeout: Duration,
}

/// The order in which the parts of a SET are tested and committed. The parts that are likeliest to fail come first, so
/// that there is least to undo.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Turn {
    /// A script or a proxied agent, which sees a value for the first time when it is to set it.
    Untested,
    /// A subagent, by its session. It takes one SET at a time, so two SETs must not ask two of them in opposite orders.
    Subagent(u32),
    /// These are last also because some of their changes cannot be undone.
    Own,
}

pub type Phase<'a> = Pin<Box<dyn Future<Output = Result<(), SetError>> + 'a>>;

/// One backend's part of a SET that has passed its test. Dropping it is the clean-up phase.
pub trait TestedSet {
    /// If this fails, the backend has already undone what it could of its own part.
    fn commit(&mut self) -> Phase<'_>;

    /// Takes back a commit that succeeded, because another backend's has failed.
    fn undo(&mut self) -> Phase<'_>;
}

impl<'a> Query<'a> {
    /// For single values, of any type.
    pub fn new(request: &'a Request, view: &'a View, scratch: &'a Scratch) -> Self {
        Self { request, view, takes_counter64: true, scratch, wanted: 1, horizon: &[] }
    }

    pub(super) fn admits(&self, name: &[u32], value: &Value) -> bool {
        admits(self.view, self.takes_counter64, name, value)
    }
}

pub(super) fn admits(view: &View, takes_counter64: bool, name: &[u32], value: &Value) -> bool {
    view.holds(name) && (takes_counter64 || !matches!(value, Value::Counter64(_)))
}

impl Description {
    /// Of a backend within kmibd.
    pub fn of(name: &str, takes_sets: bool) -> Self {
        Self { name: name.into(), takes_sets, takes_bulk: true, timeout: Duration::ZERO }
    }
}

impl From<Pending> for NoAnswer {
    fn from(Pending: Pending) -> Self {
        Self::Pending
    }
}
