//! The BITS construct. Bit 0 is the highest of the first octet (RFC 3417 §8).

use super::{Bytes, Octets};

impl Octets {
    /// The set of `bits`, in at least `len` octets.
    pub fn from_bits(len: usize, bits: impl IntoIterator<Item = u8>) -> Self {
        let mut bytes = Bytes::from_elem(0, len);
        for bit in bits.into_iter().map(usize::from) {
            bytes.resize(bytes.len().max(bit / 8 + 1), 0);
            bytes[bit / 8] |= 0x80 >> (bit % 8);
        }
        Self(bytes)
    }

    /// The numbers of the bits that are set.
    pub fn bits(&self) -> impl Iterator<Item = usize> {
        (0..8 * self.0.len()).filter(|bit| self.0[bit / 8] & 0x80 >> (bit % 8) != 0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bits_count_from_the_left() {
        assert_eq!(Octets::from_bits(2, [0]), Octets::new(&[0x80, 0]));
        assert_eq!(Octets::from_bits(1, [17, 7]), Octets::new(&[1, 0, 0x40]));
        assert_eq!(Vec::from_iter(Octets::new(&[1, 0, 0x40]).bits()), [7, 17]);
    }
}
