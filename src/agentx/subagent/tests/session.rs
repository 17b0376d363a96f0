//! Opening, registering, reading and notifying in a session.

use super::scripted_master::*;
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::*;
use crate::agentx::subagent::requests::STALL_LIMIT;
use crate::agentx::subagent::session::{MASTER_TIMEOUT, PING_INTERVAL, QUIET, Session, SessionError};
use crate::smi::ErrorStatus::GenErr;
use crate::smi::{Oid, SearchRange, TimeStamp, Value, mib2, oid};
use crate::source::ReadError;
use crate::tree::Notification;
use crate::tree::tests::fixture::{cell, integer};
use std::rc::Rc;
use std::time::Duration;

#[test]
fn opens_announces_and_registers_each_mib_at_its_root() {
    let mut master = Master::connected();
    assert_eq!(master.session.refused(), None);
    let asked = master.answer_all(Error::NONE);
    assert_eq!(asked[0].body.kind(), kind::OPEN);
    assert_eq!(asked[1].body, Body::AddAgentCaps { id: mib2![99], description: "TEST-MIB, served by kmibd".into() });
    let expected = [mib2![1], mib2![2]];
    assert_eq!(regions(&asked, kind::REGISTER), expected.map(|subtree| (&b""[..], subtree)));
    assert_eq!(master.session.refused(), Some(0));
}

#[test]
fn a_reload_pings_a_master_that_has_read_ahead() {
    let mut master = Master::attached();
    let ranges = [SearchRange::after(cell(1, 1))].into();
    master.ask(
        1,
        Body::GetBulk { non_repeaters: crate::agentx::subagent::read_ahead::READ_AHEAD, repetitions: 9, ranges },
    );
    master.session.reconfigure(Rc::new(master.fixture.agent()), 100, master.now);
    assert_eq!(Vec::from_iter(master.sent().into_iter().map(|pdu| pdu.body)), [Body::Ping]);
}

#[test]
fn a_reload_sends_only_what_differs_and_unregisters_in_a_quiet_moment() {
    let mut master = Master::attached();
    let kinds = |master: &mut Master| Vec::from_iter(master.answer_all(Error::NONE).iter().map(|pdu| pdu.body.kind()));
    master.session.reconfigure(Rc::new(master.fixture.agent()), 100, master.now);
    assert_eq!(master.sent(), []);
    master.session.reconfigure(Rc::new(master.fixture.agent()), 50, master.now);
    assert_eq!(kinds(&mut master), [kind::REGISTER; 2]);

    master.wait(QUIET - MILLISECOND).unwrap();
    master.ask(1, get(cell(1, 1)));
    master.wait(QUIET - MILLISECOND).unwrap();
    assert_eq!((master.sent(), master.session.deadline(master.now)), (vec![], master.now + MILLISECOND));
    master.wait(MILLISECOND).unwrap();
    assert_eq!(kinds(&mut master), [kind::UNREGISTER; 2]);
}

#[test]
fn refused_registrations_are_tried_again() {
    let mut master = Master::connected();
    master.answer_all(Error::DUPLICATE_REGISTRATION);
    assert_eq!(master.session.refused(), Some(2));
    master.wait(PING_INTERVAL).unwrap();
    assert_eq!(regions(&master.answer_all(Error::NONE), kind::REGISTER).len(), 2);
    assert_eq!(master.session.refused(), Some(0));
}

#[test]
fn a_refusal_is_forgotten_with_its_context_and_no_other_is() {
    let mut master = Master::connected();
    [b"br0", b"br1"].iter().for_each(|name| master.agent.set_context(*name, Some(master.fixture.tree())));
    master.wait(Duration::ZERO).unwrap();
    master.answer_all(Error::DUPLICATE_REGISTRATION);
    assert_eq!(master.session.refused(), Some(4));
    master.agent.set_context(b"br0", None);
    master.wait(Duration::ZERO).unwrap();
    assert_eq!(master.answer_all(Error::NONE), []);
    master.wait(PING_INTERVAL).unwrap();
    let retried = master.answer_all(Error::NONE);
    let contexts = regions(&retried, kind::REGISTER).into_iter().map(|(context, _)| context);
    assert_eq!(Vec::from_iter(contexts), [&b""[..], b"", b"br1"]);
}

#[test]
fn only_so_many_registrations_await_an_answer() {
    let mut master = Master::attached();
    (0..40).for_each(|number| master.agent.set_context(&[number], Some(master.fixture.tree())));
    master.wait(Duration::ZERO).unwrap();
    let sent = master.sent();
    master.answer(&sent[0], Error::NONE).unwrap();
    assert_eq!([sent.len(), master.sent().len()], [32, 1]);
}

