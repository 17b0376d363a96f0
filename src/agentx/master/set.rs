//! A subagent's part of a SET (RFC 2741 §7.2.5.4 to §7.2.5.6).

use std::rc::Rc;

use tokio::sync::OwnedRwLockWriteGuard;
use tracing::{error, info};

use super::reads::Subagent;
use crate::agentx::codec::pdu::Body;
use crate::dispatch::remote::{Failure, Peer};
use crate::dispatch::{Phase, Tested, TestedSet};
use crate::smi::{ErrorStatus, VarBind};
use crate::tree::SetError;

struct Transaction {
    subagent: Rc<Subagent>,
    id: u32,
    /// For the log. The values stay out of it, since only the subagent knows whether one is a password.
    names: String,
    asked_by: String,
    /// An undo ends a transaction. Any other needs a CleanupSet.
    is_undone: bool,
    _turn: OwnedRwLockWriteGuard<()>,
}

pub async fn test(subagent: Rc<Subagent>, varbinds: Vec<VarBind>, asked_by: String) -> Tested {
    let names = Vec::from_iter(varbinds.iter().map(|varbind| varbind.name.to_string())).join(", ");
    if !subagent.session.master.settings.get().may_write {
        info!("refused to set {names} (notWritable): the write group `subagents` is off{asked_by}");
        return Err(SetError { status: ErrorStatus::NotWritable, position: 0 });
    }
    let (_turn, id) = (subagent.session.turns.clone().write_owned().await, subagent.new_transaction());
    let transaction = Transaction { subagent, id, names, asked_by, is_undone: false, _turn };
    transaction.ask(Body::TestSet(varbinds.into())).await.inspect_err(|error| transaction.log_refusal(error))?;
    Ok(Box::new(transaction))
}

impl Transaction {
    async fn ask(&self, body: Body) -> Result<(), SetError> {
        let Subagent { session, context, .. } = &*self.subagent;
        session.ask(context, &body, self.id).await.map(drop).map_err(Failure::in_set)
    }

    fn log_refusal(&self, error: &SetError) {
        info!("{} did not set {} ({})", self.subagent.session, self.names, error.status);
    }
}

impl TestedSet for Transaction {
    fn commit(&mut self) -> Phase<'_> {
        Box::pin(async {
            if let Err(error) = self.ask(Body::CommitSet).await {
                self.log_refusal(&error);
                return self.undo().await.and(Err(error));
            }
            info!("set {} through {}{}", self.names, self.subagent.session, self.asked_by);
            Ok(())
        })
    }

    fn undo(&mut self) -> Phase<'_> {
        Box::pin(async {
            self.is_undone = true;
            let outcome = self.ask(Body::UndoSet).await;
            match outcome {
                Ok(()) => info!("undid setting {}", self.names),
                Err(_) => error!("could not undo setting {} through {}", self.names, self.subagent.session),
            }
            outcome.map_err(|error| SetError { status: ErrorStatus::UndoFailed, ..error })
        })
    }
}

impl Drop for Transaction {
    fn drop(&mut self) {
        if !self.is_undone {
            self.subagent.session.tell(&[], &Body::CleanupSet, self.id);
        }
    }
}
