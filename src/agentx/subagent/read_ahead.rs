//! Our half of the bulk module's protocol: the values that follow a GetNext's answers, appended to its response.
//!
//! `docs/bulk-module.md` has the layout. Reading ahead never waits, and reads only the sources that are being polled.

use std::time::{Duration, Instant};

use super::reads::ONE_REQUEST;
use crate::agentx::codec::encode::{append_varbind, encode};
use crate::agentx::codec::pdu::{Body, Header, Response};
use crate::smi::{Value, VarBind};
use crate::source::Request;
use crate::tree::Tree;

/// As non_repeaters, this asks for a GetNext, and for up to max_repetitions values after each of its answers.
pub const READ_AHEAD: u16 = u16::MAX;
/// The longest that the module may keep a value, and so hide a change from a walk that is under way.
const LONGEST_LEASE: Duration = Duration::from_millis(100);
/// A response stops growing here. snmpd drops the session if one is longer than 64 KiB.
const ENOUGH_BYTES: usize = 32 << 10;

#[derive(Default)]
pub struct ReadAhead {
    lease: Duration,
    /// Until then, values go without a lease.
    paused_until: Option<Instant>,
    pub has_been_used: bool,
}

impl ReadAhead {
    pub fn set_max_age(&mut self, max_age: Duration) {
        self.lease = LONGEST_LEASE.min(max_age / 4);
    }

    /// Sends `answers`, and after them a run of up to `length` values for each.
    pub fn respond(
        &mut self,
        tree: &Tree,
        header: Header,
        answers: Response,
        length: u16,
        request: &Request,
        out: &mut Vec<u8>,
    ) {
        self.has_been_used = true;
        let (start, mut reply) = (out.len(), Reply { tree, header, answers, length, request });
        let lease = if self.paused_until.is_some_and(|end| request.asked < end) { Duration::ZERO } else { self.lease };
        if !reply.write(lease, out) && !lease.is_zero() {
            // The snapshot will not last for a lease, and its successor is loading. Without a pause, a table that
            // changes all the time would be loaded again for each value.
            self.paused_until = Some(request.asked + lease);
            out.truncate(start);
            reply.write(Duration::ZERO, out);
        }
    }
}

struct Reply<'a> {
    tree: &'a Tree,
    header: Header,
    answers: Response,
    length: u16,
    request: &'a Request,
}

