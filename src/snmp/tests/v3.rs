//! SNMPv3 through an agent in memory: what a real client cannot easily be made to send.

use std::time::Instant;

use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::agent::TestAgent;
use crate::smi::{Counter, Oid, Value, VarBind, mib2};
use crate::snmp::message::v3::{Header, Message, Scope};
use crate::snmp::message::{MAX_SIZE, Pdu, PduType, put_varbind};
use crate::source::ReadError;
use crate::tests::seeded;
use crate::tree::tests::fixture::{Fixture, cell};
use crate::usm::{Clock, Level};

fn list_of(names: &[Oid]) -> Vec<u8> {
    let mut list = Vec::new();
    names.iter().for_each(|name| put_varbind(&mut list, &VarBind { name: name.clone(), value: Value::Null }));
    list
}

/// A reply's msgID, level, type, error-status and first name. It must be signed if its level says so.
fn read(reply: &[u8], user: [u8; 2]) -> (u32, Level, PduType, i32, Option<Oid>) {
    let (message, keys, mut buffer) = (Message::decode(reply).unwrap(), TestAgent::keys_of(user), Vec::new());
    assert!(message.header.level == Level::NoAuth || message.is_signed_with(&keys));
    let (_, pdu) = message.pdu(&keys, &mut buffer).unwrap();
    (message.header.id, message.header.level, pdu.kind, pdu.parameters.0, pdu.varbinds().next().map(|it| it.name))
}

#[test]
fn a_request_that_is_repeated_while_it_waits_is_answered_under_its_latest_id() {
    let (fixture, list) = (Fixture::new(), list_of(&[mib2![1, 1, 0]]));
    let mut agent = TestAgent::new(fixture.agent());
    fixture.error.set(Some(ReadError::Pending));
    for id in [1, 2] {
        agent.send(&TestAgent::v3_request([0, 0], Level::Priv, id, MAX_SIZE, &Pdu::new(PduType::Get, 9, &list)));
    }
    fixture.error.set(None);
    agent.responder.retry(&agent.setup, Instant::now());
    let replies = Vec::from_iter(agent.replies().iter().map(|reply| read(reply, [0, 0])));
    assert_eq!(replies, [(2, Level::Priv, PduType::Response, 0, Some(mib2![1, 1, 0]))]);
}

#[test]
fn an_old_message_and_a_bad_salt_get_their_reports() {
    let (mut agent, user, pdu) = (TestAgent::new(Fixture::new().agent()), [1, 1], Pdu::new(PduType::Get, 9, &[]));
    let (keys, good) = (TestAgent::keys_of(user), TestAgent::v3_request(user, Level::Priv, 1, MAX_SIZE, &pdu));
    let header = Message::decode(&good).unwrap().header;
    let (scope, mut old) = (Scope { engine_id: header.engine_id, context: Default::default() }, Vec::new());
    Header { clock: Clock { boots: 0, time: 0 }, ..header }.encode(&scope, &pdu, &keys, 1, &mut old).unwrap();
    agent.send(&old);

    // Signed with the flag for privacy, but with no salt, and with octets for data.
    let mut saltless = TestAgent::v3_request(user, Level::Auth, 2, MAX_SIZE, &pdu);
    let after = |bytes: &[u8], pattern: &[u8]| {
        bytes.windows(pattern.len()).position(|it| it == pattern).unwrap() + pattern.len()
    };
    let (flags, mac) = (after(&saltless, b"\x04\x01\x05") - 1, after(&saltless, b"\x04\x02\x01\x01\x04\x0c"));
    (saltless[flags], saltless[mac + 12 + 2]) = (7, 4);
    saltless[mac..mac + 12].fill(0);
    let (hash, key) = keys.auth.unwrap();
    let signature = hash.mac(&key, &[&saltless]);
    saltless[mac..mac + 12].copy_from_slice(&signature);
    agent.send(&saltless);

    let report = |id, level, counter: Counter| (id, level, PduType::Report, 0, Some(counter.instance()));
    let expected =
        [report(1, Level::Auth, Counter::NotInTimeWindows), report(2, Level::NoAuth, Counter::DecryptionErrors)];
    assert_eq!(Vec::from_iter(agent.replies().iter().map(|reply| read(reply, user))), expected);
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn no_changed_octet_leaves_a_message_authentic(user: [u8; 2], at: Index, flip in 1..=255_u8) {
        let (mut agent, list) = (TestAgent::new(Fixture::new().agent()), list_of(&[cell(1, 1)]));
        let mut request = TestAgent::v3_request(user, Level::Priv, 1, MAX_SIZE, &Pdu::new(PduType::Get, 9, &list));
        *at.get_mut(&mut request) ^= flip;
        agent.send(&request);
        for reply in agent.replies() {
            prop_assert_eq!(Message::decode(&reply).unwrap().plain_pdu().unwrap().1.kind, PduType::Report);
        }
    }

    #[test]
    fn a_bulk_fits_the_managers_size_under_any_protection(
        user: [u8; 2],
        level in select(vec![Level::NoAuth, Level::Auth, Level::Priv]),
        max_size in 484..2000_usize,
    ) {
        let (mut agent, list) = (TestAgent::new(Fixture::new().agent()), list_of(&vec![mib2![]; 200]));
        let pdu = Pdu { kind: PduType::GetBulk, request_id: i64::MAX, parameters: (0, 3), list: &list };
        agent.send(&TestAgent::v3_request(user, level, Clock::MAX, max_size, &pdu));
        let reply = agent.replies().remove(0);
        prop_assert!((max_size - 130..=max_size).contains(&reply.len()), "{}", reply.len());
        prop_assert_eq!(read(&reply, user), (Clock::MAX, level, PduType::Response, 0, Some(mib2![1, 1, 0])));
    }
}
