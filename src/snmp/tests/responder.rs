//! Waiting, sizes and damaged requests, over an agent in memory.

use std::sync::Arc;
use std::time::{Duration, Instant};

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::smi::ErrorStatus::{self, *};
use crate::smi::{Octets, Oid, Value, VarBind, mib2};
use crate::snmp::message::{MAX_SIZE, Message, Pdu, PduType, Version, put_varbind};
use crate::snmp::tests::agent::TestAgent;
use crate::source::{ReadError, Source};
use crate::tests::seeded;
use crate::tree::tests::fixture::{Fixture, UNLUCKY, agent_of, cell, integer};
use crate::tree::{Module, Table, Tree};

fn encode(version: Version, kind: PduType, request_id: i64, parameters: (i32, i32), varbinds: &[VarBind]) -> Vec<u8> {
    let (mut list, mut datagram) = (Vec::new(), Vec::new());
    varbinds.iter().for_each(|varbind| put_varbind(&mut list, varbind));
    Message { version, community: b"private", pdu: Pdu { kind, request_id, parameters, list: &list } }
        .encode(&mut datagram);
    datagram
}

fn null(name: Oid) -> VarBind {
    VarBind { name, value: Value::Null }
}

fn get(request_id: i64, name: Oid) -> Vec<u8> {
    encode(Version::V2c, PduType::Get, request_id, (0, 0), &[null(name)])
}

/// Each reply's request-id, status, index and number of varbinds.
fn outcomes(agent: &mut TestAgent) -> Vec<(i64, i32, i32, usize)> {
    let outcome = |reply: Pdu| (reply.request_id, reply.parameters.0, reply.parameters.1, reply.varbinds().count());
    agent.replies().iter().map(|reply| outcome(Message::decode(reply).unwrap().pdu)).collect()
}

fn outcome(request_id: i64, status: ErrorStatus, index: i32, varbinds: usize) -> (i64, i32, i32, usize) {
    (request_id, status as i32, index, varbinds)
}

/// An agent whose scalar is loading.
fn loading() -> (Fixture, TestAgent) {
    let fixture = Fixture::new();
    fixture.error.set(Some(ReadError::Pending));
    (fixture.clone(), TestAgent::new(fixture.agent()))
}

/// A table of 10,000 rows, each with a string of this length.
fn strings(length: usize) -> TestAgent {
    let rows = Arc::new(Vec::from_iter(1..=10_000_u32));
    let table = Table::new("table", mib2![2], &Source::new("memory", move |_| Ok(rows.clone())), |&row| row).column(
        1,
        "column",
        move |_| Octets::new(&[0; 1000][..length]),
    );
    TestAgent::new(agent_of(Tree::new(vec![Module::new("TEST-MIB", mib2![]).with(table)])))
}

#[test]
fn a_request_that_waits_delays_no_other_and_is_answered_once() {
    let (fixture, mut agent) = loading();
    [get(1, mib2![1, 1, 0]), get(2, cell(1, 1)), get(1, mib2![1, 1, 0])].iter().for_each(|request| agent.send(request));
    assert_eq!(outcomes(&mut agent), [outcome(2, NoError, 0, 1)]);
    fixture.error.set(None);
    agent.responder.retry(&agent.setup, Instant::now());
    assert_eq!(outcomes(&mut agent), [outcome(1, NoError, 0, 1)]);
}

#[test]
fn a_request_fails_at_its_deadline_and_blames_the_varbind_that_waited() {
    let (_, mut agent) = loading();
    agent.send(&encode(Version::V1, PduType::Get, 1, (0, 0), &[null(cell(1, 1)), null(mib2![1, 1, 0])]));
    let deadline = agent.responder.deadline().unwrap();
    agent.responder.retry(&agent.setup, deadline - Duration::from_millis(1));
    assert_eq!(outcomes(&mut agent), []);
    agent.responder.retry(&agent.setup, deadline);
    assert_eq!((outcomes(&mut agent), agent.responder.deadline()), (vec![outcome(1, GenErr, 2, 2)], None));
}

/// An agent with three rows in a first table, and a second table that never loads.
fn stalling_after_three_rows() -> TestAgent {
    let table = |name, oid, source| Table::new(name, oid, &source, |&row: &u32| row).column(1, name, |_| 7);
    let ready = table("ready", mib2![2], Source::new("memory", |_| Ok(Arc::new(vec![1, 2, 3]))));
    let stalled = table("stalled", mib2![3], Source::new("memory", |_| Err(ReadError::Pending)));
    TestAgent::new(agent_of(Tree::new(vec![Module::new("TEST-MIB", mib2![]).with(ready).with(stalled)])))
}

#[test]
fn a_bulk_that_runs_into_a_stall_soon_gives_its_whole_repetitions() {
    let mut agent = stalling_after_three_rows();
    // The third repetition has its first varbind, but not its second.
    agent.send(&encode(Version::V2c, PduType::GetBulk, 1, (1, 10), &[null(mib2![]), null(mib2![]), null(cell(1, 1))]));
    let deadline = agent.responder.deadline().unwrap();
    assert!(deadline < Instant::now() + Duration::from_secs(1));
    agent.responder.retry(&agent.setup, deadline - Duration::from_millis(1));
    assert_eq!(outcomes(&mut agent), []);
    agent.responder.retry(&agent.setup, deadline);
    assert_eq!(outcomes(&mut agent), [outcome(1, NoError, 0, 1 + 2 * 2)]);
}

