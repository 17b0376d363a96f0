//! The Basic Encoding Rules, as far as SNMP uses them (RFC 3417 §8).
//!
//! Reading borrows from the datagram and never recurses, and writing appends to a buffer that is used again. So
//! neither allocates for a value, which `rasn-snmp` does. The tests hold this code against that crate.
//!
//! Reading is as lenient as snmpd's, because a manager that works with snmpd must get an answer here too.

use crate::smi::{Oid, Value, oid};

pub const INTEGER: u8 = 0x02;
const BIT_STRING: u8 = 0x03;
pub const OCTET_STRING: u8 = 0x04;
const NULL: u8 = 0x05;
pub const OBJECT_IDENTIFIER: u8 = 0x06;
pub const SEQUENCE: u8 = 0x30;
pub const IP_ADDRESS: u8 = 0x40;
const COUNTER32: u8 = 0x41;
const GAUGE32: u8 = 0x42;
pub const TIME_TICKS: u8 = 0x43;
const OPAQUE: u8 = 0x44;
const NSAP_ADDRESS: u8 = 0x45;
const COUNTER64: u8 = 0x46;
const UINTEGER32: u8 = 0x47;
const NO_SUCH_OBJECT: u8 = 0x80;
const NO_SUCH_INSTANCE: u8 = 0x81;
const END_OF_MIB_VIEW: u8 = 0x82;

/// In a length, more octets follow. In a sub-identifier, this octet is not the last.
const MORE: u8 = 0x80;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Malformed;

/// The elements that are yet to be read.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    /// The next element's tag and contents.
    pub fn element(&mut self) -> Result<(u8, &'a [u8]), Malformed> {
        let (&[tag, first], mut rest) = self.0.split_first_chunk().ok_or(Malformed)?;
        let length = match first {
            ..MORE => first.into(),
            // The indefinite form is prohibited, but a length may be padded.
            MORE => return Err(Malformed),
            _ => {
                let octets = rest.split_off(..usize::from(first - MORE)).ok_or(Malformed)?;
                unsigned(octets)?.try_into().map_err(|_| Malformed)?
            }
        };
        let contents;
        (contents, self.0) = rest.split_at_checked(length).ok_or(Malformed)?;
        Ok((tag, contents))
    }

    /// The contents of the next element, which must have this tag.
    pub fn contents(&mut self, tag: u8) -> Result<&'a [u8], Malformed> {
        self.element().and_then(|(found, contents)| if found == tag { Ok(contents) } else { Err(Malformed) })
    }

    pub fn integer<T: TryFrom<i128>>(&mut self) -> Result<T, Malformed> {
        signed(self.contents(INTEGER)?)?.try_into().map_err(|_| Malformed)
    }

    pub fn oid(&mut self) -> Result<Oid, Malformed> {
        object_identifier(self.contents(OBJECT_IDENTIFIER)?)
    }

    /// A number that its type cannot hold, and a type that SMIv2 has dropped, are read as NULL. So a Get ignores them,
    /// and a SET gets wrongType.
    pub fn value(&mut self) -> Result<Value, Malformed> {
        fn within<T: TryFrom<i128>>(number: i128, value: fn(T) -> Value) -> Value {
            number.try_into().map_or(Value::Null, value)
        }
        Ok(match self.element()? {
            (INTEGER, contents) => within(signed(contents)?, Value::Integer),
            (OCTET_STRING, contents) => Value::OctetString(contents.into()),
            (OBJECT_IDENTIFIER, contents) => Value::ObjectIdentifier(object_identifier(contents)?),
            (IP_ADDRESS, &[a, b, c, d]) => Value::IpAddress([a, b, c, d].into()),
            (COUNTER32, contents) => within(unsigned(contents)?, Value::Counter32),
            (GAUGE32, contents) => within(unsigned(contents)?, Value::Gauge32),
            (TIME_TICKS, contents) => within(unsigned(contents)?, Value::TimeTicks),
            (OPAQUE, contents) => Value::Opaque(contents.into()),
            (NULL | BIT_STRING | NSAP_ADDRESS | UINTEGER32, _) | (COUNTER64, []) => Value::Null,
            (COUNTER64, contents) => Value::Counter64(unsigned(contents)?.try_into().map_err(|_| Malformed)?),
            (NO_SUCH_OBJECT, _) => Value::NoSuchObject,
            (NO_SUCH_INSTANCE, _) => Value::NoSuchInstance,
            (END_OF_MIB_VIEW, _) => Value::EndOfMibView,
            _ => return Err(Malformed),
        })
    }

    pub fn finish(self) -> Result<(), Malformed> {
        if self.0.is_empty() { Ok(()) } else { Err(Malformed) }
    }
}

