//! The parts of a table's INDEX clause, so that an index can be shown to a person, and tables can be joined.

use std::net::{Ipv4Addr, Ipv6Addr};

use super::{FromIndex, InetAddress, Octets, Oid, Output, Syntax, Value};

#[derive(Clone, Copy, Debug)]
pub struct Part {
    pub name: &'static str,
    /// The object whose values it has. Parts of different tables with the same one name the same thing.
    origin: &'static str,
    form: Form,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Number(Syntax),
    /// A string with its length before it.
    Octets,
    Oid,
    Mac,
    Ipv4,
    Ipv6,
    Inet,
    Network,
}

const IF_INDEX: &str = "ifIndex";

impl Part {
    const fn new(name: &'static str, form: Form) -> Self {
        Self { name, origin: name, form }
    }

    pub const fn number(name: &'static str) -> Self {
        Self::new(name, Form::Number(Syntax::Gauge32))
    }

    /// A number that is an ifIndex.
    pub const fn link(name: &'static str) -> Self {
        Self::number(name).same_as(IF_INDEX)
    }

    pub const fn enumeration<E: Output>(name: &'static str) -> Self {
        Self::new(name, Form::Number(E::SYNTAX))
    }

    pub const fn octets(name: &'static str) -> Self {
        Self::new(name, Form::Octets)
    }

    pub const fn oid(name: &'static str) -> Self {
        Self::new(name, Form::Oid)
    }

    pub const fn mac(name: &'static str) -> Self {
        Self::new(name, Form::Mac)
    }

    pub const fn ipv4(name: &'static str) -> Self {
        Self::new(name, Form::Ipv4)
    }

    pub const fn ipv6(name: &'static str) -> Self {
        Self::new(name, Form::Ipv6)
    }

    /// An InetAddressType and the InetAddress after it, under the name of the address.
    pub const fn inet(name: &'static str) -> Self {
        Self::new(name, Form::Inet)
    }

    /// RFC 1155's NetworkAddress: a 1, and an IPv4 address.
    pub const fn network(name: &'static str) -> Self {
        Self::new(name, Form::Network)
    }

    /// For a part that has the values of another table's, under a name of its own.
    pub const fn same_as(self, origin: &'static str) -> Self {
        Self { origin, ..self }
    }

    pub fn is_link(&self) -> bool {
        self.origin == IF_INDEX
    }

    pub fn is_plain_number(&self) -> bool {
        matches!(self.form, Form::Number(Syntax::Gauge32))
    }

    pub fn joins(&self, other: &Self) -> bool {
        self.origin == other.origin
    }

    /// Takes this part off the front of `arcs`, as a value with the syntax to show it in. An address becomes its usual
    /// text, which is empty for the InetAddressType unknown(0).
    pub fn take(&self, arcs: &mut &[u32]) -> Option<(Syntax, Value)> {
        let text = |text: String| (Syntax::Text, Value::OctetString(text.as_bytes().into()));
        Some(match self.form {
            Form::Number(Syntax::Gauge32) => (Syntax::Gauge32, Value::Gauge32(u32::decode(arcs)?)),
            Form::Number(syntax) => (syntax, Value::Integer(u32::decode(arcs)?.try_into().ok()?)),
            Form::Octets => (Syntax::Octets, Value::OctetString(Octets::decode(arcs)?.0)),
            Form::Oid => text(Oid::decode(arcs)?.to_string()),
            Form::Mac => (Syntax::Octets, Value::OctetString(Octets::new(&<[u8; 6]>::decode(arcs)?).0)),
            Form::Ipv4 => text(Ipv4Addr::decode(arcs)?.to_string()),
            Form::Ipv6 => text(Ipv6Addr::from(<[u8; 16]>::decode(arcs)?).to_string()),
            Form::Network => text(<(u8, Ipv4Addr)>::decode(arcs)?.1.to_string()),
            Form::Inet => text(match InetAddress::decode(arcs)? {
                InetAddress::Unknown => String::new(),
                InetAddress::Plain(address) => address.to_string(),
                InetAddress::Zoned(address, zone) => format!("{address}%{zone}"),
            }),
        })
    }
}
