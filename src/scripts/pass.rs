//! A `pass` or `pass_persist` script as the backend of its subtree.
//!
//! A request that has waited is answered again from its beginning, so the script's answers are kept until the requests
//! that need them are done. They are no cache: a request that arrives after an answer asks again.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::{error, info};

use super::client::{Handle, PATIENCE};
use super::message::{Answer, Question};
use super::runner::protocol::Typed;
use crate::config::snmpd::scripts::Pass;
use crate::dispatch::{Backend, Description, NoAnswer, Phase, Query, Tested, TestedSet, Turn};
use crate::smi::{ErrorStatus, Input, Oid, SearchRange, Value, VarBind};
use crate::source::{Pending, Request};
use crate::tree::SetError;

/// The least time between two sweeps. Each answer wakes the waiting requests, and this lets them read theirs again.
const SWEEP_INTERVAL: Duration = Duration::from_millis(100);

pub struct PassBackend {
    subtree: Oid,
    /// As in snmpd, a `pass` script may be given an instance that it does not show, and a `pass_persist` may not.
    may_create: bool,
    may_write: bool,
    script: Rc<Handle>,
    answers: Rc<RefCell<Answers>>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Read {
    Get,
    GetNext,
}

struct Answers {
    kept: BTreeMap<(Read, Vec<u32>), Kept>,
    last_sweep: Instant,
}

struct Kept {
    arrived: Instant,
    found: Option<Box<VarBind>>,
    /// Whether a request has read it since the last sweep. If not, none is waiting for it.
    is_in_use: Cell<bool>,
}

impl Answers {
    fn keep(&mut self, read: Read, name: Vec<u32>, found: Option<Box<VarBind>>) {
        let now = Instant::now();
        if now - self.last_sweep >= SWEEP_INTERVAL {
            self.kept.retain(|_, kept| kept.is_in_use.take());
            self.last_sweep = now;
        }
        self.kept.insert((read, name), Kept { arrived: now, found, is_in_use: Cell::new(true) });
    }
}

impl PassBackend {
    pub fn new(line: &Pass, script: Rc<Handle>, may_write: bool) -> Self {
        let answers = Rc::new(RefCell::new(Answers { kept: BTreeMap::new(), last_sweep: Instant::now() }));
        Self { subtree: line.subtree.clone(), may_create: !line.persists, may_write, script, answers }
    }

    /// The script's answer, if it has given one since the request arrived.
    fn kept(&self, read: Read, name: &[u32], request: &Request) -> Option<Option<VarBind>> {
        let answers = self.answers.borrow();
        let kept = answers.kept.get(&(read, name.to_vec())).filter(|kept| kept.arrived >= request.asked)?;
        kept.is_in_use.set(true);
        Some(kept.found.as_deref().cloned())
    }

    fn ask(&self, read: Read, name: &[u32], question: Question) -> Pending {
        let (answers, mut name) = (self.answers.clone(), name.to_vec());
        self.script.start_asking(question, move |answer| {
            let steps = match answer {
                Some(Answer::Steps(steps)) => steps.into_iter().map(Result::ok).collect(),
                single => vec![single],
            };
            for step in steps {
                let found = if let Some(Answer::Found(found)) = step { found } else { None };
                let next = found.as_ref().map(|found| found.name.to_vec()).unwrap_or_default();
                answers.borrow_mut().keep(read, std::mem::replace(&mut name, next), found);
            }
        });
        Pending
    }

    fn at(&self, name: &[u32], request: &Request) -> Result<Option<VarBind>, Pending> {
        self.kept(Read::Get, name, request).ok_or_else(|| self.ask(Read::Get, name, Question::Get(Oid::new(name))))
    }

    /// For a GetBulk the runner goes on by itself, which saves a trip to it for each value.
    fn after(&self, SearchRange { start, end, .. }: &SearchRange, query: &Query) -> Result<Option<VarBind>, Pending> {
        let walk = || Question::Walk { after: start.clone(), end: end.clone().into(), count: query.wanted };
        self.kept(Read::GetNext, start, query.request).ok_or_else(|| self.ask(Read::GetNext, start, walk()))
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
            if old.is_none() && !self.may_create {
                return refuse(ErrorStatus::NotWritable, "the script shows no such instance");
            }
            writes.push(Write { new: varbind.clone(), old });
        }
        let (script, answers, asked_by) = (self.script.clone(), self.answers.clone(), query.request.asked_by());
        Ok(Ok(Box::new(ScriptSet { script, answers, writes, made: 0, asked_by })))
    }

    fn describe(&self) -> Description {
        Description::of(if self.may_create { "pass" } else { "pass_persist" }, self.may_write)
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
        // A read after a write shows the write.
        self.answers.borrow_mut().kept.clear();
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
