//! Object identifiers.

use std::fmt;
use std::ops::Deref;
use std::str::FromStr;

use smallvec::SmallVec;

/// An object identifier. The order is SNMP's: lexicographic.
///
/// The longest instance that we serve, an IPv6 route, fits without an allocation.
#[derive(Default, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize, serde::Deserialize)]
pub struct Oid(SmallVec<[u32; 64]>);

macro_rules! oid {
    ($($arc:expr),*) => { $crate::smi::Oid::new(&[$($arc),*]) };
}

/// An OID below mib-2 (1.3.6.1.2.1).
macro_rules! mib2 {
    ($($arc:expr),*) => { $crate::smi::oid![1, 3, 6, 1, 2, 1 $(, $arc)*] };
}

pub(crate) use {mib2, oid};

impl Oid {
    /// The most sub-identifiers that an OID may have (RFC 2578 §3.5).
    pub const MAX_LEN: usize = 128;

    pub fn new(arcs: &[u32]) -> Self {
        Self(SmallVec::from_slice(arcs))
    }

    pub fn zero_dot_zero() -> Self {
        oid![0, 0]
    }

    pub fn push(&mut self, arc: u32) {
        self.0.push(arc);
    }

    pub fn append(&mut self, arcs: &[u32]) {
        self.0.extend_from_slice(arcs);
    }

    pub fn clear(&mut self) {
        self.0.clear();
    }

    pub fn assign(&mut self, arcs: &[u32]) {
        self.clear();
        self.append(arcs);
    }

    pub fn join(&self, arcs: &[u32]) -> Self {
        let mut joined = self.clone();
        joined.append(arcs);
        joined
    }

    /// Whether BER can carry it. That packs the first two sub-identifiers into one (X.690 §8.19.4).
    pub fn can_be_encoded(&self) -> bool {
        matches!(**self, [0 | 1, 0..40, ..] | [2, ..=0xffff_ffaf, ..])
    }

    /// The first OID after this one's subtree, or `None` if nothing follows it.
    pub fn subtree_end(&self) -> Option<Self> {
        let last = self.iter().rposition(|&arc| arc < u32::MAX)?;
        Some(Self::new(&self[..last]).join(&[self[last] + 1]))
    }
}

// Not derived: SmallVec's own clone goes element by element, which is slower than copying the slice.
impl Clone for Oid {
    fn clone(&self) -> Self {
        Self::new(self)
    }
}

impl Deref for Oid {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.0
    }
}

impl fmt::Display for Oid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.iter().enumerate().try_for_each(|(at, arc)| write!(f, "{}{arc}", if at == 0 { "" } else { "." }))
    }
}

impl fmt::Debug for Oid {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

#[derive(Debug, PartialEq, thiserror::Error)]
#[error("an OID is up to 128 numbers from 0 to 4294967295, with dots between them")]
pub struct InvalidOid;

impl FromStr for Oid {
    type Err = InvalidOid;

    fn from_str(text: &str) -> Result<Self, InvalidOid> {
        let arcs = text.strip_prefix('.').unwrap_or(text).split('.').take(Self::MAX_LEN + 1);
        let oid = Self(arcs.map(str::parse).collect::<Result<_, _>>().map_err(|_| InvalidOid)?);
        if oid.len() > Self::MAX_LEN { Err(InvalidOid) } else { Ok(oid) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn parses_what_it_prints() {
        assert_eq!(".1.3.4294967295".parse(), Ok(oid![1, 3, u32::MAX]));
        assert_eq!(mib2![2].to_string(), "1.3.6.1.2.1.2");
        for bad in ["", "1..2", "1.4294967296", "1.x", &["1"; 129].join(".")] {
            assert_eq!(bad.parse::<Oid>(), Err(InvalidOid), "{bad}");
        }
    }

    #[test]
    fn a_subtree_ends_at_the_next_sibling() {
        assert_eq!(oid![1, 3].subtree_end(), Some(oid![1, 4]));
        assert_eq!(oid![1, u32::MAX].subtree_end(), Some(oid![2]));
        assert_eq!(oid![u32::MAX].subtree_end(), None);
    }
}
