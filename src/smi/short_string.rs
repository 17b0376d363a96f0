//! A string of at most 32 octets, which SNMPv3 uses for engine IDs and for the names of users and contexts.

use std::ops::Deref;

use super::{ErrorStatus, FromIndex, Index, Input, Octets, Oid, Value};

/// It needs no allocation. Its order is that of a table index: by length, and then by octets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct ShortString {
    len: u8,
    octets: [u8; Self::MAX_LEN],
}

impl ShortString {
    pub const MAX_LEN: usize = 32;

    /// `None` if `given` is too long.
    pub fn new(given: &[u8]) -> Option<Self> {
        let mut octets = [0; Self::MAX_LEN];
        octets.get_mut(..given.len())?.copy_from_slice(given);
        Some(Self { len: given.len() as u8, octets })
    }
}

impl Deref for ShortString {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.octets[..self.len.into()]
    }
}

impl Index for ShortString {
    fn encode(&self, oid: &mut Oid) {
        Octets::new(self).encode(oid);
    }
}

impl FromIndex for ShortString {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        Self::new(&Octets::decode(arcs)?.0)
    }
}

impl Input for ShortString {
    const LIMITS: Option<(i64, i64)> = Some((0, Self::MAX_LEN as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        Self::new(&Octets::from_value(value)?.0).ok_or(ErrorStatus::WrongLength)
    }
}
