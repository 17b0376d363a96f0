//! From PDUs to bytes.

use super::pdu::*;
use crate::smi::{SearchRange, Value, VarBind};

/// Appends a PDU to `out`.
pub fn encode(header: Header, context: &[u8], body: &Body, out: &mut Vec<u8>) {
    let Header { big_endian, session, transaction, packet } = header;
    let named = !context.is_empty() && has_context(body.kind());
    let flags = [
        (big_endian, flag::NETWORK_BYTE_ORDER),
        (named, flag::NON_DEFAULT_CONTEXT),
        (matches!(body, Body::IndexAllocate(IndexChoice::New, _)), flag::NEW_INDEX),
        (matches!(body, Body::IndexAllocate(IndexChoice::Any, _)), flag::ANY_INDEX),
    ];
    let flags = flags.into_iter().filter_map(|(is_set, flag)| is_set.then_some(flag)).sum();
    let mut writer = Writer { out, big_endian };
    writer.out.extend([1, body.kind(), flags, 0]);
    [session, transaction, packet, 0].into_iter().for_each(|word| writer.u32(word));
    let start = writer.out.len();
    if named {
        writer.octets(context);
    }
    writer.body(body);
    writer.set_payload_length(start);
}

/// Adds a varbind to the last PDU in `out`, which begins at `start`.
pub fn append_varbind(header: Header, start: usize, varbind: &VarBind, out: &mut Vec<u8>) {
    let mut writer = Writer { out, big_endian: header.big_endian };
    writer.varbinds(std::slice::from_ref(varbind));
    writer.set_payload_length(start + HEADER_LEN);
}

struct Writer<'a> {
    out: &'a mut Vec<u8>,
    big_endian: bool,
}

impl Writer<'_> {
    /// Completes the header that ends at `payload`.
    fn set_payload_length(&mut self, payload: usize) {
        let length = self.ordered(((self.out.len() - payload) as u32).to_be_bytes());
        self.out[payload - 4..payload].copy_from_slice(&length);
    }

    fn body(&mut self, body: &Body) {
        match body {
            Body::Open { timeout, id, description } => {
                self.out.extend([*timeout, 0, 0, 0]);
                self.oid(id, false);
                self.octets(description);
            }
            Body::Close(CloseReason(reason)) => self.out.extend([*reason, 0, 0, 0]),
            Body::Register { timeout, region } => self.region(*timeout, region),
            Body::Unregister(region) => self.region(0, region),
            Body::Get(ranges) | Body::GetNext(ranges) => self.ranges(ranges),
            Body::GetBulk { non_repeaters, repetitions, ranges } => {
                self.u16(*non_repeaters);
                self.u16(*repetitions);
                self.ranges(ranges);
            }
            Body::TestSet(varbinds)
            | Body::Notify(varbinds)
            | Body::IndexAllocate(_, varbinds)
            | Body::IndexDeallocate(varbinds) => self.varbinds(varbinds),
            Body::CommitSet | Body::UndoSet | Body::CleanupSet | Body::Ping => {}
            Body::AddAgentCaps { id, description } => {
                self.oid(id, false);
                self.octets(description);
            }
            Body::RemoveAgentCaps(id) => self.oid(id, false),
            Body::Response(Response { uptime, error, index, varbinds }) => {
                self.u32(*uptime);
                self.u16(error.0);
                self.u16(*index);
                self.varbinds(varbinds);
            }
        }
    }

    fn region(&mut self, timeout: u8, Region { priority, subtree, range }: &Region) {
        self.out.extend([timeout, *priority, range.map_or(0, |(position, _)| position), 0]);
        self.oid(subtree, false);
        range.iter().for_each(|&(_, bound)| self.u32(bound));
    }

    fn ranges(&mut self, ranges: &[SearchRange]) {
        for range in ranges {
            self.oid(&range.start, range.include);
            self.oid(&range.end, false);
        }
    }

    fn varbinds(&mut self, varbinds: &[VarBind]) {
        for VarBind { name, value } in varbinds {
            self.u16(tag_of(value));
            self.u16(0);
            self.oid(name, false);
            match value {
                Value::Integer(number) => self.u32(number.cast_unsigned()),
                Value::Counter32(number) | Value::Gauge32(number) | Value::TimeTicks(number) => self.u32(*number),
                Value::Counter64(number) => self.number(number.to_be_bytes()),
                Value::OctetString(bytes) | Value::Opaque(bytes) => self.octets(bytes),
                Value::IpAddress(address) => self.octets(&address.octets()),
                Value::ObjectIdentifier(oid) => self.oid(oid, false),
                Value::Null | Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfMibView => {}
            }
        }
    }

    fn oid(&mut self, oid: &[u32], include: bool) {
        let (prefix, arcs) = match oid.strip_prefix(&INTERNET) {
            Some([prefix @ 1..=255, arcs @ ..]) if !arcs.is_empty() => (*prefix as u8, arcs),
            _ => (0, oid),
        };
        self.out.extend([arcs.len() as u8, prefix, include.into(), 0]);
        arcs.iter().for_each(|&arc| self.u32(arc));
    }

    fn octets(&mut self, bytes: &[u8]) {
        self.u32(bytes.len() as u32);
        self.out.extend(bytes);
        self.out.extend(&[0; 3][..bytes.len().next_multiple_of(4) - bytes.len()]);
    }

    fn u16(&mut self, number: u16) {
        self.number(number.to_be_bytes());
    }

    fn u32(&mut self, number: u32) {
        self.number(number.to_be_bytes());
    }

    fn number<const N: usize>(&mut self, big_endian: [u8; N]) {
        self.out.extend_from_slice(&self.ordered(big_endian));
    }

    fn ordered<const N: usize>(&self, mut big_endian: [u8; N]) -> [u8; N] {
        if !self.big_endian {
            big_endian.reverse();
        }
        big_endian
    }
}

fn tag_of(value: &Value) -> u16 {
    match value {
        Value::Integer(_) => tag::INTEGER,
        Value::OctetString(_) => tag::OCTET_STRING,
        Value::Null => tag::NULL,
        Value::ObjectIdentifier(_) => tag::OBJECT_IDENTIFIER,
        Value::IpAddress(_) => tag::IP_ADDRESS,
        Value::Counter32(_) => tag::COUNTER32,
        Value::Gauge32(_) => tag::GAUGE32,
        Value::TimeTicks(_) => tag::TIME_TICKS,
        Value::Opaque(_) => tag::OPAQUE,
        Value::Counter64(_) => tag::COUNTER64,
        Value::NoSuchObject => tag::NO_SUCH_OBJECT,
        Value::NoSuchInstance => tag::NO_SUCH_INSTANCE,
        Value::EndOfMibView => tag::END_OF_MIB_VIEW,
    }
}