#[test]
fn a_bulk_without_a_whole_repetition_fails_and_blames_the_varbind_that_waited() {
    let mut agent = stalling_after_three_rows();
    agent.send(&encode(Version::V2c, PduType::GetBulk, 1, (1, 10), &[null(mib2![]), null(mib2![]), null(cell(1, 3))]));
    agent.responder.retry(&agent.setup, Instant::now() + Duration::from_secs(1));
    assert_eq!(outcomes(&mut agent), []);
    agent.responder.retry(&agent.setup, agent.responder.deadline().unwrap());
    assert_eq!(outcomes(&mut agent), [outcome(1, GenErr, 3, 3)]);
}

#[test]
fn a_v1_bulk_ends_before_the_end_of_the_view() {
    let mut agent = strings(0);
    for row in [9_998, 10_000] {
        agent.send(&encode(Version::V1, PduType::GetBulk, 1, (0, 10), &[null(cell(1, row))]));
    }
    assert_eq!(outcomes(&mut agent), [outcome(1, NoError, 0, 2), outcome(1, NoSuchName, 1, 1)]);
}

#[test]
fn when_too_many_wait_the_oldest_fail() {
    let (_, mut agent) = loading();
    (0..258).for_each(|request_id| agent.send(&get(request_id, mib2![1, 1, 0])));
    assert_eq!(outcomes(&mut agent), [outcome(0, GenErr, 1, 1), outcome(1, GenErr, 1, 1)]);
}

#[test]
fn sets_take_turns_and_one_that_is_repeated_is_made_once() {
    let fixture = Fixture::new();
    let mut agent = TestAgent::new(fixture.agent());
    let first = encode(Version::V2c, PduType::Set, 1, (0, 0), &[integer(cell(1, 1), 11)]);
    let second = encode(Version::V1, PduType::Set, 2, (0, 0), &[integer(cell(1, 1), 12), integer(cell(1, 2), UNLUCKY)]);
    [&first, &second, &first, &get(3, cell(1, 2))].iter().for_each(|request| agent.send(request));
    assert_eq!(outcomes(&mut agent), [outcome(3, NoError, 0, 1), outcome(1, NoError, 0, 1)]);
    agent.responder.retry(&agent.setup, Instant::now());
    assert_eq!(outcomes(&mut agent), [outcome(2, GenErr, 2, 2)]);
    assert_eq!(*fixture.journal.borrow(), [(1, Some(11)), (1, Some(12)), (1, Some(11))]);
}

#[test]
fn too_big_has_no_varbinds_in_v2c_and_the_requests_in_v1() {
    let mut agent = strings(1000);
    for (version, count) in [(Version::V2c, 64), (Version::V2c, 65), (Version::V1, 65)] {
        agent.send(&encode(version, PduType::Get, 1, (0, 0), &vec![null(cell(1, 1)); count]));
    }
    assert_eq!(outcomes(&mut agent), [outcome(1, NoError, 0, 64), outcome(1, TooBig, 0, 0), outcome(1, TooBig, 0, 65)]);
}

#[test]
fn a_bulk_takes_negative_parameters_for_zero() {
    let mut agent = strings(0);
    for parameters in [(-1, 3), (1, -1), (i32::MAX, i32::MAX), (i32::MIN, i32::MIN)] {
        agent.send(&encode(Version::V2c, PduType::GetBulk, 1, parameters, &[null(mib2![]), null(mib2![])]));
    }
    assert_eq!(outcomes(&mut agent), [6, 1, 2, 0].map(|varbinds| outcome(1, NoError, 0, varbinds)));
}

#[test]
fn a_bulk_allocates_no_more_for_many_values_than_for_one() {
    let mut agent = strings(20);
    let mut allocations = |repetitions| {
        let request = encode(Version::V2c, PduType::GetBulk, 1, (0, repetitions), &[null(mib2![])]);
        let count = allocation_counter::measure(|| agent.send(&request)).count_total;
        assert_eq!(outcomes(&mut agent), [outcome(1, NoError, 0, repetitions as usize)]);
        count
    };
    // The first grows the buffers.
    let [_, many, one] = [1000, 1000, 1].map(&mut allocations);
    assert_eq!(many, one);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn a_bulk_is_never_too_big_and_leaves_no_room_to_speak_of(length in 200..1000_usize, request_id: i64) {
        let mut agent = strings(length);
        agent.send(&encode(Version::V2c, PduType::GetBulk, request_id, (0, i32::MAX), &[null(mib2![])]));
        let size = agent.replies()[0].len();
        prop_assert!((MAX_SIZE - length - 40..=MAX_SIZE).contains(&size), "{size}");
    }

    #[test]
    fn a_damaged_request_gets_a_sound_reply_or_none(
        version in select(vec![Version::V1, Version::V2c]),
        pdu in select(vec![PduType::Get, PduType::GetNext, PduType::GetBulk, PduType::Set]),
        damages in vec(vec(any::<(Index, u8)>(), 1..4), 50),
    ) {
        let mut agent = TestAgent::new(Fixture::new().agent());
        for damage in damages {
            let mut request = encode(version, pdu, 1, (0, 5), &[integer(cell(1, 1), 5), integer(cell(2, 2), 1)]);
            damage.into_iter().for_each(|(at, octet)| *at.get_mut(&mut request) = octet);
            agent.send(&request);
            let is_ours = |asked: &Message| asked.pdu.kind.is_request() && asked.community == b"private";
            let asked = Message::decode(&request).ok().filter(is_ours);
            let replies = agent.replies();
            let answered = replies.iter().map(|reply| Message::decode(reply).unwrap());
            let key = |message: Message| (message.version, message.pdu.request_id);
            prop_assert_eq!(Vec::from_iter(answered.map(key)), Vec::from_iter(asked.map(key)));
        }
    }
}