impl Reply<'_> {
    /// Returns false if the source of an answer has nothing that will still be fresh when the lease ends.
    fn write(&mut self, lease: Duration, out: &mut Vec<u8>) -> bool {
        // Reading as if at the lease's end gives only snapshots that `max_age` will still allow then.
        let ahead = Request { asked: self.request.asked + lease, speculative: true, ..*self.request };
        // The module counts from when it sent the PDU, which may be that much later than `asked`.
        self.answers.uptime = lease.saturating_sub(ONE_REQUEST).as_millis() as u32;
        let (header, start) = (self.header, out.len());
        encode(header, &[], &Body::Response(self.answers.clone()), out);
        let share = ENOUGH_BYTES.saturating_sub(out.len() - start) / self.answers.varbinds.len().max(1);
        let mut is_fresh = true;
        for VarBind { name, value } in &self.answers.varbinds {
            if out.len() - start >= ENOUGH_BYTES {
                break;
            }
            let (mut left, full) = (self.length, out.len() + share);
            append_varbind(header, start, &VarBind { name: name.clone(), value: Value::Null }, out);
            let horizon = self.tree.walk_in_hand(name.clone(), &ahead, |found| {
                let has_room = left > 0 && out.len() < full;
                if has_room {
                    left -= 1;
                    append_varbind(header, start, found, out);
                }
                has_room
            });
            is_fresh &= *value == Value::EndOfMibView || horizon > *name;
            append_varbind(header, start, &VarBind { name: horizon, value: Value::EndOfMibView }, out);
        }
        is_fresh
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::agentx::codec::decode::Frame;
    use crate::cache::Caches;
    use crate::smi::{SearchRange, Uptime, mib2, oid};
    use crate::source::Source;
    use crate::tests::run_local;
    use crate::tree::tests::fixture::{Fixture, cell, integer};
    use crate::tree::{Module, Table};

    const SECOND: Duration = Duration::from_secs(1);

    /// The response to a read-ahead from each of `names`.
    fn ask(tree: &Tree, max_age: Duration, names: &[&[u32]], length: u16, asked: Instant) -> Response {
        let (request, mut read_ahead, mut out) =
            (Request::new(asked, Uptime::new(asked, 0)), ReadAhead::default(), vec![]);
        let next = |name: &&[u32]| tree.next(&SearchRange::after(oid![].join(name)), &request).unwrap();
        read_ahead.set_max_age(max_age);
        let answers = Response::with(names.iter().map(next).collect());
        read_ahead.respond(tree, Header::default(), answers, length, &request, &mut out);
        assert!(out.len() <= 65536);
        match Frame::split(&mut &out[..]).unwrap().unwrap().decode().unwrap().body {
            Body::Response(response) => response,
            other => panic!("{other:?}"),
        }
    }

    fn tree_of(rows: &Source<Vec<u32>>) -> Tree {
        let table = Table::new("table", mib2![2], rows, |&row| row).column(1, "column", |_| 0);
        Tree::new(vec![Module::new("TEST-MIB", mib2![]).with(table)])
    }

    #[test]
    fn a_run_ends_at_its_length_at_the_end_of_the_tree_or_before_a_source_that_nobody_polls() {
        let (tree, now) = (Fixture::new().tree(), Instant::now());
        let run = |from: &[u32], length| ask(&tree, SECOND, &[from], length, now).varbinds[1..].to_vec();
        let [null, end] =
            [Value::Null, Value::EndOfMibView].map(|value| move |name| VarBind { name, value: value.clone() });
        assert_eq!(run(&mib2![1], 9), [null(mib2![1, 1, 0]), end(mib2![2, 1, 1])]);
        assert_eq!(run(&mib2![2], 1), [null(cell(1, 1)), integer(cell(1, 2), 20), end(cell(2, 1))]);
        assert_eq!(run(&cell(1, 2), 9), [null(cell(2, 1)), integer(cell(2, 2), 1), end(oid![2])]);
        assert_eq!(run(&mib2![1], 1)[1], integer(cell(1, 1), 10));
    }

    #[test]
    fn a_lease_never_outlasts_max_age() {
        run_local(async {
            let (max_age, before) = (60 * SECOND, Instant::now());
            let caches = Caches::new(max_age);
            let rows = caches.task("test", async || Ok(vec![1, 2, 3]));
            caches.wakeup.fetch(&rows).await;
            let (tree, expiry) = (tree_of(&rows), before + max_age);
            let lease_and_values = |max_age, asked| {
                let response = ask(&tree, max_age, &[&mib2![2]], 9, asked);
                (response.uptime, response.varbinds.len() - 3)
            };
            assert_eq!(lease_and_values(max_age, expiry - LONGEST_LEASE), (90, 2));
            assert_eq!(lease_and_values(Duration::ZERO, expiry - LONGEST_LEASE), (0, 2));
            assert_eq!(lease_and_values(max_age, expiry), (0, 2));
        });
    }

    #[test]
    fn a_response_stays_within_what_snmpd_accepts() {
        let rows = Arc::new(Vec::from_iter(0..10_000));
        let tree = tree_of(&Source::new("memory", move |_| Ok(rows.clone())));
        for varbinds in [1, 64, 1000] {
            let response = ask(&tree, SECOND, &vec![&*mib2![2]; varbinds], u16::MAX, Instant::now());
            assert!(response.varbinds.len() > 500);
        }
    }
}