#[test]
fn contexts_come_and_go() {
    let mut master = Master::attached();
    let expected = [(&b"br0"[..], Oid::new(&[1, 3, 6, 1]))];
    let unsupported = [Response::status(Error::UNSUPPORTED_CONTEXT)];
    let steps =
        [(Some(master.fixture.tree()), kind::REGISTER, found(cell(1, 1), 10)), (None, kind::UNREGISTER, unsupported)];
    for (tree, kind, answer) in steps {
        master.agent.set_context(b"br0", tree);
        master.wait(QUIET).unwrap();
        assert_eq!(regions(&master.answer_all(Error::NONE), kind), expected);
        let header = master.header(1);
        master.send(header, b"br0", &get(cell(1, 1))).unwrap();
        assert_eq!(master.responses(), answer);
    }
}

#[test]
fn pdus_may_be_split_anywhere_or_glued_in_either_byte_order() {
    let mut master = Master::attached();
    let (headers, mut bytes) = ([master.header(1), master.header(2)], Vec::new());
    headers.iter().for_each(|&header| encode(header, &[], &get(cell(1, 2)), &mut bytes));
    let [response] = found(cell(1, 2), 20);
    let expected = headers.map(|header| Pdu { header, context: Vec::new(), body: Body::Response(response.clone()) });
    for size in 1..=bytes.len() {
        bytes.chunks(size).for_each(|chunk| master.session.receive(chunk, master.now).unwrap());
        assert_eq!(master.sent(), expected);
    }
}

#[test]
fn bad_pdus_get_their_errors_and_the_session_goes_on() {
    let mut master = Master::attached();
    let mut valid = Vec::new();
    encode(Header { big_endian: false, ..master.header(1) }, &[], &get(cell(1, 1)), &mut valid);
    let damaged = |at: usize, byte| [&valid[..at], &[byte], &valid[at + 1..]].concat();
    let truncated = damaged(16, valid[16] - 4)[..valid.len() - 4].to_vec();
    for (bytes, error) in
        [(damaged(1, 99), Error::PARSE_ERROR), (truncated, Error::PARSE_ERROR), (damaged(4, 7), Error::NOT_OPEN)]
    {
        master.session.receive(&bytes, master.now).unwrap();
        assert_eq!(master.responses(), [Response::status(error)]);
    }
    let stray = Header { session: 7, ..master.header(1) };
    master.send(stray, &[], &Body::CleanupSet).unwrap();
    assert_eq!(master.sent(), [], "a CleanupSet is never answered");
    assert_eq!(master.ask(1, Body::Notify(Default::default())), [Response::status(Error::PROCESSING_ERROR)]);
    assert_eq!(master.ask(1, Body::Ping), ok());
    assert_eq!(master.ask(2, get(cell(1, 1))), found(cell(1, 1), 10));
    assert!(matches!(master.session.receive(&damaged(0, 2), master.now), Err(SessionError::Framing(_))));
}

#[test]
fn a_huge_get_bulk_stops_at_the_limit() {
    let mut master = Master::attached();
    master.fixture.rows.borrow_mut().extend((3..50).map(|index| (index, 0)));
    let ranges = vec![SearchRange::after(mib2![2]); 100].into();
    let responses = master.ask(1, Body::GetBulk { non_repeaters: 0, repetitions: u16::MAX, ranges });
    assert_eq!(responses[0].varbinds.len(), MAX_VARBINDS);
    assert_eq!(responses[0].varbinds[100], integer(cell(1, 2), 20));
}

#[test]
fn a_waiting_request_delays_no_other_and_its_repeats_get_one_answer() {
    let mut master = Master::attached();
    master.fixture.error.set(Some(ReadError::Pending));
    let header = master.header(1);
    (0..3).for_each(|_| master.send(header, &[], &get(mib2![1, 1, 0])).unwrap());
    assert_eq!(master.ask(2, get(cell(1, 1))), found(cell(1, 1), 10));
    master.fixture.error.set(None);
    master.wait(Duration::ZERO).unwrap();
    assert_eq!(master.responses(), found(mib2![1, 1, 0], 7));
}

#[test]
fn a_stalled_source_fails_its_request_and_the_session_survives() {
    let mut master = Master::attached();
    master.fixture.error.set(Some(ReadError::Pending));
    let both = Body::Get([cell(1, 1), mib2![1, 1, 0]].map(SearchRange::after).into_iter().collect());
    assert_eq!(master.ask(1, both), []);
    assert_eq!(master.session.deadline(master.now), master.now + STALL_LIMIT);
    master.wait(STALL_LIMIT - MILLISECOND).unwrap();
    assert_eq!(master.responses(), []);
    master.wait(MILLISECOND).unwrap();
    assert_eq!(master.responses(), [Response { index: 2, ..Response::status(GenErr) }]);
    assert_eq!(master.ask(1, get_next(mib2![1])), [Response::error_at(GenErr, 0)], "its manager has waited enough");
    assert_eq!(master.ask(3, get_next(mib2![1])), []);
    assert_eq!(master.ask(2, get(cell(1, 1))), found(cell(1, 1), 10));
}

