//! Answering Get, GetNext and GetBulk (RFC 3416 §4.2.1 to §4.2.3, RFC 3584 §4.2.2).

use super::access::Scope;
use super::message::{Fault, Message, Pdu, Version, is_exception, put_varbind};
use crate::smi::{ErrorStatus, Oid, SearchRange, Syntax, VarBind};
use crate::source::{Pending, Request};
use crate::tree::{Object, Tree};

/// Why a request has no values, or not yet.
pub enum Setback {
    Fault(Fault),
    /// The varbind at this position has to wait.
    Waiting(usize),
    /// A GetBulk has to wait for its next repetition. The list holds those before it, which make a reply too.
    Partial,
}

/// The varbinds of a response. Its buffer serves one request after another.
#[derive(Default)]
pub struct List {
    pub bytes: Vec<u8>,
    /// How many of them are no exception.
    pub values: usize,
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

pub fn answer(message: &Message, tree: &Tree, scope: Scope, request: &Request, list: &mut List) -> Result<(), Setback> {
    list.bytes.clear();
    (list.values, list.room) = (0, message.room());
    let in_version = |object: &Object| message.version == Version::V2c || object.syntax != Syntax::Counter64;
    let admits = |object: &Object| scope.holds(&object.oid) && in_version(object);
    let view = tree.view(admits);
    match message.pdu {
        Pdu::Get => each(message, list, |name| Ok(VarBind { value: view.get(&name, request)?, name })),
        Pdu::GetNext => each(message, list, |name| view.next(&SearchRange::after(name), request)),
        _ => bulk(message, tree, admits, request, list),
    }
}

fn bulk(
    message: &Message,
    tree: &Tree,
    admits: impl Fn(&Object) -> bool,
    request: &Request,
    list: &mut List,
) -> Result<(), Setback> {
    let ranges = Vec::from_iter(message.varbinds().map(|varbind| SearchRange::after(varbind.name)));
    let [non_repeaters, repetitions] = <[_; 2]>::from(message.parameters).map(|n| n.max(0) as usize);
    let singles = non_repeaters.min(ranges.len());
    // The position in the request that is answered next, and the extent of the list after its last whole repetition.
    let (mut position, mut whole, mut is_absent) = (0, None, false);
    let filled = tree.view(admits).bulk(&ranges, singles, repetitions, request, |found| {
        is_absent = !message.version.carries(&found.value);
        if is_absent || !list.push(found) {
            return false;
        }
        position += 1;
        if position == ranges.len() {
            (position, whole) = (singles, Some((list.bytes.len(), list.values)));
        }
        true
    });
    match (filled, whole) {
        // SNMPv1 cannot say endOfMibView, so there a reply ends before it, or is noSuchName as for a GetNext.
        (Ok(()), None) if is_absent => Err(Setback::Fault(Fault::at(ErrorStatus::NoSuchName, position))),
        (Ok(()), _) => Ok(()),
        // RFC 3416 §4.2.3 allows a reply to be cut short for time only once a repetition is complete.
        (Err(Pending), None) => Err(Setback::Waiting(position)),
        (Err(Pending), Some((length, values))) => {
            list.bytes.truncate(length);
            list.values = values;
            Err(Setback::Partial)
        }
    }
}

/// Goes on past a varbind that must wait, so that all the sources of a request load side by side.
fn each(message: &Message, list: &mut List, look_up: impl Fn(Oid) -> Result<VarBind, Pending>) -> Result<(), Setback> {
    let (mut waiting, mut absent, mut too_big) = (None, None, None);
    for (position, asked) in message.varbinds().enumerate() {
        match look_up(asked.name) {
            Err(Pending) => waiting = waiting.or(Some(position)),
            Ok(found) if !message.version.carries(&found.value) => {
                absent = absent.or(Some(Fault::at(ErrorStatus::NoSuchName, position)));
            }
            Ok(found) if !list.push(&found) => too_big = Some(Fault::TOO_BIG),
            Ok(_) => {}
        }
    }
    waiting.map(Setback::Waiting).or(absent.or(too_big).map(Setback::Fault)).map_or(Ok(()), Err)
}
