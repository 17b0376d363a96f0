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
    let view = tree.view(|object| scope.holds(&object.oid) && in_version(object));
    match message.pdu {
        Pdu::Get => each(message, list, |name| Ok(VarBind { value: view.get(&name, request)?, name })),
        Pdu::GetNext => each(message, list, |name| view.next(&SearchRange::after(name), request)),
        _ => {
            let ranges = Vec::from_iter(message.varbinds().map(|varbind| SearchRange::after(varbind.name)));
            let [non_repeaters, repetitions] = <[_; 2]>::from(message.parameters).map(|n| n.max(0) as usize);
            let filled = view.bulk(&ranges, non_repeaters, repetitions, request, |found| list.push(found));
            filled.map_err(|Pending| Setback::Waiting(0))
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
