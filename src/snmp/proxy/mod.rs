//! Another agent as the backend of a subtree: snmpd.conf's `proxy`.
//!
//! `exchange` sends one request until it is answered. This file translates names, and evens out what the versions of
//! SNMP can say. `set` makes writes.

mod exchange;
mod set;

use std::cell::Cell;
use std::rc::Rc;

use exchange::{Exchange, Fault};

use super::Engine;
use super::message::{PduType, is_exception};
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::config::{Proxy, TargetSecurity};
use crate::dispatch::remote::{Failure, Peer, Remote};
use crate::dispatch::{Description, Registration, Tested, Turn};
use crate::smi::{ErrorStatus, Oid, SearchRange, Value, VarBind};
use crate::source::Wakeup;

/// The most varbinds that one GetBulk asks for. Small devices fail on large ones.
const MAX_BULK: usize = 25;

pub struct ProxiedAgent {
    exchange: Exchange,
    subtree: Oid,
    remote_subtree: Oid,
    may_write: bool,
    /// snmpd sends only GetNext, so this agent may never have met a GetBulk. It gets no more after one has failed.
    takes_bulk: Cell<bool>,
}

impl ProxiedAgent {
    pub fn register(proxy: &Proxy, engine: &Engine, may_write: bool, wakeup: &Wakeup) -> Registration {
        let Proxy { target, retries, subtree, remote_subtree, .. } = proxy.clone();
        let takes_bulk = Cell::new(!matches!(target.security, TargetSecurity::V1 { .. }));
        let exchange = Exchange::new(target, retries, engine.clone());
        let peer = Rc::new(Self { exchange, subtree: subtree.clone(), remote_subtree, may_write, takes_bulk });
        Registration { subtree, priority: SNMPD_PRIORITY, backend: Remote::backend(peer, wakeup) }
    }

    /// `None` if the other agent can have no such name.
    fn remote_name(&self, name: &[u32]) -> Option<Oid> {
        Some(moved(name, &self.subtree, &self.remote_subtree)?).filter(|name| name.len() <= Oid::MAX_LEN)
    }

    /// Where a GetNext starts. Nothing lies between a name that is too long and its first 128 sub-identifiers.
    fn remote_start(&self, range: &SearchRange) -> Option<Oid> {
        let name = moved(&range.start, &self.subtree, &self.remote_subtree)?;
        Some(Oid::new(&name[..name.len().min(Oid::MAX_LEN)]))
    }

    /// The answer to a GetNext, under its name here. What lies outside the subtree becomes endOfMibView.
    fn localized(&self, found: Option<VarBind>) -> VarBind {
        let localize = |VarBind { name, value }| {
            let name = moved(&name, &self.remote_subtree, &self.subtree).filter(|it| it.len() <= Oid::MAX_LEN)?;
            Some(VarBind { name, value })
        };
        found.and_then(localize).unwrap_or(VarBind { name: Oid::default(), value: Value::EndOfMibView })
    }

    /// Asks about each name that is there. SNMPv1 fails a whole request for one name that it lacks, so the others are
    /// then asked again.
    async fn ask_each(&self, kind: PduType, mut names: Vec<Option<Oid>>) -> Result<Vec<Option<VarBind>>, Fault> {
        loop {
            let positions = Vec::from_iter((0..names.len()).filter(|&position| names[position].is_some()));
            let asked = Vec::from_iter(names.iter().flatten().cloned().map(unbound));
            let answers = if asked.is_empty() { Ok(Vec::new()) } else { self.exchange.ask(kind, &asked).await };
            match answers {
                Ok(answers) => {
                    let mut answers = answers.into_iter();
                    return Ok(names.iter().map(|name| name.as_ref().and_then(|_| answers.next())).collect());
                }
                Err(Fault::Refused(Failure { status, position })) => {
                    match position.and_then(|position| positions.get(position).copied()) {
                        Some(position) if status == ErrorStatus::NoSuchName => names[position] = None,
                        position => return Err(Fault::Refused(Failure { status, position })),
                    }
                }
                Err(Fault::Unreachable) => return Err(Fault::Unreachable),
            }
        }
    }

    async fn values(&self, names: impl Iterator<Item = Option<&Oid>>) -> Result<Vec<Value>, Fault> {
        let names = names.map(|name| self.remote_name(name?).filter(Oid::can_be_encoded)).collect();
        let found = self.ask_each(PduType::Get, names).await?;
        Ok(found.into_iter().map(|found| found.map_or(Value::NoSuchObject, |found| found.value)).collect())
    }

    /// SNMP cannot include the start of a range, so that takes a Get first.
    async fn first_of_each(&self, ranges: &[SearchRange]) -> Result<Vec<VarBind>, Fault> {
        let at_start = self.values(ranges.iter().map(|range| range.include.then_some(&range.start))).await?;
        let starts =
            ranges.iter().zip(&at_start).map(|(it, value)| self.remote_start(it).filter(|_| is_exception(value)));
        let after_start = self.ask_each(PduType::GetNext, starts.collect()).await?;
        let first = |((range, value), after): ((&SearchRange, _), _)| match is_exception(&value) {
            true => self.localized(after),
            false => VarBind { name: range.start.clone(), value },
        };
        Ok(ranges.iter().zip(at_start).zip(after_start).map(first).collect())
    }
}

impl Peer for ProxiedAgent {
    type Transaction = ();

    fn new_transaction(&self) {}

    async fn get(&self, names: &[Oid], (): ()) -> Result<Vec<Value>, Failure> {
        Ok(self.values(names.iter().map(Some)).await?)
    }

    async fn next(&self, ranges: &[SearchRange], repetitions: usize, (): ()) -> Result<Vec<VarBind>, Failure> {
        let repetitions = repetitions.min(MAX_BULK / ranges.len());
        let starts = Option::<Vec<_>>::from_iter(ranges.iter().map(|it| self.remote_start(it).filter(|_| !it.include)));
        let starts = starts.filter(|_| repetitions > 1 && self.takes_bulk.get());
        if let Some(starts) = &starts
            && let Some(found) = self.exchange.try_bulk(starts, repetitions).await
        {
            return Ok(found.into_iter().map(|found| self.localized(Some(found))).collect());
        }
        match self.first_of_each(ranges).await {
            // As in snmpd, a walk that comes upon a dead agent goes on after it. One that is within its subtree fails.
            Err(Fault::Unreachable) if ranges.iter().all(|it| it.include && it.start == self.subtree) => {
                Ok(vec![self.localized(None); ranges.len()])
            }
            outcome => Ok(outcome.inspect(|_| self.takes_bulk.update(|takes| takes && starts.is_none()))?),
        }
    }

    async fn test(self: Rc<Self>, varbinds: Vec<VarBind>, asked_by: String) -> Tested {
        set::test(self, varbinds, asked_by).await
    }

    fn spans_registrations(&self) -> bool {
        true
    }

    fn describe(&self) -> Description {
        let (takes_bulk, timeout) = (self.takes_bulk.get(), self.exchange.timeout());
        Description { name: "proxy".into(), takes_sets: self.may_write, takes_bulk, timeout }
    }

    fn turn(&self) -> Turn {
        Turn::Untested
    }
}

/// `name` with the prefix `to` in the place of `from`. `None` if it lacks that, or if BER would turn it into another name.
fn moved(name: &[u32], from: &[u32], to: &Oid) -> Option<Oid> {
    Some(to.join(name.strip_prefix(from)?)).filter(|name| name.len() == 1 || name.can_be_encoded())
}

fn unbound(name: Oid) -> VarBind {
    VarBind { name, value: Value::Null }
}
