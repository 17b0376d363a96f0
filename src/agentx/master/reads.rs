//! A session in one context, as a peer of the dispatcher.
//!
//! snmpd never sends a GetBulk, so many subagents have never met one. Some ignore it, some answer in the wrong order,
//! and some crash. A subagent therefore gets GetNext until a trial on the side has shown that its GetBulk agrees.

use std::cell::Cell;
use std::rc::Rc;

use tracing::{debug, warn};

use super::session::{Session, Silence};
use super::{next_id, set};
use crate::agentx::codec::pdu::{Body, Error};
use crate::dispatch::remote::{Failure, Peer};
use crate::dispatch::{Description, Tested, Turn};
use crate::smi::{Oid, SearchRange, ShortString, Value, VarBind};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bulk {
    Untried,
    OnTrial,
    Works,
    Broken,
}

pub struct Subagent {
    pub session: Rc<Session>,
    pub context: ShortString,
    has_been_disorderly: Cell<bool>,
}

impl Subagent {
    pub fn new(session: Rc<Session>, context: ShortString) -> Self {
        Self { session, context, has_been_disorderly: Cell::new(false) }
    }

    /// `None` if the same must be asked by GetNext.
    async fn bulk(&self, ranges: &[SearchRange], count: usize, id: u32) -> Option<Result<Vec<VarBind>, Failure>> {
        match self.session.ask(&self.context, &get_bulk(ranges, count), id).await {
            Ok(found) if is_in_order(ranges, &found) => Some(Ok(found.into_vec())),
            Ok(_) => {
                self.session.bulk.set(Bulk::Broken);
                None
            }
            // The value at fault may be one that the manager will not come to.
            Err(Failure { position: Some(_), .. }) => None,
            Err(failure) => Some(Err(failure)),
        }
    }
}

impl Peer for Subagent {
    type Transaction = u32;

    fn new_transaction(&self) -> u32 {
        next_id(&self.session.master.last_transaction)
    }

    async fn get(&self, names: &[Oid], id: u32) -> Result<Vec<Value>, Failure> {
        let _turn = self.session.turns.read().await;
        let get = Body::Get(names.iter().cloned().map(SearchRange::after).collect());
        Ok(self.session.ask(&self.context, &get, id).await?.into_iter().map(|found| found.value).collect())
    }

    async fn next(&self, ranges: &[SearchRange], repetitions: usize, id: u32) -> Result<Vec<VarBind>, Failure> {
        let (session, _turn) = (&self.session, self.session.turns.read().await);
        // net-snmp's library leaves gaps in a GetBulk whose start is an instance that is included.
        if repetitions > 1
            && !ranges.iter().any(|range| range.include)
            && session.bulk.get() == Bulk::Works
            && let Some(outcome) = self.bulk(ranges, repetitions, id).await
        {
            return outcome;
        }
        let mut found = session.ask(&self.context, &Body::GetNext(ranges.into()), id).await?.into_vec();
        found.truncate(ranges.len());
        if repetitions > 1
            && session.bulk.get() == Bulk::Untried
            && let (Some(range), Some(first)) = (ranges.first(), found.first())
            && let Some(first) = name_within(range, first).filter(|first| **first > range.start)
        {
            session.bulk.set(Bulk::OnTrial);
            let range = SearchRange { include: false, ..range.clone() };
            tokio::task::spawn_local(try_bulk(session.clone(), self.context, range, first.clone()));
        }
        Ok(found)
    }

    async fn test(self: Rc<Self>, varbinds: Vec<VarBind>, asked_by: String) -> Tested {
        set::test(self, varbinds, asked_by).await
    }

    fn spans_registrations(&self) -> bool {
        self.session.bulk.get() == Bulk::Works
    }

    fn describe(&self) -> Description {
        let (session, takes_sets) = (&self.session, self.session.master.settings.get().may_write);
        let takes_bulk = session.bulk.get() == Bulk::Works;
        Description { name: session.to_string(), takes_sets, takes_bulk, timeout: session.timeout() }
    }

    fn turn(&self) -> Turn {
        Turn::Subagent(self.session.id)
    }

    fn note_disorder(&self, after: &Oid) {
        if !self.has_been_disorderly.replace(true) {
            warn!("{} answers out of order after {after}; walks skip the rest of that subtree", self.session);
        }
    }
}

fn get_bulk(ranges: &[SearchRange], repetitions: usize) -> Body {
    Body::GetBulk { non_repeaters: 0, repetitions: repetitions as u16, ranges: ranges.into() }
}

/// `None` if the answer says that the range has ended.
fn name_within<'a>(range: &SearchRange, found: &'a VarBind) -> Option<&'a Oid> {
    Some(&found.name).filter(|name| found.value != Value::EndOfMibView && !range.ends_by(name))
}

fn is_in_order(ranges: &[SearchRange], found: &[VarBind]) -> bool {
    let rises = |(position, range): (usize, &SearchRange)| {
        let own = found.iter().skip(position).step_by(ranges.len());
        let names = own.map_while(|found| name_within(range, found));
        [&range.start].into_iter().chain(names).is_sorted_by(|earlier, later| earlier < later)
    };
    found.len() >= ranges.len() && ranges.iter().enumerate().all(rises)
}

/// Asks for two repetitions of the same range twice over, which also shows how they are interleaved. `first` is what a
/// GetNext has just found in it.
async fn try_bulk(session: Rc<Session>, context: ShortString, range: SearchRange, first: Oid) {
    let (_turn, id) = (session.turns.read().await, next_id(&session.master.last_transaction));
    let names = async |body| {
        let response = session.try_asking(&context, &body, id).await?;
        let found = response.varbinds.iter().filter(|_| response.error == Error::NONE);
        Ok(Vec::from_iter(found.map(|found| name_within(&range, found).cloned())))
    };
    let get_next = Body::GetNext([SearchRange { start: first.clone(), ..range.clone() }].into());
    let Ok([second]) = names(get_next).await.map_or(Err(Vec::new()), <[_; 1]>::try_from) else {
        return session.bulk.set(Bulk::Untried);
    };
    let expected = [Some(first.clone()), Some(first), second.clone(), second];
    let verdict = match names(get_bulk(&[range.clone(), range.clone()], 2)).await {
        Ok(found) if found == expected => Bulk::Works,
        Ok(_) | Err(Silence::Timeout | Silence::Closed) => Bulk::Broken,
    };
    debug!("GetBulk with {session}: {verdict:?}");
    session.bulk.set(verdict);
}
