//! The parts of a trap that a subscriber can test.

use std::net::IpAddr;
use std::num::NonZeroU8;

use crate::smi::{Syntax, Value};
use crate::tree::Notification;

/// What a criterion looks at. Varbinds count from 1, leaving out sysUpTime.0 and snmpTrapOID.0.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    TrapAddress,
    TrapOid,
    Oid(NonZeroU8),
    Value(NonZeroU8),
    /// Whether the originator is in the taglist.
    Tag,
}

/// A trap as one subscriber would get it.
pub struct Candidate<'a> {
    pub notification: &'a Notification,
    pub originator: IpAddr,
}

impl Field {
    pub fn named(name: &str) -> Option<Self> {
        let numbered = |prefix| name.strip_prefix(prefix)?.parse().ok();
        match name {
            "trapAddress" => Some(Self::TrapAddress),
            "trapOID" => Some(Self::TrapOid),
            "tag" | "taglist" => Some(Self::Tag),
            _ => numbered("oid").map(Self::Oid).or(numbered("value").map(Self::Value)),
        }
    }

    /// What the criterion's pattern is matched against, if the trap has it.
    pub fn text(self, Candidate { notification, originator }: &Candidate) -> Option<Vec<u8>> {
        let varbind = |number: NonZeroU8| notification.varbinds.get(usize::from(number.get()) - 1);
        Some(match self {
            Self::TrapAddress | Self::Tag => originator.to_string().into(),
            Self::TrapOid => notification.oid.to_string().into(),
            Self::Oid(number) => varbind(number)?.name.to_string().into(),
            Self::Value(number) => match &varbind(number)?.value {
                Value::OctetString(bytes) => bytes.to_vec(),
                other => Syntax::Integer.show(other).into(),
            },
        })
    }
}
