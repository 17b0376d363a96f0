//! The Rust types that a column may return. The type alone tells the column's syntax.

use std::net::Ipv4Addr;
use std::time::Instant;

use super::{Bytes, Oid, Uptime, Value};
use crate::text::printable;

pub type Labels = &'static [(i32, &'static str)];

/// What an object holds, with enough detail to show it to a person.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    Integer,
    Enumeration(Labels),
    Text,
    Octets,
    /// Octets that are written and never shown, such as a change of key.
    Secret,
    ObjectIdentifier,
    IpAddress,
    Counter32,
    Gauge32,
    TimeTicks,
    Counter64,
    Float,
}

impl Syntax {
    /// The base type's name in RFC 2578.
    pub fn base_type(self) -> &'static str {
        match self {
            Self::Integer | Self::Enumeration(_) => "INTEGER",
            Self::Text | Self::Octets | Self::Secret => "OCTET STRING",
            Self::ObjectIdentifier => "OBJECT IDENTIFIER",
            Self::IpAddress => "IpAddress",
            Self::Counter32 => "Counter32",
            Self::Gauge32 => "Gauge32",
            Self::TimeTicks => "TimeTicks",
            Self::Counter64 => "Counter64",
            Self::Float => "Opaque",
        }
    }

    pub fn labels(self) -> Labels {
        if let Self::Enumeration(labels) = self { labels } else { &[] }
    }

    pub fn label(self, value: &Value) -> Option<&'static str> {
        self.labels().iter().find(|(number, _)| *value == Value::Integer(*number)).map(|(_, label)| *label)
    }

    /// `value` for a terminal or a log.
    pub fn show(self, value: &Value) -> String {
        match value {
            _ if self == Self::Secret => "(hidden)".into(),
            Value::Integer(number) => match self.label(value) {
                Some(label) => format!("{label}({number})"),
                None => number.to_string(),
            },
            Value::OctetString(bytes) if self == Self::Text => printable(bytes),
            Value::Opaque(bytes) if let (Self::Float, Some(Float(number))) = (self, Float::decode(bytes)) => {
                number.to_string()
            }
            Value::OctetString(bytes) | Value::Opaque(bytes) => {
                bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(":")
            }
            Value::ObjectIdentifier(oid) => oid.to_string(),
            Value::IpAddress(address) => address.to_string(),
            Value::Counter32(number) | Value::Gauge32(number) | Value::TimeTicks(number) => number.to_string(),
            Value::Counter64(number) => number.to_string(),
            Value::Null => "NULL".into(),
            Value::NoSuchObject => "noSuchObject".into(),
            Value::NoSuchInstance => "noSuchInstance".into(),
            Value::EndOfMibView => "endOfMibView".into(),
        }
    }
}

/// What a column returns.
pub trait Output {
    const SYNTAX: Syntax;

    /// `None` means that this row has no instance of the column, so a Get finds none and a walk skips it.
    fn into_value(self, uptime: Uptime) -> Option<Value>;
}

impl<T: Output> Output for Option<T> {
    const SYNTAX: Syntax = T::SYNTAX;

    fn into_value(self, uptime: Uptime) -> Option<Value> {
        self?.into_value(uptime)
    }
}

/// An Integer32 from a wider number. It saturates.
pub struct Integer<T>(pub T);

/// The low 32 bits of a counter.
pub struct Counter32(pub u64);

pub struct Counter64(pub u64);

/// A Gauge32 or Unsigned32. It saturates.
pub struct Gauge32<T>(pub T);

/// Hundredths of a second.
pub struct TimeTicks(pub u32);

/// The sysUpTime at which something happened, or 0 if it has not.
pub struct TimeStamp(pub Option<Instant>);

/// An OCTET STRING that people read.
pub struct Text(Bytes);

/// An OCTET STRING that is binary: an address, or BITS.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Octets(pub Bytes);

/// net-snmp's floating-point number, which travels inside an Opaque.
pub struct Float(pub f32);

impl Float {
    /// Its BER tag and length.
    const HEADER: [u8; 3] = [0x9f, 0x78, 4];

    fn encode(self) -> Bytes {
        Self::HEADER.into_iter().chain(self.0.to_be_bytes()).collect()
    }

    fn decode(bytes: &[u8]) -> Option<Self> {
        Some(Self(f32::from_be_bytes(bytes.strip_prefix(&Self::HEADER)?.try_into().ok()?)))
    }
}

/// An OCTET STRING that reads as empty, and whose written value stays out of the log.
pub struct WriteOnly;

impl Text {
    pub fn new(text: &str) -> Self {
        Self(Bytes::from_slice(text.as_bytes()))
    }
}

impl Octets {
    pub fn new(bytes: &[u8]) -> Self {
        Self(Bytes::from_slice(bytes))
    }
}

macro_rules! outputs {
    ($($(<$number:ident>)? for $type:ty: $syntax:expr, |$this:pat_param, $uptime:pat_param| $value:expr;)+) => {$(
        impl$(<$number: Into<i128>>)? Output for $type {
            const SYNTAX: Syntax = $syntax;

            fn into_value(self, $uptime: Uptime) -> Option<Value> {
                let $this = self;
                Some($value)
            }
        }
    )+};
}

outputs! {
    for i32: Syntax::Integer, |number, _| Value::Integer(number);
    for bool: Syntax::Enumeration(&[(1, "true"), (2, "false")]), |truth, _| Value::Integer(if truth { 1 } else { 2 });
    for Counter32: Syntax::Counter32, |Counter32(count), _| Value::Counter32(count as u32);
    for Counter64: Syntax::Counter64, |Counter64(count), _| Value::Counter64(count);
    for TimeTicks: Syntax::TimeTicks, |TimeTicks(ticks), _| Value::TimeTicks(ticks);
    for TimeStamp: Syntax::TimeTicks, |TimeStamp(at), uptime| Value::TimeTicks(at.map_or(0, |at| uptime.at(at)));
    for Text: Syntax::Text, |Text(bytes), _| Value::OctetString(bytes);
    for Octets: Syntax::Octets, |Octets(bytes), _| Value::OctetString(bytes);
    for Float: Syntax::Float, |number, _| Value::Opaque(number.encode());
    for WriteOnly: Syntax::Secret, |WriteOnly, _| Value::OctetString(Bytes::new());
    for Oid: Syntax::ObjectIdentifier, |oid, _| Value::ObjectIdentifier(oid);
    for Ipv4Addr: Syntax::IpAddress, |address, _| Value::IpAddress(address);
    <T> for Gauge32<T>: Syntax::Gauge32, |Gauge32(n), _| Value::Gauge32(n.into().clamp(0, u32::MAX.into()) as u32);
    <T> for Integer<T>: Syntax::Integer,
        |Integer(n), _| Value::Integer(n.into().clamp(i32::MIN.into(), i32::MAX.into()) as i32);
}