fn signed(octets: &[u8]) -> Result<i128, Malformed> {
    number(octets.first().map_or(0, |&first| i128::from(first.cast_signed() >> 7)), octets)
}

/// Some managers leave out the zero octet that keeps a large number positive, so the sign is ignored.
fn unsigned(octets: &[u8]) -> Result<i128, Malformed> {
    number(0, octets)
}

fn number(sign: i128, octets: &[u8]) -> Result<i128, Malformed> {
    if !(1..size_of::<i128>()).contains(&octets.len()) {
        return Err(Malformed);
    }
    Ok(octets.iter().fold(sign, |number, &octet| number << 8 | i128::from(octet)))
}

fn object_identifier(contents: &[u8]) -> Result<Oid, Malformed> {
    let append = |number: u64, &octet: &u8| Some(number.checked_mul(128)? | u64::from(octet & !MORE));
    let mut numbers = contents.split_inclusive(|&octet| octet < MORE).map(|octets| match octets {
        [.., MORE..=u8::MAX] => Err(Malformed),
        _ => octets.iter().try_fold(0, append).ok_or(Malformed),
    });
    let arc = |number: u64| u32::try_from(number).map_err(|_| Malformed);
    // The first number holds two arcs (X.690 §8.19.4). Some managers begin a walk with no number at all, for 0.0.
    let pair = numbers.next().unwrap_or(Ok(0))?;
    let root = (pair / 40).min(2);
    let mut oid = oid![arc(root)?, arc(pair - 40 * root)?];
    for number in numbers {
        if oid.len() == Oid::MAX_LEN {
            return Err(Malformed);
        }
        oid.push(arc(number?)?);
    }
    Ok(oid)
}

/// Appends an element, whose contents `fill` appends.
pub fn put(out: &mut Vec<u8>, tag: u8, fill: impl FnOnce(&mut Vec<u8>)) {
    out.extend_from_slice(&[tag, 0]);
    let start = out.len();
    fill(out);
    let length = out.len() - start;
    if length < MORE.into() {
        out[start - 1] = length as u8;
    } else {
        let octets = &length.to_be_bytes()[length.leading_zeros() as usize / 8..];
        out[start - 1] = MORE | octets.len() as u8;
        out.splice(start..start, octets.iter().copied());
    }
}

pub fn put_octets(out: &mut Vec<u8>, tag: u8, octets: &[u8]) {
    put(out, tag, |out| out.extend_from_slice(octets));
}

pub fn put_number(out: &mut Vec<u8>, tag: u8, number: impl Into<i128>) {
    let number = number.into();
    let redundant_bits = (if number < 0 { !number } else { number }).leading_zeros() - 1;
    put_octets(out, tag, &number.to_be_bytes()[redundant_bits as usize / 8..]);
}

pub fn put_oid(out: &mut Vec<u8>, oid: &[u32]) {
    let arc = |position: usize| oid.get(position).map_or(0, |&arc| u64::from(arc));
    put(out, OBJECT_IDENTIFIER, |out| {
        put_base_128(out, 40 * arc(0) + arc(1));
        for &arc in oid.get(2..).unwrap_or_default() {
            if arc < MORE.into() { out.push(arc as u8) } else { put_base_128(out, arc.into()) }
        }
    });
}

fn put_base_128(out: &mut Vec<u8>, number: u64) {
    if number >= MORE.into() {
        (1..=number.ilog2() / 7).rev().for_each(|digit| out.push((number >> (7 * digit)) as u8 | MORE));
    }
    out.push(number as u8 & !MORE);
}

pub fn put_value(out: &mut Vec<u8>, value: &Value) {
    match value {
        Value::Integer(number) => put_number(out, INTEGER, *number),
        Value::OctetString(octets) => put_octets(out, OCTET_STRING, octets),
        Value::Null => put_octets(out, NULL, &[]),
        Value::ObjectIdentifier(oid) => put_oid(out, oid),
        Value::IpAddress(address) => put_octets(out, IP_ADDRESS, &address.octets()),
        Value::Counter32(number) => put_number(out, COUNTER32, *number),
        Value::Gauge32(number) => put_number(out, GAUGE32, *number),
        Value::TimeTicks(number) => put_number(out, TIME_TICKS, *number),
        Value::Opaque(octets) => put_octets(out, OPAQUE, octets),
        Value::Counter64(number) => put_number(out, COUNTER64, *number),
        Value::NoSuchObject => put_octets(out, NO_SUCH_OBJECT, &[]),
        Value::NoSuchInstance => put_octets(out, NO_SUCH_INSTANCE, &[]),
        Value::EndOfMibView => put_octets(out, END_OF_MIB_VIEW, &[]),
    }
}
