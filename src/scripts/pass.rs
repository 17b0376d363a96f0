//! A `pass` or `pass_persist` script as the backend of its subtree.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::{error, info};

use super::answers::{Answers, Asking, Read};
use super::client::{Handle, PATIENCE};
use super::message::{Answer, Question};
use super::runner::protocol::Typed;
use crate::config::snmpd::scripts::Pass;
use crate::dispatch::{Backend, Description, NoAnswer, Phase, Query, Tested, TestedSet, Turn};
use crate::smi::{ErrorStatus, Input, Oid, SearchRange, Value, VarBind};
use crate::source::{Pending, Request};
use crate::tree::SetError;

pub struct PassBackend {
    subtree: Oid,
    persists: bool,
    may_write: bool,
    script: Rc<Handle>,
    answers: Rc<RefCell<Answers>>,
}

impl PassBackend {
    pub fn new(line: &Pass, script: Rc<Handle>, may_write: bool) -> Self {
        let answers = Rc::new(RefCell::new(Answers::new(Instant::now())));
        Self { subtree: line.subtree.clone(), persists: line.persists, may_write, script, answers }
    }

    fn ask(&self, read: Read, name: &[u32], question: Question, is_ahead: bool) -> Pending {
        let (answers, asking) =
            (self.answers.clone(), Asking { read, name: name.into(), since: Instant::now(), is_ahead });
        self.script.start_asking(question, move |answer| {
            let found = |answer| if let Some(Answer::Found(found)) = answer { found } else { None };
            let steps = match answer {
                Some(Answer::Steps(steps)) => steps.into_iter().map(Result::ok).map(found).collect(),
                single => vec![found(single)],
            };
            answers.borrow_mut().keep(asking, steps, Instant::now());
        });
        Pending
    }

    fn at(&self, name: &[u32], request: &Request) -> Result<Option<VarBind>, Pending> {
        let kept = self.answers.borrow_mut().take(Read::Get, name, request.asked);
        kept.map(|(found, _)| found).ok_or_else(|| self.ask(Read::Get, name, Question::Get(Oid::new(name)), false))
    }

    /// For a GetBulk the runner goes on by itself, which saves a trip to it for each value.
    fn after(&self, range: &SearchRange, query: &Query) -> Result<Option<VarBind>, Pending> {
        let walk = |after: &Oid, count, is_ahead| {
            let question = Question::Walk { after: after.clone(), end: range.end.clone().into(), count };
            self.ask(Read::GetNext, after, question, is_ahead)
        };
        let kept = self.answers.borrow_mut().take(Read::GetNext, &range.start, query.request.asked);
        let (found, ahead) = kept.ok_or_else(|| walk(&range.start, query.wanted, false))?;
        if let Some(ahead) = ahead.filter(|it| self.persists && it.after > range.start && !range.ends_by(&it.after)) {
            walk(&ahead.after, ahead.count.max(query.wanted), true);
        }
        Ok(found)
    }

    fn first(&self, range: &SearchRange, query: &Query) -> Result<Option<VarBind>, Pending> {
        // After a subtree that another backend holds within ours, the very next name may be an instance. A script is
        // not asked so for its own OID: as under snmpd, it is to give that instance in answer to a GetNext.
        if range.include
            && range.start != self.subtree
            && let Some(found) = self.at(&range.start, query.request)?.filter(|it| it.name == range.start)
        {
            return Ok(Some(found));
        }
        // Many scripts print the same name whatever they are asked. Serving it twice would send a walk in circles.
        let is_in_range =
            |name: &Oid| (*name > range.start || (range.include && *name == range.start)) && !range.ends_by(name);
        Ok(self.after(range, query)?.filter(|found| is_in_range(&found.name)))
    }
}

impl Backend for PassBackend {
    fn get(&self, name: &[u32], query: &Query) -> Result<Value, NoAnswer> {
        Ok(self.at(name, query.request)?.map_or(Value::NoSuchInstance, |found| found.value))
    }

