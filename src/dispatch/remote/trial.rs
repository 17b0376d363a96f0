//! The test of one SET by one peer.
//!
//! It is made before the SET takes its turn, so a peer that does not answer holds up no other SET.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::Peer;
use crate::dispatch::{Phase, Tested, TestedSet};
use crate::smi::{ErrorStatus, VarBind};
use crate::source::{Pending, Request, Wakeup};
use crate::tree::SetError;

pub struct Trial<P> {
    peer: Rc<P>,
    varbinds: Vec<VarBind>,
    has_begun: Cell<bool>,
    outcome: RefCell<Option<Tested>>,
}

/// Each attempt at the request gets one of these, but only the last is committed. That one takes the peer's part out of
/// the trial.
struct Passed<P>(Rc<Trial<P>>, Option<Box<dyn TestedSet>>);

impl<P: Peer> Trial<P> {
    pub fn new(peer: Rc<P>, varbinds: &[VarBind]) -> Self {
        Self { peer, varbinds: varbinds.to_vec(), has_begun: Cell::new(false), outcome: RefCell::new(None) }
    }

    pub fn outcome(
        self: Rc<Self>,
        varbinds: &[VarBind],
        request: &Request,
        wakeup: &Wakeup,
    ) -> Result<Tested, Pending> {
        // The peer has gained or lost a region since it was asked.
        if self.varbinds != varbinds {
            return Ok(Err(SetError { status: ErrorStatus::ResourceUnavailable, position: 0 }));
        }
        if !self.has_begun.replace(true) {
            let (this, asked_by, wakeup) = (self.clone(), request.asked_by(), wakeup.clone());
            tokio::task::spawn_local(async move {
                this.outcome.replace(Some(this.peer.clone().test(this.varbinds.clone(), asked_by).await));
                wakeup.wake();
            });
        }
        let error = self.outcome.borrow().as_ref().ok_or(Pending)?.as_ref().err().copied();
        Ok(error.map_or_else(|| Ok(Box::new(Passed(self, None)) as _), Err))
    }
}

impl<P> TestedSet for Passed<P> {
    fn commit(&mut self) -> Phase<'_> {
        self.1 = self.0.outcome.take().and_then(Result::ok);
        match &mut self.1 {
            Some(part) => part.commit(),
            None => Box::pin(async { Err(SetError { status: ErrorStatus::CommitFailed, position: 0 }) }),
        }
    }

    fn undo(&mut self) -> Phase<'_> {
        self.1.as_mut().map_or_else(|| Box::pin(async { Ok(()) }) as _, |part| part.undo())
    }
}
