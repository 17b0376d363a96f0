//! Building the varbind list of a reply to Get, GetNext or GetBulk (RFC 3416 §4.2.1 to §4.2.3, RFC 3584 §4.2.2).

use std::cell::Cell;

use super::message::{Pdu, PduError, PduType, Version, is_exception, put_varbind};
use crate::config::BulkLimits;
use crate::dispatch::{Dispatcher, NoAnswer, Query};
use crate::smi::{ErrorStatus, Oid, SearchRange, VarBind};
use crate::tree;

/// The fewest bytes that a varbind takes.
const SMALLEST_VARBIND: usize = 7;

/// Why a request has no whole answer, or none yet.
pub enum Unanswered {
    Error(PduError),
    /// The varbind at this position has to wait.
    Pending(usize),
    /// A GetBulk has to wait for its next repetition. The list holds those before it, which make a reply too.
    Partial,
}

/// The encoded varbinds of a response. Its buffer serves one request after another.
#[derive(Default)]
pub struct List {
    pub bytes: Vec<u8>,
    /// How many of them are values, and not exceptions.
    pub values: usize,
    /// How many bytes the response has room for.
    room: usize,
}

impl List {
    /// Adds a varbind, if it fits.
    fn push(&mut self, varbind: &VarBind) -> bool {
        let before = self.bytes.len();
        put_varbind(&mut self.bytes, varbind);
        let fits = self.bytes.len() <= self.room;
        match fits {
            true => self.values += usize::from(!is_exception(&varbind.value)),
            false => self.bytes.truncate(before),
        }
        fits
    }
}

/// A request, with the limits on its reply.
pub struct Read<'a> {
    pub version: Version,
    pub pdu: Pdu<'a>,
    /// How many bytes of varbinds the reply has room for.
    pub room: usize,
    pub bulk_limits: BulkLimits,
}

pub fn answer(read: &Read, dispatcher: &Dispatcher, query: &Query, list: &mut List) -> Result<(), Unanswered> {
    list.bytes.clear();
    (list.values, list.room) = (0, read.room);
    match read.pdu.kind {
        PduType::Get => each(read, list, |name| Ok(VarBind { value: dispatcher.get(&name, query)?, name })),
        PduType::GetNext => each(read, list, |name| {
            let mut found = VarBind::default();
            dispatcher.next(&name, query, &mut found).map(|()| found)
        }),
        _ => bulk(read, dispatcher, query, list),
    }
}

fn bulk(read: &Read, dispatcher: &Dispatcher, query: &Query, list: &mut List) -> Result<(), Unanswered> {
    let ranges = Vec::from_iter(read.pdu.varbinds().map(|varbind| SearchRange::after(varbind.name)));
    let [non_repeaters, repetitions] = <[_; 2]>::from(read.pdu.parameters).map(|n| n.max(0) as usize);
    let singles = non_repeaters.min(ranges.len());
    let repetitions = repetitions.min(read.bulk_limits.repetitions_for(ranges.len() - singles));
    // The position in the request that is answered next, and the extent of the list after its last whole repetition.
    let (mut position, mut whole, mut is_absent) = (0, None, false);
    let left = Cell::new(repetitions.min(read.room / SMALLEST_VARBIND / (ranges.len() - singles).max(1)));
    let wanted_at = |position| if position < singles { 1 } else { left.get() };
    let wanted = Cell::new(wanted_at(0));
    let next = |range: &SearchRange, found: &mut VarBind| {
        dispatcher.next(&range.start, &Query { wanted: wanted.get(), ..*query }, found)
    };
    let filled = tree::get_bulk(&ranges, singles, repetitions, next, |found| {
        is_absent = !read.version.carries(&found.value);
        if is_absent || !list.push(found) {
            return false;
        }
        position += 1;
        if position == ranges.len() {
            (position, whole) = (singles, Some((list.bytes.len(), list.values)));
            left.update(|left| left.saturating_sub(1));
        }
        wanted.set(wanted_at(position));
        true
    });
    match (filled, whole) {
        // SNMPv1 cannot say endOfMibView, so there a reply ends before it, or is noSuchName as for a GetNext.
        (Ok(()), None) if is_absent => Err(Unanswered::Error(PduError::at(ErrorStatus::NoSuchName, position))),
        (Ok(()), _) => Ok(()),
        // RFC 3416 §4.2.3 allows a reply to be cut short only once a repetition is complete.
        (Err(NoAnswer::Failed(status)), None) => Err(Unanswered::Error(PduError::at(status, position))),
        (Err(NoAnswer::Pending), None) => {
            // Whatever the other varbinds must wait for is started now too.
            for (position, range) in ranges.iter().enumerate().skip(position + 1).filter(|_| repetitions > 0) {
                wanted.set(wanted_at(position));
                _ = next(range, &mut VarBind::default());
            }
            Err(Unanswered::Pending(position))
        }
        (Err(cause), Some((length, values))) => {
            list.bytes.truncate(length);
            list.values = values;
            // The manager hears of a failure if it goes on. It may have wanted only what comes before.
            if cause == NoAnswer::Pending { Err(Unanswered::Partial) } else { Ok(()) }
        }
    }
}

/// Answers each varbind by `look_up`. It goes on past one that must wait, so that all their sources load side by side.
fn each(read: &Read, list: &mut List, look_up: impl Fn(Oid) -> Result<VarBind, NoAnswer>) -> Result<(), Unanswered> {
    let (mut pending, mut absent, mut too_big) = (None, None, None);
    for (position, asked) in read.pdu.varbinds().enumerate() {
        match look_up(asked.name) {
            Err(NoAnswer::Failed(status)) => return Err(Unanswered::Error(PduError::at(status, position))),
            Err(NoAnswer::Pending) => pending = pending.or(Some(position)),
            Ok(found) if !read.version.carries(&found.value) => {
                absent = absent.or(Some(PduError::at(ErrorStatus::NoSuchName, position)));
            }
            Ok(found) if !list.push(&found) => too_big = Some(PduError::TOO_BIG),
            Ok(_) => {}
        }
    }
    pending.map(Unanswered::Pending).or(absent.or(too_big).map(Unanswered::Error)).map_or(Ok(()), Err)
}
