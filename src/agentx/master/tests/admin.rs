//! Sessions, registrations, indexes, capabilities and notifications. The numbers of errors are RFC 2741's.

use std::time::Instant;

use super::bench::{Bench, Wire};
use crate::agentx::codec::pdu::{Body, CloseReason, Header, IndexChoice, Region};
use crate::agentx::master::MAX_SESSIONS;
use crate::smi::{Oid, Uptime, Value, VarBind, mib2, oid};
use crate::tree::tests::fixture::integer;

fn row(columns: (u32, u32), row: u32) -> Region {
    Region { range: Some((9, columns.1)), ..Region::of(&mib2![2, 1, columns.0, row], 127) }
}

#[test]
fn a_subtree_is_registered_once_at_each_priority_in_each_context() {
    let bench = Bench::new();
    let [mut first, mut second] = [true, false].map(|big_endian| bench.connect(big_endian, ""));
    assert_eq!(first.register("", Region::of(&mib2![2], 127)), 263, "the own tree has that");
    assert_eq!(first.register("", Region::of(&mib2![2], 126)), 0);
    assert_eq!(first.register("", row((1, 22), 7)), 0);
    assert_eq!(second.register("", row((22, 30), 7)), 263);
    assert_eq!(second.register("", row((23, 30), 7)), 0, "the refused range has left nothing behind");
    assert!(!bench.contexts.has(b"blue"));
    assert_eq!(second.register("blue", row((1, 22), 7)), 0);
    assert!(bench.contexts.has(b"blue"));

    assert_eq!(second.ask("", Body::Unregister(row((1, 22), 7))).error.0, 264, "it is another session's");
    assert_eq!(first.ask("", Body::Unregister(row((1, 21), 7))).error.0, 264, "the range differs");
    assert_eq!(first.ask("", Body::Unregister(row((1, 22), 7))).error.0, 0);
    assert_eq!(second.register("", row((1, 22), 7)), 0);

    assert_eq!(second.ask("", Body::Close(CloseReason::SHUTDOWN)).error.0, 0);
    assert_eq!(second.ask("", Body::Ping).error.0, 257);
    assert!(!bench.contexts.has(b"blue"));
    assert_eq!(first.register("", row((1, 30), 7)), 0);
}

#[test]
fn a_session_belongs_to_its_connection() {
    let bench = Bench::new();
    let [mut first, mut second] = [(); 2].map(|()| bench.connect(false, ""));
    second.header = first.header;
    assert_eq!(second.ask("", Body::Close(CloseReason::SHUTDOWN)).error.0, 257);
    assert_eq!(first.ask("", Body::Ping).error.0, 0);
}

#[test]
fn what_makes_no_sense_or_is_past_a_limit_is_refused() {
    let bench = Bench::new();
    let mut wire = bench.connect(false, "");
    let ranged = |range| Region { range: Some(range), ..Region::of(&mib2![5], 1) };
    for region in [Region::of(&[], 1), Region::of(&[3], 1), ranged((8, 9)), ranged((7, 4)), ranged((7, u32::MAX))] {
        assert_eq!(wire.register("", region.clone()), 267, "{region:?}");
    }
    assert_eq!(wire.register(&"x".repeat(33), Region::of(&mib2![5], 1)), 262);
    assert_eq!(wire.register("", ranged((7, 65_540))), 0);
    assert_eq!(wire.register("", Region::of(&mib2![4], 1)), 267);

    let open = Body::Open { timeout: 0, id: Oid::default(), description: Vec::new() };
    let errors = Vec::from_iter((0..MAX_SESSIONS).map(|_| wire.ask("", open.clone()).error.0));
    assert_eq!(errors, [vec![0; MAX_SESSIONS - 1], vec![256]].concat());
    drop(wire);
    assert_ne!(bench.connect(false, "").header, Header::default());
}

