//! The codec against `rasn-snmp`, and against input that no encoder would make.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rasn::types::{Integer, ObjectIdentifier};
use rasn_smi::v1::{Counter, Gauge, IpAddress, NetworkAddress, TimeTicks};
use rasn_smi::v2::{ApplicationSyntax, Counter64, ObjectSyntax, SimpleSyntax};
use rasn_snmp::v2::VarBindValue;
use rasn_snmp::{v1, v2, v2c};

use crate::smi::{Oid, Value, VarBind, mib2, oid};
use crate::snmp::message::ber::{Malformed, Reader};
use crate::snmp::message::{DecodeError, Message, Pdu, PduType, Version, put_varbind};
use crate::snmp::notify::Trap;
use crate::source::Request;
use crate::tests::seeded;
use crate::tree::Notification;

/// Numbers of every length, and those on either side of each change in length.
fn any_number() -> impl Strategy<Value = u64> {
    let edge = (0..64_u32, -1..=0_i64).prop_map(|(bits, step)| (1_u64 << bits).wrapping_add_signed(step));
    (prop_oneof![edge, any::<u64>()], any::<bool>())
        .prop_map(|(number, flip): (u64, bool)| if flip { !number } else { number })
}

fn any_oid() -> impl Strategy<Value = Oid> {
    let arc = || any_number().prop_map(|number| number as u32);
    let head = prop_oneof![(0..2_u32, 0..40_u32), (Just(2), 0..1000_u32)];
    (head, prop_oneof![9 => vec(arc(), 0..12), 1 => vec(arc(), 126)]).prop_map(|((a, b), tail)| oid![a, b].join(&tail))
}

/// A value, and the same in `rasn-snmp`'s terms.
fn any_value() -> impl Strategy<Value = (Value, VarBindValue)> {
    (0..12_usize, any_number(), vec(any::<u8>(), 0..300), any_oid()).prop_map(|(choice, number, octets, oid)| {
        let simple = |value| VarBindValue::Value(ObjectSyntax::Simple(value));
        let application = |value| VarBindValue::Value(ObjectSyntax::ApplicationWide(value));
        let (short, address) = (number as u32, (number as u32).to_be_bytes());
        let mut pairs = vec![
            (Value::Integer(short as i32), simple(SimpleSyntax::Integer((short as i32).into()))),
            (Value::OctetString(octets.clone().into()), simple(SimpleSyntax::String(octets.into()))),
            (Value::ObjectIdentifier(oid.clone()), simple(SimpleSyntax::ObjectId(their_oid(&oid)))),
            (Value::IpAddress(address.into()), application(ApplicationSyntax::Address(IpAddress(address.into())))),
            (Value::Counter32(short), application(ApplicationSyntax::Counter(Counter(short)))),
            (Value::Gauge32(short), application(ApplicationSyntax::Unsigned(Gauge(short)))),
            (Value::TimeTicks(short), application(ApplicationSyntax::Ticks(TimeTicks(short)))),
            (Value::Counter64(number), application(ApplicationSyntax::BigCounter(Counter64(number)))),
            (Value::Null, VarBindValue::Unspecified),
            (Value::NoSuchObject, VarBindValue::NoSuchObject),
            (Value::NoSuchInstance, VarBindValue::NoSuchInstance),
            (Value::EndOfMibView, VarBindValue::EndOfMibView),
        ];
        pairs.swap_remove(choice)
    })
}

fn their_oid(oid: &Oid) -> ObjectIdentifier {
    ObjectIdentifier::new(oid.to_vec()).unwrap()
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn messages_are_those_of_rasn_snmp(
        pdu in select(vec![PduType::Get, PduType::GetNext, PduType::Response, PduType::Set, PduType::GetBulk, PduType::TrapV2]),
        (request_id, first, second) in (any::<i32>(), 0..i32::MAX, 0..300),
        community in vec(any::<u8>(), 0..200),
        varbinds in vec((any_oid(), any_value()), 0..5),
    ) {
        let (ours, variable_bindings): (Vec<_>, Vec<_>) = varbinds.into_iter()
            .map(|(name, (value, theirs))| (VarBind { name: name.clone(), value }, v2::VarBind { name: their_oid(&name), value: theirs }))
            .unzip();
        let body = v2::Pdu { request_id, error_status: first as u32, error_index: second as u32, variable_bindings };
        let data = match pdu {
            PduType::Get => v2::Pdus::GetRequest(v2::GetRequest(body)),
            PduType::GetNext => v2::Pdus::GetNextRequest(v2::GetNextRequest(body)),
            PduType::Response => v2::Pdus::Response(v2::Response(body)),
            PduType::Set => v2::Pdus::SetRequest(v2::SetRequest(body)),
            PduType::TrapV2 => v2::Pdus::Trap(v2::Trap(body)),
            _ => {
                let v2::Pdu { error_status: non_repeaters, error_index: max_repetitions, variable_bindings, .. } = body;
                let bulk = v2::BulkPdu { request_id, non_repeaters, max_repetitions, variable_bindings };
                v2::Pdus::GetBulkRequest(v2::GetBulkRequest(bulk))
            }
        };
        let theirs = v2c::Message { version: 1.into(), community: community.clone().into(), data };
        let theirs = rasn::der::encode(&theirs).unwrap();

        let (mut list, mut encoded) = (Vec::new(), Vec::new());
        ours.iter().for_each(|varbind| put_varbind(&mut list, varbind));
        let (request_id, parameters) = (request_id.into(), (first, second));
        let pdu = Pdu { kind: pdu, request_id, parameters, list: &list };
        let message = Message { version: Version::V2c, community: &community, pdu };
        message.encode(&mut encoded);
        prop_assert_eq!(&encoded, &theirs);
        let decoded = Message::decode(&theirs).unwrap();
        prop_assert!(decoded == message);
        prop_assert_eq!(Vec::from_iter(decoded.pdu.varbinds()), ours);
        prop_assert!((0..theirs.len()).all(|length| Message::decode(&theirs[..length]).is_err()));
    }
}

