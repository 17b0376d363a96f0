//! The authentication protocols (RFC 3414 §6 and §7, RFC 7860), and the derivation of keys with their hashes.

use hmac::digest::Digest;
use hmac::{Hmac, KeyInit, Mac};
use smallvec::SmallVec;
use zeroize::Zeroize;

use super::Key;
use crate::smi::{Oid, oid};

/// A passphrase is repeated to this length and hashed, to make guessing slow.
const STRETCHED_LEN: usize = 1 << 20;

/// Each number is the last arc of the protocol's OID.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum AuthProtocol {
    Md5 = 2,
    Sha1 = 3,
    Sha224 = 4,
    Sha256 = 5,
    Sha384 = 6,
    Sha512 = 7,
}

/// Evaluates `$body` with `$hash` as the type of the protocol's hash.
macro_rules! with_hash {
    ($protocol:expr, $hash:ident => $body:expr) => {
        with_hash!($protocol, $hash, $body, Md5 md5::Md5, Sha1 sha1::Sha1, Sha224 sha2::Sha224, Sha256 sha2::Sha256,
            Sha384 sha2::Sha384, Sha512 sha2::Sha512)
    };
    ($protocol:expr, $hash:ident, $body:expr, $($variant:ident $type:ty),+) => {
        match $protocol {
            $(AuthProtocol::$variant => {
                type $hash = $type;
                $body
            })+
        }
    };
}

impl AuthProtocol {
    pub const ALL: [Self; 6] = [Self::Md5, Self::Sha1, Self::Sha224, Self::Sha256, Self::Sha384, Self::Sha512];

    /// `None` is usmNoAuthProtocol.
    pub fn oid(protocol: Option<Self>) -> Oid {
        oid![1, 3, 6, 1, 6, 3, 10, 1, 1, protocol.map_or(1, |protocol| protocol as u32)]
    }

    pub fn key_len(self) -> usize {
        with_hash!(self, Hash => <Hash as Digest>::output_size())
    }

    /// How much of the HMAC a message carries.
    pub fn mac_len(self) -> usize {
        match self {
            Self::Md5 | Self::Sha1 => 12,
            Self::Sha224 => 16,
            Self::Sha256 => 24,
            Self::Sha384 => 32,
            Self::Sha512 => 48,
        }
    }

    /// The MAC of the message that consists of `parts`.
    pub fn mac(self, key: &Key, parts: &[&[u8]]) -> SmallVec<[u8; 48]> {
        with_hash!(self, Hash => {
            let mut hmac = Hmac::<Hash>::new_from_slice(key).expect("HMAC takes a key of any length");
            parts.iter().for_each(|part| hmac.update(part));
            hmac.finalize().into_bytes()[..self.mac_len()].into()
        })
    }

    /// A passphrase as the key that is the same for every agent (RFC 3414 §A.2). This takes milliseconds.
    pub fn master_key(self, passphrase: &[u8]) -> Key {
        let stretched = Key::from(passphrase.repeat(STRETCHED_LEN.div_ceil(passphrase.len().max(1))));
        self.hash(&[stretched.get(..STRETCHED_LEN).unwrap_or_default()])
    }

    /// A master key as the key for one agent (RFC 3414 §2.6).
    pub fn localize(self, master: &[u8], engine_id: &[u8]) -> Key {
        self.hash(&[master, engine_id, master])
    }

    /// The key that follows `old` by a KeyChange value (RFC 3414 §5). `None` if that has the wrong length.
    pub fn change_key(self, old: &Key, change: &[u8]) -> Option<Key> {
        let (random, delta) = change.split_at_checked(old.len()).filter(|(_, delta)| delta.len() == old.len())?;
        let (mut new, mut pad) = (Vec::with_capacity(old.len()), old.clone());
        for part in delta.chunks(self.key_len()) {
            pad = self.hash(&[&pad, random]);
            new.extend(part.iter().zip(&*pad).map(|(delta, pad)| delta ^ pad));
        }
        Some(new.into())
    }

    pub(super) fn hash(self, parts: &[&[u8]]) -> Key {
        with_hash!(self, Hash => {
            let mut digest = parts.iter().fold(Hash::new(), Digest::chain_update).finalize();
            let key = digest.to_vec().into();
            digest[..].zeroize();
            key
        })
    }
}
