//! Secret octets.

use std::ops::Deref;

use subtle::ConstantTimeEq;
use zeroize::Zeroizing;

/// A key or a passphrase. It cannot be printed, is compared in constant time, and is wiped when it is dropped.
#[derive(Clone)]
pub struct Key(Zeroizing<Vec<u8>>);

impl From<Vec<u8>> for Key {
    fn from(octets: Vec<u8>) -> Self {
        Self(Zeroizing::new(octets))
    }
}

impl Deref for Key {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl PartialEq for Key {
    fn eq(&self, other: &Self) -> bool {
        self.ct_eq(other).into()
    }
}