#[test]
fn odd_values_are_read_and_broken_ones_are_refused() {
    let long_oid = |arcs: u8| [&[0x06, 0x81, arcs - 1, 0x2b][..], &vec![1; usize::from(arcs) - 2]].concat();
    let cases: [(&[u8], _); 19] = [
        (b"\x04\x84\0\0\0\x01a", Some(Value::OctetString(b"a"[..].into()))),
        (b"\x02\x03\0\0\x01", Some(Value::Integer(1))),
        (b"\x41\x04\xff\xff\xff\xff", Some(Value::Counter32(u32::MAX))),
        (b"\x44\x01\x09", Some(Value::Opaque([9][..].into()))),
        (&long_oid(128), Some(Value::ObjectIdentifier(oid![1, 3].join(&[1; 126])))),
        (&long_oid(129), None),
        (b"\x04\x80a\0\0", None),
        (b"\x04\x88\xff\xff\xff\xff\xff\xff\xff\xff", None),
        (b"\x24\x03\x04\x01a", None),
        (b"\x02\x00", None),
        (b"\x02\x05\0\x80\0\0\0", Some(Value::Null)),
        (b"\x42\x05\x01\0\0\0\0", Some(Value::Null)),
        (b"\x40\x03\x7f\0\0", None),
        (b"\x05\x01\0", Some(Value::Null)),
        (b"\x06\x00", Some(Value::ObjectIdentifier(oid![0, 0]))),
        (b"\x06\x02\x2b\x81", None),
        (b"\x06\x03\x2b\x80\x01", Some(Value::ObjectIdentifier(oid![1, 3, 1]))),
        (b"\x06\x06\x2b\x90\x80\x80\x80\x00", None),
        (b"\x06\x0c\x2b\x81\x80\x80\x80\x80\x80\x80\x80\x80\x80\x01", None),
    ];
    for (octets, expected) in cases {
        assert_eq!(Reader(octets).value(), expected.ok_or(Malformed), "{octets:x?}");
    }
}

#[test]
fn v1_has_no_counter64() {
    let decode = |version| {
        let (mut list, mut datagram) = (Vec::new(), Vec::new());
        put_varbind(&mut list, &VarBind { name: mib2![], value: Value::Counter64(1) });
        Message { version, community: b"", pdu: Pdu::new(PduType::Set, 0, &list) }.encode(&mut datagram);
        Message::decode(&datagram).map(drop)
    };
    assert_eq!([Version::V1, Version::V2c].map(decode), [Err(DecodeError::Malformed), Ok(())]);
}

#[test]
fn notifications_become_v1_traps_as_rfc_3584_says() {
    let object_id = oid![1, 3, 9];
    let cases = [
        (oid![1, 3, 6, 1, 6, 3, 1, 1, 5, 3], object_id.clone(), 2, 0),
        (mib2![17, 0, 2], mib2![17], 6, 2),
        (mib2![17, 5, 2], mib2![17, 5], 6, 2),
    ];
    for (oid, enterprise, generic, specific) in cases {
        let notification = Notification::new(oid, Request::now().uptime).with(mib2![1], 7);
        let datagram = Trap { notification, object_id: object_id.clone(), ticks: 300 }.v1(b"c", [10, 0, 0, 1].into());
        let data = v1::Trap {
            enterprise: their_oid(&enterprise),
            agent_addr: NetworkAddress::Internet(IpAddress([10, 0, 0, 1].into())),
            generic_trap: generic.into(),
            specific_trap: specific.into(),
            time_stamp: TimeTicks(300),
            variable_bindings: vec![v1::VarBind { name: their_oid(&mib2![1]), value: Integer::from(7).into() }],
        };
        let expected = v1::Message { version: 0.into(), community: b"c".to_vec().into(), data };
        assert_eq!(rasn::ber::decode::<v1::Message<v1::Trap>>(&datagram).unwrap(), expected);
    }
}
