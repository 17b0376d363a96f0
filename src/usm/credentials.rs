//! A user's secrets as a person gives them, and the way from those to the keys for one engine.

use super::{AuthProtocol, Key, Keys, PrivProtocol};

#[derive(Clone, PartialEq)]
pub enum Secret {
    Passphrase(Key),
    Master(Key),
    Localized(Key),
}

#[derive(Clone, Default, PartialEq)]
pub struct Credentials {
    pub auth: Option<(AuthProtocol, Secret)>,
    pub privacy: Option<(PrivProtocol, Secret)>,
}

impl Credentials {
    /// RFC 3414 §11.2 demands this of a passphrase.
    const MIN_PASSPHRASE_LEN: usize = 8;

    /// Finds what would make the keys useless, without deriving them.
    pub fn check(&self) -> Result<(), String> {
        let Some((hash, auth)) = &self.auth else {
            return self.privacy.as_ref().map_or(Ok(()), |_| Err("privacy needs authentication".into()));
        };
        for secret in [auth].into_iter().chain(self.privacy.as_ref().map(|(_, secret)| secret)) {
            match secret {
                Secret::Passphrase(text) if text.len() < Self::MIN_PASSPHRASE_LEN => {
                    return Err(format!("a passphrase needs at least {} characters", Self::MIN_PASSPHRASE_LEN));
                }
                Secret::Master(key) | Secret::Localized(key) if key.is_empty() => return Err("a key is empty".into()),
                _ => {}
            }
        }
        match auth {
            Secret::Localized(key) if key.len() != hash.key_len() => {
                Err(format!("a localized key for that hash has {} octets", hash.key_len()))
            }
            _ => Ok(()),
        }
    }

    /// This takes some milliseconds for each passphrase.
    pub fn keys_for(&self, engine_id: &[u8]) -> Keys {
        let Some((hash, auth)) = &self.auth else { return Keys::default() };
        let localize = |secret: &Secret| match secret {
            Secret::Passphrase(text) => hash.localize(&hash.master_key(text), engine_id),
            Secret::Master(key) => hash.localize(key, engine_id),
            Secret::Localized(key) => key.clone(),
        };
        let fit = |(cipher, secret): &(PrivProtocol, _)| (*cipher, cipher.fit_key(localize(secret), *hash, engine_id));
        Keys { auth: Some((*hash, localize(auth))), privacy: self.privacy.as_ref().map(fit) }
    }
}
