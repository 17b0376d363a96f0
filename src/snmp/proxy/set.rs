//! A proxied agent's part of a SET. SNMP has no test and no undo, so the old values are read first, and written back.

use std::rc::Rc;

use tracing::{error, info};

use super::ProxiedAgent;
use super::exchange::Fault;
use crate::dispatch::remote::Failure;
use crate::dispatch::{Phase, Tested, TestedSet};
use crate::smi::{ErrorStatus, Oid, VarBind};
use crate::snmp::message::{PduType, is_exception};
use crate::tree::SetError;

struct Write {
    agent: Rc<ProxiedAgent>,
    /// For the log. The values stay out of it, since one may be a password.
    names: String,
    asked_by: String,
    /// Under the names that the other agent has for them.
    new: Vec<VarBind>,
    /// `None` if any of them could not be read, as when a row is created.
    old: Option<Vec<VarBind>>,
}

pub async fn test(agent: Rc<ProxiedAgent>, varbinds: Vec<VarBind>, asked_by: String) -> Tested {
    let names = Vec::from_iter(varbinds.iter().map(|varbind| varbind.name.to_string())).join(", ");
    if !agent.may_write {
        info!("refused to set {names} (notWritable): the write group `subagents` is off{asked_by}");
        return Err(SetError { status: ErrorStatus::NotWritable, position: 0 });
    }
    let mut new = Vec::new();
    for (position, VarBind { name, value }) in varbinds.iter().enumerate() {
        let name = agent.remote_name(name).filter(Oid::can_be_encoded);
        let name = name.ok_or(SetError { status: ErrorStatus::NoCreation, position })?;
        new.push(VarBind { name, value: value.clone() });
    }
    let old = match agent.values(varbinds.iter().map(|varbind| Some(&varbind.name))).await {
        Err(Fault::Unreachable) => return Err(Failure::GENERAL.in_set()),
        values => values.ok().filter(|values| !values.iter().any(is_exception)),
    };
    let bind = |(new, value): (&VarBind, _)| VarBind { name: new.name.clone(), value };
    let old = old.map(|values| new.iter().zip(values).map(bind).collect());
    Ok(Box::new(Write { agent, names, asked_by, new, old }))
}

impl TestedSet for Write {
    fn commit(&mut self) -> Phase<'_> {
        Box::pin(async {
            let (exchange, names) = (&self.agent.exchange, &self.names);
            let outcome = exchange.ask(PduType::Set, &self.new).await.map_err(|fault| Failure::from(fault).in_set());
            match outcome {
                Ok(_) => info!("set {names} through the agent at {}{}", exchange.endpoint(), self.asked_by),
                Err(error) => info!("the agent at {} did not set {names} ({})", exchange.endpoint(), error.status),
            }
            outcome.map(drop)
        })
    }

    fn undo(&mut self) -> Phase<'_> {
        Box::pin(async {
            let (exchange, names) = (&self.agent.exchange, &self.names);
            if let Some(old) = &self.old
                && exchange.ask(PduType::Set, old).await.is_ok()
            {
                info!("undid setting {names}");
                return Ok(());
            }
            error!("could not undo setting {names} through the agent at {}", exchange.endpoint());
            Err(SetError { status: ErrorStatus::UndoFailed, position: 0 })
        })
    }
}
