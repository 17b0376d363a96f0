//! What it takes to answer for a region of the OID space.

use std::pin::Pin;
use std::time::Duration;

use crate::smi::{SearchRange, Value, VarBind, View};
use crate::source::{Pending, Request};
use crate::tree::SetError;

/// A read, with what its manager may be shown.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub request: &'a Request,
    pub view: &'a View,
    /// False for SNMPv1, which has no such type.
    pub takes_counter64: bool,
}

/// No method may block. One that lacks its answer starts whatever will bring it, and returns [`Pending`]. The front end
/// then serves others, and asks again at the next wakeup.
///
/// The dispatcher drops whatever the query does not admit, so a backend looks at the query only to save work.
pub trait Backend {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, Pending>;

    /// Puts the first instance of `range` in `found`, or else endOfMibView. A GetBulk calls this for each value, and
    /// reuses `found`, because a varbind is too large to be returned through each layer.
    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), Pending>;

    /// The first phase of a SET: checks the varbinds that lie in this backend's regions, and changes nothing.
    fn test(&self, varbinds: &[VarBind], request: &Request) -> Result<Result<Box<dyn TestedSet>, SetError>, Pending>;

    /// How long a request should wait for this backend, if that is longer than the front end's own limit.
    fn patience(&self) -> Duration {
        Duration::ZERO
    }
}

pub type Phase<'a> = Pin<Box<dyn Future<Output = Result<(), SetError>> + 'a>>;

/// One backend's part of a SET that has passed its test. Dropping it is the clean-up phase.
pub trait TestedSet {
    /// If this fails, the backend has already undone what it could of its own part.
    fn commit(&mut self) -> Phase<'_>;

    /// Takes back a commit that succeeded, because another backend's has failed.
    fn undo(&mut self) -> Phase<'_>;
}

impl Query<'_> {
    pub(super) fn admits(&self, name: &[u32], value: &Value) -> bool {
        self.view.holds(name) && (self.takes_counter64 || !matches!(value, Value::Counter64(_)))
    }
}
