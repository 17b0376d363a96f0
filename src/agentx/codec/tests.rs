//! The codec against itself, and against the `agentx` crate where that can represent the PDU.

use agentx::encodings as their;
use proptest::collection::vec;
use proptest::prelude::*;

use super::decode::{Frame, FramingError, ParseError};
use super::encode::encode;
use super::pdu::*;
use crate::smi::{Oid, SearchRange, Value, VarBind, VarBinds, oid};
use crate::tests::seeded;

fn any_oid() -> impl Strategy<Value = Oid> {
    let prefix = prop_oneof![Just(vec![]), (0..300_u32).prop_map(|arc| vec![1, 3, 6, 1, arc])];
    let tail = prop_oneof![5 => vec(any::<u32>(), 0..8), 1 => vec(any::<u32>(), 123)];
    (prefix, tail).prop_map(|(prefix, tail)| Oid::new(&prefix).join(&tail))
}

fn any_bytes() -> impl Strategy<Value = Vec<u8>> {
    prop_oneof![vec(any::<u8>(), 0..200), vec(b'a'..=b'z', 0..9)]
}

fn any_varbinds() -> impl Strategy<Value = VarBinds> {
    let empty = vec![Value::Null, Value::NoSuchObject, Value::NoSuchInstance, Value::EndOfMibView];
    let value = prop_oneof![
        any::<i32>().prop_map(Value::Integer),
        any_bytes().prop_map(|bytes| Value::OctetString(bytes.into())),
        any_bytes().prop_map(|bytes| Value::Opaque(bytes.into())),
        any_oid().prop_map(Value::ObjectIdentifier),
        any::<[u8; 4]>().prop_map(|octets| Value::IpAddress(octets.into())),
        any::<u32>().prop_map(Value::Counter32),
        any::<u32>().prop_map(Value::Gauge32),
        any::<u32>().prop_map(Value::TimeTicks),
        any::<u64>().prop_map(Value::Counter64),
        proptest::sample::select(empty),
    ];
    vec((any_oid(), value.boxed()).prop_map(|(name, value)| VarBind { name, value }), 0..4).prop_map(Into::into)
}

fn any_ranges() -> impl Strategy<Value = Ranges> {
    let range = (any_oid(), any::<bool>(), any_oid());
    vec(range.prop_map(|(start, include, end)| SearchRange { start, include, end }), 0..4).prop_map(Into::into)
}

fn any_header() -> impl Strategy<Value = Header> {
    any::<(bool, u32, u32, u32)>().prop_map(|(big_endian, session, transaction, packet)| Header {
        big_endian,
        session,
        transaction,
        packet,
    })
}

fn any_pdu() -> impl Strategy<Value = Pdu> {
    let parts = (any_oid(), any_bytes(), any_ranges(), any_varbinds(), any::<(u8, u16, u16, u32)>());
    let body =
        (0..18_usize, parts).prop_map(|(choice, (id, text, ranges, varbinds, (byte, first, second, uptime)))| {
            let region = Region { range: (first as u8 != 0).then_some((first as u8, uptime)), ..Region::of(&id, byte) };
            let choices = [IndexChoice::Given, IndexChoice::New, IndexChoice::Any];
            let mut bodies = vec![
                Body::Open { timeout: byte, id: id.clone(), description: text.clone() },
                Body::Close(CloseReason(byte)),
                Body::Register { timeout: second as u8, region: region.clone() },
                Body::Unregister(region),
                Body::IndexAllocate(choices[usize::from(byte) % 3], varbinds.clone()),
                Body::IndexDeallocate(varbinds.clone()),
                Body::RemoveAgentCaps(id.clone()),
                Body::Get(ranges.clone()),
                Body::GetNext(ranges.clone()),
                Body::GetBulk { non_repeaters: first, repetitions: second, ranges },
                Body::TestSet(varbinds.clone()),
                Body::CommitSet,
                Body::UndoSet,
                Body::CleanupSet,
                Body::Notify(varbinds.clone()),
                Body::Ping,
                Body::AddAgentCaps { id, description: text },
                Body::Response(Response { uptime, error: Error(first), index: second, varbinds }),
            ];
            bodies.swap_remove(choice)
        });
    (any_header(), vec(any::<u8>(), 0..6), body).prop_map(|(header, mut context, body)| {
        context.retain(|_| has_context(body.kind()));
        Pdu { header, context, body }
    })
}

fn bytes_of(header: Header, context: &[u8], body: &Body) -> Vec<u8> {
    let mut bytes = Vec::new();
    encode(header, context, body, &mut bytes);
    bytes
}

fn decode(mut bytes: &[u8]) -> Result<Pdu, ParseError> {
    Frame::split(&mut bytes).unwrap().unwrap().decode()
}

fn their_oid(oid: &Oid) -> their::ID {
    oid.to_vec().try_into().unwrap()
}