    fn next(&self, range: &SearchRange, query: &Query, found: &mut VarBind) -> Result<(), NoAnswer> {
        match self.first(range, query)? {
            Some(first) => *found = first,
            None => found.value = Value::EndOfMibView,
        }
        Ok(())
    }

    /// A script cannot test a value. Like snmpd, this asks it for the present one, which an undo then needs.
    fn test(&self, varbinds: &[VarBind], query: &Query) -> Result<Tested, Pending> {
        let mut writes = Vec::new();
        for (position, varbind) in varbinds.iter().enumerate() {
            let refuse = |status, reason| {
                info!("refused to set {} ({status}): {reason}{}", varbind.name, query.request.asked_by());
                Ok(Err(SetError { status, position }))
            };
            if !self.may_write {
                return refuse(ErrorStatus::NotWritable, "the write group `scripts` is off");
            }
            if Typed::of(&varbind.value).is_none() {
                return refuse(ErrorStatus::WrongType, "a script takes no value of this type");
            }
            let old = self.at(&varbind.name, query.request)?.map(|found| found.value);
            // As in snmpd, a `pass` script may be given an instance that it does not show.
            if old.is_none() && self.persists {
                return refuse(ErrorStatus::NotWritable, "the script shows no such instance");
            }
            writes.push(Write { new: varbind.clone(), old });
        }
        let (script, answers, asked_by) = (self.script.clone(), self.answers.clone(), query.request.asked_by());
        Ok(Ok(Box::new(ScriptSet { script, answers, writes, made: 0, asked_by })))
    }

    fn describe(&self) -> Description {
        Description::of(if self.persists { "pass_persist" } else { "pass" }, self.may_write)
    }

    fn turn(&self) -> Turn {
        Turn::Untested
    }

    fn patience(&self) -> Duration {
        PATIENCE
    }
}

struct Write {
    new: VarBind,
    old: Option<Value>,
}

struct ScriptSet {
    script: Rc<Handle>,
    answers: Rc<RefCell<Answers>>,
    writes: Vec<Write>,
    /// How many of the writes the script has taken.
    made: usize,
    asked_by: String,
}

impl ScriptSet {
    async fn set(&self, name: &Oid, value: &Value) -> Result<(), ErrorStatus> {
        let varbind = VarBind { name: name.clone(), value: value.clone() };
        let answer = self.script.ask(Question::Set(Box::new(varbind))).await;
        self.answers.borrow_mut().forget(Instant::now());
        match answer {
            Some(Answer::Status(0)) => Ok(()),
            Some(Answer::Status(status)) => Err(ErrorStatus::from_value(&Value::Integer(status))?),
            _ => Err(ErrorStatus::CommitFailed),
        }
    }
}

impl TestedSet for ScriptSet {
    fn commit(&mut self) -> Phase<'_> {
        Box::pin(async {
            while let Some(Write { new, .. }) = self.writes.get(self.made) {
                let (name, position) = (&new.name, self.made);
                if let Err(status) = self.set(name, &new.value).await {
                    info!("the script of the {} did not set {name} ({status})", self.script.label);
                    self.undo().await?;
                    return Err(SetError { status, position });
                }
                // The value stays out of the log: only the script knows whether it is a password.
                info!("set {name} through the {}{}", self.script.label, self.asked_by);
                self.made += 1;
            }
            Ok(())
        })
    }

    /// Sets the old values again.
    fn undo(&mut self) -> Phase<'_> {
        Box::pin(async {
            let mut outcome = Ok(());
            for position in (0..std::mem::take(&mut self.made)).rev() {
                let Write { new: VarBind { name, .. }, old } = &self.writes[position];
                if let Some(old) = old
                    && self.set(name, old).await.is_ok()
                {
                    info!("undid setting {name}");
                } else {
                    error!("could not undo setting {name} through the {}", self.script.label);
                    outcome = Err(SetError { status: ErrorStatus::UndoFailed, position });
                }
            }
            outcome
        })
    }
}