#[test]
fn the_get_nexts_of_one_transaction_are_briefly_one_request() {
    let mut master = Master::attached();
    let start = master.now;
    let mut asked = |at: u32, transaction, body: fn(Oid) -> Body| {
        master.now = start + at * MILLISECOND;
        master.ask(transaction, body(cell(1, 1)));
        (master.fixture.request.get().asked - start).as_millis()
    };
    assert_eq!([0, 10, 11].map(|at| asked(at, 1, get_next)), [0, 0, 11]);
    assert_eq!([asked(12, 2, get_next), asked(13, 2, get), asked(14, 2, get_next)], [12, 13, 14]);
}

#[test]
fn only_so_many_requests_wait() {
    let mut master = Master::attached();
    master.fixture.error.set(Some(ReadError::Pending));
    assert_eq!((0..300).flat_map(|id| master.ask(id, get(mib2![1, 1, 0]))).count(), 300 - 256);

    let mut master = Master::attached();
    master.fixture.error.set(Some(ReadError::Pending));
    let largest = Body::Get(vec![SearchRange::after(mib2![1, 1, 0]); MAX_VARBINDS].into());
    assert_eq!((0..6).flat_map(|id| master.ask(id, largest.clone())).count(), 2);
}

#[test]
fn a_prompt_answer_to_a_ping_sets_the_clock_and_a_slow_one_does_not() {
    for (delay, expected) in [(0, 1000), (1, 2600)] {
        let mut master = Master::attached();
        master.wait(PING_INTERVAL).unwrap();
        let ping = master.sent().remove(0);
        master.wait(Duration::from_secs(delay)).unwrap();
        master.answer(&ping, Error::NONE).unwrap();
        assert_eq!(master.ask(1, get(cell(1, 1))), found(cell(1, 1), 10));
        assert_eq!(master.fixture.request.get().uptime.at(master.now), expected);
    }
}

#[test]
fn an_answer_in_another_session_is_none() {
    let mut master = Master::attached();
    master.wait(PING_INTERVAL).unwrap();
    let header = Header { session: 7, ..master.sent()[0].header };
    master.send(header, &[], &Body::Response(Response::status(Error::NONE))).unwrap();
    assert_eq!(master.wait(MASTER_TIMEOUT), Err(SessionError::Silent));
}

#[test]
fn notifications_leave_one_by_one_on_the_masters_clock() {
    let mut master = Master::attached();
    let moment = master.now + Duration::from_secs(1);
    for number in [1, 2] {
        let build = move |uptime| Notification::new(oid![0, number], uptime).with(oid![5], TimeStamp(Some(moment)));
        master.agent.outbox.post(("test", number), build);
    }
    master.wait(Duration::ZERO).unwrap();
    let [first] = &master.sent()[..] else { panic!("one notification at a time") };
    let Body::Notify(varbinds) = &first.body else { panic!("{first:?}") };
    let values: Vec<_> = varbinds.iter().map(|varbind| varbind.value.clone()).collect();
    assert_eq!(values, [Value::ObjectIdentifier(oid![0, 1]), Value::TimeTicks(1100)]);
    master.answer(first, Error::NONE).unwrap();
    assert_eq!(master.sent().len(), 1);

    let unconfirmed = master.session.close(CloseReason::SHUTDOWN, master.now);
    assert_eq!(master.sent()[0].body, Body::Close(CloseReason::SHUTDOWN));
    master.session = Session::new(master.agent.clone(), 100, unconfirmed, master.now);
    let Body::Notify(varbinds) = master.answer_all(Error::NONE).pop().unwrap().body else { panic!("not sent again") };
    assert_eq!(varbinds[0].value, Value::ObjectIdentifier(oid![0, 2]));
}

#[test]
fn the_ways_that_a_session_ends() {
    let mut master = Master::connected();
    let open = master.sent().remove(0);
    assert_eq!(master.answer(&open, Error(256)), Err(SessionError::Refused(Error(256))));

    let mut master = Master::attached();
    let header = master.header(0);
    assert_eq!(master.send(header, &[], &Body::Close(CloseReason(6))), Err(SessionError::Closed(CloseReason(6))));

    let mut master = Master::attached();
    assert_eq!(master.session.deadline(master.now), master.now + PING_INTERVAL);
    master.wait(PING_INTERVAL).unwrap();
    let ping = master.sent().remove(0);
    assert_eq!(ping.body, Body::Ping);
    assert_eq!(master.answer(&ping, Error::NOT_OPEN), Err(SessionError::Forgotten));

    let mut master = Master::attached();
    master.wait(PING_INTERVAL).unwrap();
    assert_eq!(master.wait(MASTER_TIMEOUT - MILLISECOND), Ok(()));
    assert_eq!(master.wait(MILLISECOND), Err(SessionError::Silent));
}