/// `None` for what the crate cannot hold, such as an octet string that is not text.
fn their_varbind(VarBind { name, value }: &VarBind) -> Option<their::VarBind> {
    let text = |bytes: &[u8]| String::from_utf8(bytes.to_vec()).ok().map(their::OctetString);
    let value = match value {
        Value::Integer(number) => their::Value::Integer(*number),
        Value::OctetString(bytes) => their::Value::OctetString(text(bytes)?),
        Value::Null => their::Value::Null,
        Value::ObjectIdentifier(oid) => their::Value::ObjectIdentifier(their_oid(oid)),
        Value::IpAddress(address) => their::Value::IpAddress(text(&address.octets())?),
        Value::Counter32(number) => their::Value::Counter32(*number),
        Value::Gauge32(number) => their::Value::Gauge32(*number),
        Value::TimeTicks(number) => their::Value::TimeTicks(number.cast_signed()),
        Value::Opaque(bytes) => their::Value::Opaque(text(bytes)?),
        Value::Counter64(number) => their::Value::Counter64(*number),
        Value::NoSuchObject => their::Value::NoSuchObject,
        Value::NoSuchInstance => their::Value::NoSuchInstance,
        Value::EndOfMibView => their::Value::EndOfMibView,
    };
    Some(their::VarBind::new(their_oid(name), value))
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn every_pdu_survives_the_round_trip(pdu in any_pdu()) {
        prop_assert_eq!(decode(&bytes_of(pdu.header, &pdu.context, &pdu.body)), Ok(pdu));
    }

    #[test]
    fn a_damaged_pdu_is_refused_or_read_as_another_valid_one(pdu in any_pdu(), damage in any::<[(usize, u8); 2]>()) {
        let mut bytes = bytes_of(pdu.header, &pdu.context, &pdu.body);
        let length = bytes.len();
        damage.into_iter().for_each(|(at, byte)| bytes[at % length] = byte);
        if let Ok(Some(Ok(read))) = Frame::split(&mut &bytes[..]).map(|frame| frame.map(|frame| frame.decode())) {
            prop_assert_eq!(decode(&bytes_of(read.header, &read.context, &read.body)), Ok(read));
        }
    }

    #[test]
    fn the_other_codec_reads_and_writes_our_varbinds(header in any_header(), mut varbinds in any_varbinds()) {
        varbinds.retain(|varbind| their_varbind(varbind).is_some());
        let ours = Pdu { header, context: b"br0".into(), body: Body::Notify(varbinds.clone()) };
        let mut theirs = agentx::pdu::Notify::from_bytes(&bytes_of(header, &ours.context, &ours.body)).unwrap();
        prop_assert_eq!((theirs.header.session_id, theirs.header.packet_id), (header.session, header.packet));
        let expected = their::VarBindList(varbinds.iter().filter_map(their_varbind).collect());
        // Compared as bytes, because the crate's OIDs remember how they were encoded.
        let order = agentx::ByteOrder::BigEndian;
        prop_assert_eq!(theirs.vb.to_bytes(&order).unwrap(), expected.to_bytes(&order).unwrap());
        prop_assert_eq!(decode(&theirs.to_bytes().unwrap()), Ok(ours));
    }

    #[test]
    fn we_read_the_other_codecs_range_registration(big_endian: bool, subtree in any_oid(), position in 1..=255_u8, bound: u32) {
        let mut theirs = agentx::pdu::Register::new(their_oid(&subtree));
        (theirs.timeout, theirs.priority, theirs.range_subid, theirs.upper_bound) = (std::time::Duration::from_secs(9), 100, position, Some(bound));
        theirs.header.flags = if big_endian { flag::NETWORK_BYTE_ORDER } else { 0 };
        let region = Region { range: Some((position, bound)), ..Region::of(&subtree, 100) };
        prop_assert_eq!(decode(&theirs.to_bytes().unwrap()).unwrap().body, Body::Register { timeout: 9, region });
    }

    #[test]
    fn we_read_the_other_codecs_get_bulk(big_endian: bool, ranges in any_ranges(), counts: (u16, u16)) {
        let their_range = |range: &SearchRange| {
            let mut start = their_oid(&range.start);
            start.include = range.include.into();
            their::SearchRange::new(start, their_oid(&range.end))
        };
        let mut theirs = agentx::pdu::GetBulk::new(their::SearchRangeList(ranges.iter().map(their_range).collect()));
        (theirs.non_repeaters, theirs.max_repetitions) = counts;
        theirs.header.flags = if big_endian { flag::NETWORK_BYTE_ORDER } else { 0 };
        let expected = Body::GetBulk { non_repeaters: counts.0, repetitions: counts.1, ranges };
        prop_assert_eq!(decode(&theirs.to_bytes().unwrap()).unwrap().body, expected);
    }
}

#[test]
fn what_is_past_a_limit_is_refused() {
    let get =
        |oid: Oid, count| bytes_of(Header::default(), &[], &Body::Get(vec![SearchRange::after(oid); count].into()));
    let long = |length: usize| oid![1, 3, 6, 1, 2].join(&vec![1; length - 5]);
    assert!(decode(&get(long(128), 1)).is_ok() && decode(&get(oid![1], MAX_VARBINDS)).is_ok());
    assert_eq!(decode(&get(long(129), 1)), Err(ParseError));
    assert_eq!(decode(&get(oid![1], MAX_VARBINDS + 1)), Err(ParseError));

    let mut header = bytes_of(Header::default(), &[], &Body::Ping);
    header[16..].copy_from_slice(&(MAX_PAYLOAD_LEN as u32).to_le_bytes());
    assert!(matches!(Frame::split(&mut &header[..]), Ok(None)));
    header[16] = 4;
    assert_eq!(Frame::split(&mut &header[..]).err(), Some(FramingError::TooLong(MAX_PAYLOAD_LEN + 4)));
}
