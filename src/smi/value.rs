//! Values, varbinds and search ranges, as both SNMP and AgentX carry them.

use std::net::Ipv4Addr;

use smallvec::SmallVec;

use super::Oid;

pub type Bytes = SmallVec<[u8; 128]>;

/// The value of a variable binding (RFC 3416 §3).
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub enum Value {
    Integer(i32),
    OctetString(Bytes),
    #[default]
    Null,
    ObjectIdentifier(Oid),
    IpAddress(Ipv4Addr),
    Counter32(u32),
    Gauge32(u32),
    TimeTicks(u32),
    Opaque(Bytes),
    Counter64(u64),
    NoSuchObject,
    NoSuchInstance,
    EndOfMibView,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct VarBind {
    pub name: Oid,
    pub value: Value,
}

/// A list of varbinds. snmpd asks for one at a time, which needs no allocation.
pub type VarBinds = SmallVec<[VarBind; 1]>;

/// Where a GetNext looks: after `start` (or at it, with `include`), and before `end` unless that is empty.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SearchRange {
    pub start: Oid,
    pub include: bool,
    pub end: Oid,
}

impl SearchRange {
    /// Everything after `start`.
    pub fn after(start: Oid) -> Self {
        Self { start, ..Self::default() }
    }

    /// Moves the start of the range to just after `name`.
    pub fn advance_past(&mut self, name: &[u32]) {
        self.start.assign(name);
        self.include = false;
    }

    /// Whether `name` lies at or beyond the end.
    pub fn ends_by(&self, name: &[u32]) -> bool {
        !self.end.is_empty() && *self.end <= *name
    }
}
