//! Answering Get, GetNext and GetBulk (RFC 2741 §7.2.3).

use std::time::Duration;

use crate::agentx::codec::pdu::{MAX_VARBINDS, Response};
use crate::smi::{SearchRange, VarBind, VarBinds};
use crate::source::{Pending, Request};
use crate::tree::Tree;

/// For this long, the GetNexts that snmpd makes of one GetBulk count as one request. That spares each of them a look at
/// the kernel's events.
pub const ONE_REQUEST: Duration = Duration::from_millis(10);

/// The position of a varbind whose source is loading.
pub struct Waiting(pub usize);

pub fn get(tree: &Tree, ranges: &[SearchRange], request: &Request) -> Result<Response, Waiting> {
    each(ranges, |range| Ok(VarBind { value: tree.get(&range.start, request)?, name: range.start.clone() }))
}

pub fn get_next(tree: &Tree, ranges: &[SearchRange], request: &Request) -> Result<Response, Waiting> {
    each(ranges, |range| tree.next(range, request))
}

/// Waits only for the first repetition. If a later one would have to wait, those before it are the answer, and the
/// manager's next request finds the source loading or loaded.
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
    if let Err(Pending) = tree.bulk(ranges, non_repeaters.into(), repetitions.into(), request, accept) {
        if varbinds.len() < ranges.len() {
            return Err(Waiting(varbinds.len()));
        }
        let singles = usize::from(non_repeaters);
        varbinds.truncate(varbinds.len() - (varbinds.len() - singles) % (ranges.len() - singles));
    }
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

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::smi::mib2;
    use crate::source::{ReadError, Source};
    use crate::tree::{Module, Table};

    #[test]
    fn a_get_bulk_that_runs_into_a_stalled_table_gives_the_whole_repetitions_before_it() {
        let table = |number, rows: Source<Vec<u32>>| {
            Table::new("table", mib2![number], &rows, |&row| row).column(1, "column", |_| 0)
        };
        let ready = table(1, Source::new("memory", |_| Ok(Arc::new(vec![1, 2, 3, 4]))));
        let stalled = table(2, Source::new("memory", |_| Err(ReadError::Pending)));
        let tree = Tree::new(vec![Module::new("TEST-MIB", mib2![]).with(ready).with(stalled)]);
        let rows_after = |rows: &[u32], non_repeaters| {
            let ranges = Vec::from_iter(rows.iter().map(|&row| SearchRange::after(mib2![1, 1, 1, row])));
            match get_bulk(&tree, &ranges, non_repeaters, 9, &Request::now()) {
                Ok(response) => Ok(Vec::from_iter(response.varbinds.iter().map(|found| found.name[9]))),
                Err(Waiting(position)) => Err(position),
            }
        };
        assert_eq!(rows_after(&[1], 0), Ok(vec![2, 3, 4]));
        assert_eq!(rows_after(&[3, 0, 2], 1), Ok(vec![4, 1, 3, 2, 4]));
        assert_eq!(rows_after(&[0, 4], 0), Err(1));
        assert_eq!(rows_after(&[4, 0], 9), Err(0));
    }
}