#[test]
fn index_values_are_allocated_whole_and_return_when_their_session_ends() {
    let bench = Bench::new();
    let [mut first, mut second] = [(); 2].map(|()| bench.connect(false, ""));
    let list = |numbers: &[i32]| numbers.iter().map(|&number| integer(mib2![2, 1, 1], number)).collect();
    let allocate = |wire: &mut Wire, choice, numbers: &[i32]| {
        let response = wire.ask("", Body::IndexAllocate(choice, list(numbers)));
        (response.error.0, response.index, response.varbinds)
    };
    assert_eq!(allocate(&mut first, IndexChoice::Given, &[7]), (0, 0, list(&[7])));
    assert_eq!(allocate(&mut second, IndexChoice::Given, &[3, 7]), (259, 2, list(&[3, 7])));
    assert_eq!(allocate(&mut first, IndexChoice::Given, &[3]), (0, 0, list(&[3])));
    assert_eq!(second.ask("", Body::IndexDeallocate(list(&[7]))).error.0, 261);
    assert_eq!(first.ask("", Body::IndexDeallocate(list(&[7]))).error.0, 0);
    assert_eq!(allocate(&mut second, IndexChoice::New, &[0, 0]), (0, 0, list(&[8, 9])));
    assert_eq!(allocate(&mut second, IndexChoice::Given, &[i32::MAX]).0, 0);
    assert_eq!(allocate(&mut second, IndexChoice::New, &[0]).0, 260);
    assert_eq!(allocate(&mut second, IndexChoice::Any, &[0]), (0, 0, list(&[1])));

    let gauge = VarBind { name: mib2![2, 1, 1], value: Value::Gauge32(3) };
    assert_eq!(first.ask("", Body::IndexAllocate(IndexChoice::Given, [gauge.clone()].into())).error.0, 258);
    assert_eq!(first.ask("blue", Body::IndexAllocate(IndexChoice::Given, [gauge].into())).error.0, 0);
    drop(first);
    assert_eq!(allocate(&mut second, IndexChoice::Given, &[3]).0, 0);
}

#[test]
fn capabilities_are_their_sessions_own_and_stay_text() {
    let bench = Bench::new();
    let [mut first, mut second] = [(); 2].map(|()| bench.connect(false, ""));
    let add = |number| Body::AddAgentCaps { id: mib2![number], description: b"one\ntwo\x1b".repeat(99) };
    let listed = || Vec::from_iter(bench.capabilities.0.borrow().values().map(|(id, _)| id[6]));
    [add(1), add(2)].into_iter().for_each(|body| _ = first.ask("", body));
    second.ask("", add(3));
    assert!(bench.capabilities.0.borrow().values().all(|(_, it)| it.len() <= 255 && !it.contains(char::is_control)));
    assert_eq!(second.ask("", Body::RemoveAgentCaps(mib2![1])).error.0, 265);
    assert_eq!(first.ask("", Body::RemoveAgentCaps(mib2![1])).error.0, 0);
    assert_eq!(listed(), [2, 3]);
    drop(first);
    assert_eq!(listed(), [3]);
}

#[test]
fn a_notification_needs_its_oid_first_or_after_the_uptime() {
    let bench = Bench::new();
    let mut wire = bench.connect(true, "");
    let uptime = VarBind { name: mib2![1, 3, 0], value: Value::TimeTicks(4_000_000) };
    let kind = VarBind { name: oid![1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0], value: Value::ObjectIdentifier(mib2![0, 1]) };
    let own = integer(mib2![9], 9);
    let mut notify = |varbinds: &[&VarBind]| {
        let response = wire.ask("", Body::Notify(varbinds.iter().copied().cloned().collect()));
        let sent = bench.agent.outbox.take(Instant::now(), Uptime::new(Instant::now(), 0));
        (response.error.0, response.index, sent.map(|sent| (sent.oid, sent.ticks == Some(4_000_000), sent.varbinds)))
    };
    assert_eq!(notify(&[&uptime, &kind, &own]), (0, 0, Some((mib2![0, 1], true, vec![own.clone()]))));
    assert_eq!(notify(&[&kind]), (0, 0, Some((mib2![0, 1], false, vec![]))));
    assert_eq!(notify(&[&uptime, &own]), (268, 2, None));
    assert_eq!(notify(&[&own, &kind]), (268, 1, None));
}
