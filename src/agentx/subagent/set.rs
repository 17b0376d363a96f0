//! The phases of a SET (RFC 2741 §7.2.4, §7.3.1).
//!
//! A master repeats a PDU that it has no answer to, so each phase runs once and remembers its response.

use std::pin::Pin;

use crate::agentx::codec::pdu::{Error, Header, Response};
use crate::smi::{ErrorStatus, VarBind};
use crate::source::{Pending, Request};
use crate::tree::{Agent, SetError, Transaction, Tree};

/// A commit or undo. The transport runs it beside the session, and hands its outcome back.
pub type Job = Pin<Box<dyn Future<Output = Finished>>>;

pub struct Finished {
    header: Header,
    phase: Phase,
    transaction: Transaction,
    outcome: Result<(), SetError>,
}

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Phase {
    Test,
    Commit,
    Undo,
}

#[expect(clippy::large_enum_variant, reason = "boxing would allocate for every response")]
pub enum Step {
    Respond(Response),
    /// The response will come from [`Sets::finish`].
    Run(Job),
    /// A job is running. Ask again when it has finished.
    Wait,
}

#[derive(Default)]
pub struct Sets {
    current: Option<Current>,
    running: bool,
    /// Whether the master has been told that the running job failed.
    abandoned: bool,
}

struct Current {
    id: u32,
    /// `None` if the test failed, or while a job has it.
    transaction: Option<Transaction>,
    /// The last phase that has finished, and its response.
    done: (Phase, Response),
}

impl Sets {
    /// A new test replaces a transaction that the master has abandoned. Testing twice is harmless.
    pub fn test(&mut self, id: u32, agent: &Agent, tree: &Tree, varbinds: &[VarBind], request: &Request) -> Step {
        if self.running {
            return Step::Wait;
        }
        if self.current.as_ref().is_some_and(|current| current.id == id && current.done.0 > Phase::Test) {
            return Step::Respond(Response::status(Error::NONE));
        }
        self.current = None;
        let (transaction, response) = match Transaction::test(tree, varbinds, &agent.writes, request) {
            Ok(Ok(transaction)) => (Some(transaction), Response::status(Error::NONE)),
            Ok(Err(SetError { status, position })) => (None, Response::error_at(status, position)),
            Err(Pending) => return Step::Wait,
        };
        self.current = Some(Current { id, transaction, done: (Phase::Test, response.clone()) });
        Step::Respond(response)
    }

    /// Commits or undoes.
    pub fn advance(&mut self, header: Header, phase: Phase) -> Step {
        if self.running {
            return Step::Wait;
        }
        let out_of_order = Step::Respond(Response::status(failure(phase)));
        let Some(current) = self.current.as_mut().filter(|current| current.id == header.transaction) else {
            return out_of_order;
        };
        if current.done.0 == phase {
            return Step::Respond(current.done.1.clone());
        }
        let Some(transaction) = current.transaction.take_if(|_| current.done.0 < phase) else {
            return out_of_order;
        };
        Step::Run(self.run(header, phase, transaction))
    }

    fn run(&mut self, header: Header, phase: Phase, mut transaction: Transaction) -> Job {
        self.running = true;
        Box::pin(async move {
            let outcome = if phase == Phase::Commit { transaction.commit().await } else { transaction.undo().await };
            Finished { header, phase, transaction, outcome }
        })
    }

    /// Notes that the running job was reported as failed. If it is a commit, it will be undone when it ends.
    pub fn abandon(&mut self) {
        self.abandoned = true;
    }

    /// The response to the job's PDU, and the job that must follow it.
    pub fn finish(&mut self, Finished { header, phase, transaction, outcome }: Finished) -> (Response, Option<Job>) {
        self.running = false;
        let response = match outcome {
            Ok(()) => Response::status(Error::NONE),
            Err(SetError { position, .. }) => Response::error_at(failure(phase), position),
        };
        if std::mem::take(&mut self.abandoned) && phase == Phase::Commit {
            return (response, Some(self.run(header, Phase::Undo, transaction)));
        }
        if let Some(current) = self.current.as_mut().filter(|current| current.id == header.transaction) {
            (current.transaction, current.done) = (Some(transaction), (phase, response.clone()));
        }
        (response, None)
    }

    pub fn clean_up(&mut self, id: u32) {
        self.current.take_if(|current| current.id == id);
    }
}

/// The only error that a response may carry in a phase.
pub fn failure(phase: Phase) -> ErrorStatus {
    match phase {
        Phase::Test => ErrorStatus::GenErr,
        Phase::Commit => ErrorStatus::CommitFailed,
        Phase::Undo => ErrorStatus::UndoFailed,
    }
}
