//! How a row's index becomes the tail of an OID, and back (RFC 2578 §7.7).

use std::net::Ipv4Addr;

use super::{Octets, Oid};

/// A table's index, or one part of it. A tuple is its parts in order.
pub trait Index {
    fn encode(&self, oid: &mut Oid);

    fn to_oid(&self) -> Oid {
        let mut oid = Oid::default();
        self.encode(&mut oid);
        oid
    }
}

/// An index that can be read from the name of a row which does not exist yet.
pub trait FromIndex: Sized {
    /// Takes this part off the front of `arcs`.
    fn decode(arcs: &mut &[u32]) -> Option<Self>;
}

macro_rules! numbers {
    ($($type:ty),+) => {$(
        impl Index for $type {
            fn encode(&self, oid: &mut Oid) {
                oid.push(u32::from(*self));
            }
        }

        impl FromIndex for $type {
            fn decode(arcs: &mut &[u32]) -> Option<Self> {
                Self::try_from(*arcs.split_off_first()?).ok()
            }
        }
    )+};
}

numbers!(u8, u16, u32);

macro_rules! tuples {
    ($(($($part:ident $at:tt),+))+) => {$(
        impl<$($part: Index),+> Index for ($($part,)+) {
            fn encode(&self, oid: &mut Oid) {
                $(self.$at.encode(oid);)+
            }
        }

        impl<$($part: FromIndex),+> FromIndex for ($($part,)+) {
            fn decode(arcs: &mut &[u32]) -> Option<Self> {
                Some(($($part::decode(arcs)?,)+))
            }
        }
    )+};
}

tuples!((A 0, B 1) (A 0, B 1, C 2) (A 0, B 1, C 2, D 3) (A 0, B 1, C 2, D 3, E 4));

/// A string of fixed size, which goes without its length.
impl<const N: usize> Index for [u8; N] {
    fn encode(&self, oid: &mut Oid) {
        oid.append(&self.map(u32::from));
    }
}

impl<const N: usize> FromIndex for [u8; N] {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        let mut bytes = [0; N];
        for byte in &mut bytes {
            *byte = u8::decode(arcs)?;
        }
        Some(bytes)
    }
}

impl Index for Ipv4Addr {
    fn encode(&self, oid: &mut Oid) {
        self.octets().encode(oid);
    }
}

impl FromIndex for Ipv4Addr {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        <[u8; 4]>::decode(arcs).map(Self::from)
    }
}

impl Index for Octets {
    fn encode(&self, oid: &mut Oid) {
        oid.push(self.0.len() as u32);
        self.0.iter().for_each(|byte| byte.encode(oid));
    }
}

impl FromIndex for Octets {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        (0..u8::decode(arcs)?).map(|_| u8::decode(arcs)).collect::<Option<_>>().map(Self)
    }
}

impl Index for Oid {
    fn encode(&self, oid: &mut Oid) {
        oid.push(self.len() as u32);
        oid.append(self);
    }
}

impl FromIndex for Oid {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        let len = u8::decode(arcs)?;
        arcs.split_off(..usize::from(len)).map(Self::new)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smi::oid;

    #[test]
    fn only_parts_of_varying_size_carry_their_length() {
        let index = (7_u32, Ipv4Addr::LOCALHOST, Octets::new(b"ab"), oid![0, 0]);
        let arcs = oid![7, 127, 0, 0, 1, 2, 97, 98, 2, 0, 0];
        assert_eq!(index.to_oid(), arcs);
        assert_eq!(FromIndex::decode(&mut &arcs[..]), Some(index));
    }

    #[test]
    fn short_and_oversized_parts_do_not_decode() {
        assert_eq!(Ipv4Addr::decode(&mut &[1, 2, 3][..]), None);
        assert_eq!(Ipv4Addr::decode(&mut &[1, 2, 3, 256][..]), None);
        assert_eq!(Octets::decode(&mut &[u32::MAX, 1][..]), None);
        assert_eq!(Oid::decode(&mut &[3, 1][..]), None);
    }
}
