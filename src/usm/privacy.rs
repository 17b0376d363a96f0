//! The privacy protocols: DES (RFC 3414 §8), AES-128 (RFC 3826), and the longer AES keys that vendors have added.

use aes::{Aes128, Aes192, Aes256};
use cbc::cipher::block_padding::NoPadding;
use cbc::cipher::{BlockModeDecrypt, BlockModeEncrypt, KeyIvInit};
use des::Des;

use super::{AuthProtocol, Clock, Key};
use crate::smi::{Oid, oid};

const DES_BLOCK_LEN: usize = 8;

/// What makes each message's initialization vector differ. It is sent as msgPrivacyParameters.
pub type Salt = [u8; 8];

/// MD5 and SHA-1 give too short a key for AES-192 and AES-256, and two ways to extend it are in use: Blumenthal's, and
/// Reeder's, which is also known as Cisco's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PrivProtocol {
    Des,
    Aes128,
    Aes192,
    Aes256,
    Aes192Reeder,
    Aes256Reeder,
}

impl PrivProtocol {
    pub const ALL: [Self; 6] =
        [Self::Des, Self::Aes128, Self::Aes192, Self::Aes256, Self::Aes192Reeder, Self::Aes256Reeder];
    /// The most that encrypting adds to a PDU.
    pub const MAX_PADDING: usize = DES_BLOCK_LEN - 1;

    /// `None` is usmNoPrivProtocol.
    pub fn oid(protocol: Option<Self>) -> Oid {
        match protocol {
            None => oid![1, 3, 6, 1, 6, 3, 10, 1, 2, 1],
            Some(Self::Des) => oid![1, 3, 6, 1, 6, 3, 10, 1, 2, 2],
            Some(Self::Aes128) => oid![1, 3, 6, 1, 6, 3, 10, 1, 2, 4],
            Some(Self::Aes192) => oid![1, 3, 6, 1, 4, 1, 14832, 1, 3],
            Some(Self::Aes256) => oid![1, 3, 6, 1, 4, 1, 14832, 1, 4],
            Some(Self::Aes192Reeder) => oid![1, 3, 6, 1, 4, 1, 9, 12, 6, 1, 1],
            Some(Self::Aes256Reeder) => oid![1, 3, 6, 1, 4, 1, 9, 12, 6, 1, 2],
        }
    }

    /// Half of a key for DES is the cipher's, and half goes into the initialization vector.
    pub fn key_len(self) -> usize {
        match self {
            Self::Des | Self::Aes128 => 16,
            Self::Aes192 | Self::Aes192Reeder => 24,
            Self::Aes256 | Self::Aes256Reeder => 32,
        }
    }

    /// Cuts or extends a localized key to this protocol's length.
    pub fn fit_key(self, mut key: Key, hash: AuthProtocol, engine_id: &[u8]) -> Key {
        while key.len() < self.key_len() {
            let more = match self {
                Self::Aes192Reeder | Self::Aes256Reeder => hash.localize(&hash.master_key(&key), engine_id),
                _ => hash.hash(&[&key]),
            };
            key = [&key[..], &more].concat().into();
        }
        key[..self.key_len()].to_vec().into()
    }

    /// The salt for the message with this serial number. With DES it begins with the sender's boots.
    pub fn salt(self, serial: u64, boots: u32) -> Salt {
        if self == Self::Des { u64::from(boots) << 32 | u64::from(serial as u32) } else { serial }.to_be_bytes()
    }

    /// Encrypts what `buffer` holds from `start` on, and pads it if need be. `None` if the key has the wrong length.
    pub fn encrypt(self, key: &Key, clock: Clock, salt: &Salt, buffer: &mut Vec<u8>, start: usize) -> Option<()> {
        if self == Self::Des {
            buffer.resize(start + (buffer.len() - start).next_multiple_of(DES_BLOCK_LEN), 0);
        }
        let (data, iv) = (&mut buffer[start..], aes_iv(clock, salt));
        match (self, self.key_len()) {
            (Self::Des, _) => _ = des::<cbc::Encryptor<Des>>(key, salt)?.encrypt_padded::<NoPadding>(data, data.len()),
            (_, 16) => cfb_mode::Encryptor::<Aes128>::new_from_slices(key, &iv).ok()?.encrypt(data),
            (_, 24) => cfb_mode::Encryptor::<Aes192>::new_from_slices(key, &iv).ok()?.encrypt(data),
            _ => cfb_mode::Encryptor::<Aes256>::new_from_slices(key, &iv).ok()?.encrypt(data),
        }
        Some(())
    }

    /// `None` if a length is wrong. A wrong key is not noticed here: it gives octets that are no PDU.
    pub fn decrypt(self, key: &Key, clock: Clock, salt: &[u8], data: &mut [u8]) -> Option<()> {
        let salt = salt.try_into().ok()?;
        let iv = aes_iv(clock, salt);
        match (self, self.key_len()) {
            (Self::Des, _) => _ = des::<cbc::Decryptor<Des>>(key, salt)?.decrypt_padded::<NoPadding>(data).ok()?,
            (_, 16) => cfb_mode::Decryptor::<Aes128>::new_from_slices(key, &iv).ok()?.decrypt(data),
            (_, 24) => cfb_mode::Decryptor::<Aes192>::new_from_slices(key, &iv).ok()?.decrypt(data),
            _ => cfb_mode::Decryptor::<Aes256>::new_from_slices(key, &iv).ok()?.decrypt(data),
        }
        Some(())
    }
}

fn des<Mode: KeyIvInit>(key: &Key, salt: &Salt) -> Option<Mode> {
    let (key, pre_iv) = key.split_at_checked(DES_BLOCK_LEN)?;
    let iv = u64::from_be_bytes(pre_iv.try_into().ok()?) ^ u64::from_be_bytes(*salt);
    Mode::new_from_slices(key, &iv.to_be_bytes()).ok()
}

fn aes_iv(Clock { boots, time }: Clock, salt: &Salt) -> [u8; 16] {
    (u128::from(boots) << 96 | u128::from(time) << 64 | u128::from(u64::from_be_bytes(*salt))).to_be_bytes()
}
