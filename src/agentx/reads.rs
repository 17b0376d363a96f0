//! Answering Get, GetNext and GetBulk (RFC 2741 §7.2.3).

use super::pdu::{MAX_VARBINDS, Response};
use crate::smi::{SearchRange, VarBind, VarBinds};
use crate::source::{Pending, Request};
use crate::tree::Tree;

/// The position of a varbind whose source is loading.
pub struct Waiting(pub usize);

pub fn get(tree: &Tree, ranges: &[SearchRange], request: &Request) -> Result<Response, Waiting> {
    each(ranges, |range| Ok(VarBind { value: tree.get(&range.start, request)?, name: range.start.clone() }))
}

pub fn get_next(tree: &Tree, ranges: &[SearchRange], request: &Request) -> Result<Response, Waiting> {
    each(ranges, |range| tree.next(range, request))
}

pub fn get_bulk(
    tree: &Tree,
    ranges: &[SearchRange],
    non_repeaters: u16,
    repetitions: u16,
    request: &Request,
) -> Result<Response, Waiting> {
    let mut varbinds = VarBinds::new();
    let accept = |found: &VarBind| {
        varbinds.push(found.clone());
        varbinds.len() < MAX_VARBINDS
    };
    tree.bulk(ranges, non_repeaters.into(), repetitions.into(), request, accept).map_err(|Pending| Waiting(0))?;
    Ok(Response::with(varbinds))
}

/// Goes on past a range that must wait, so that all the sources of a request load side by side.
fn each(
    ranges: &[SearchRange],
    answer: impl Fn(&SearchRange) -> Result<VarBind, Pending>,
) -> Result<Response, Waiting> {
    let (mut varbinds, mut waiting) = (VarBinds::new(), None);
    for (position, range) in ranges.iter().enumerate() {
        match answer(range) {
            Ok(varbind) => varbinds.push(varbind),
            Err(Pending) => waiting = waiting.or(Some(Waiting(position))),
        }
    }
    waiting.map_or(Ok(Response::with(varbinds)), Err)
}
