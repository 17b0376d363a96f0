//! SNMPv3's users: `createUser`, and the `usmUser` lines that either agent saves in its place.

use std::sync::Arc;

use super::directive::{Place, parse_hex};
use super::{Conf, Directive, Findings};
use crate::smi::ShortString;
use crate::usm::saved::parse_user;
use crate::usm::{AuthProtocol, Credentials, Key, PrivProtocol, Secret, User, Users};

const FORM: &str = "it takes [-e ENGINEID] NAME [HASH PASSPHRASE [CIPHER [PASSPHRASE]]]";

/// A user as a line defines it. Its keys may be still to be derived.
#[derive(Clone)]
pub enum Definition {
    /// Without an engine's ID, it is for our own.
    Created {
        engine_id: Option<ShortString>,
        name: ShortString,
        credentials: Credentials,
    },
    Saved(Box<User>),
}

/// The users that the lines define, in their order, each with its line.
pub fn read<'a>(conf: &'a Conf, findings: &mut Findings) -> Vec<(Definition, &'a Directive)> {
    let define = |line: &'a Directive| {
        let definition = match &*line.keyword {
            "createuser" => create_user(line),
            _ => parse_user(&line.arguments)
                .map(Box::new)
                .map(Definition::Saved)
                .ok_or("it is damaged, or of another kind".into()),
        };
        let definition = findings.obey(line, definition)?;
        if line.is_latin_1 && line.keyword == "createuser" {
            findings.warn(&line.place, "this line is in Latin-1, so managers must send its words in Latin-1".into());
        }
        Some((definition, line))
    };
    conf.named(&["createuser", "usmuser"]).filter_map(define).collect()
}

/// Of two users with one name, the later counts. `derived` has a user for each line.
pub fn join(derived: Vec<User>, lines: &[&Directive], findings: &mut Findings) -> Users {
    let (mut users, mut places) = (Users::new(), std::collections::BTreeMap::<_, &Place>::new());
    for (user, line) in derived.into_iter().zip(lines).rev() {
        match users.get(&user.id()).zip(places.get(&user.id())) {
            Some((later, place)) if later.keys != user.keys && line.keyword == "createuser" => {
                findings.ignore(line, format!("as in snmpd, the other keys at {place} count; delete that line"));
            }
            Some(_) => {}
            None => _ = (places.insert(user.id(), &line.place), users.insert(user.id(), Arc::new(user))),
        }
    }
    users
}

impl Definition {
    /// This takes some milliseconds for each passphrase.
    pub fn into_user(self, local_engine: ShortString) -> User {
        match self {
            Self::Saved(user) => *user,
            Self::Created { engine_id, name, credentials } => {
                let engine_id = engine_id.unwrap_or(local_engine);
                User::new((engine_id, name), credentials.keys_for(&engine_id))
            }
        }
    }
}

fn create_user(line: &Directive) -> Result<Definition, String> {
    let mut words = line.words().into_iter().peekable();
    // This asks snmpd to keep the master keys, which only its informs need.
    words.next_if_eq("-M");
    let engine_id = words.next_if_eq("-e").map(|_| parse_engine_id(&words.next().unwrap_or_default())).transpose()?;
    let name = line.octets_of(&words.next().ok_or(FORM)?);
    let name = ShortString::new(&name).filter(|name| !name.is_empty()).ok_or("a user's name has 1 to 32 octets")?;

    let mut credentials = Credentials::default();
    if let Some(hash) = words.next().map(|word| parse_hash(&word)).transpose()? {
        let secret = take_secret(&mut words, line)?.ok_or(FORM)?;
        if let Some(cipher) = words.next().map(|word| parse_cipher(&word)).transpose()? {
            let same = Some(secret.clone()).filter(|_| hash.key_len() >= cipher.key_len());
            let own = take_secret(&mut words, line)?.or(same);
            credentials.privacy = Some((cipher, own.ok_or("as in snmpd, that cipher needs a passphrase of its own")?));
        }
        credentials.auth = Some((hash, secret));
    }
    credentials.check().map(|()| Definition::Created { engine_id, name, credentials })
}

/// A passphrase, or `-m` and a master key, or `-l` and a localized key.
fn take_secret(words: &mut impl Iterator<Item = String>, line: &Directive) -> Result<Option<Secret>, &'static str> {
    let Some(word) = words.next() else { return Ok(None) };
    Ok(Some(match &*word {
        "-m" => Secret::Master(parse_key(&words.next().unwrap_or_default())?),
        "-l" => Secret::Localized(parse_key(&words.next().unwrap_or_default())?),
        _ => Secret::Passphrase(line.octets_of(&word).into()),
    }))
}

pub(super) fn parse_key(word: &str) -> Result<Key, &'static str> {
    parse_hex(word).map(Key::from).ok_or("a key is written in hex")
}

pub(super) fn parse_engine_id(word: &str) -> Result<ShortString, &'static str> {
    let id = parse_hex(word).and_then(|id| ShortString::new(&id));
    id.filter(|id| !id.is_empty()).ok_or("an engine ID is up to 32 octets, in hex")
}

pub(super) fn parse_hash(word: &str) -> Result<AuthProtocol, &'static str> {
    Ok(match &*word.to_uppercase().replace('-', "") {
        "MD5" | "DEFAULT" => AuthProtocol::Md5,
        "SHA" | "SHA1" => AuthProtocol::Sha1,
        "SHA224" => AuthProtocol::Sha224,
        "SHA256" => AuthProtocol::Sha256,
        "SHA384" => AuthProtocol::Sha384,
        "SHA512" => AuthProtocol::Sha512,
        _ => return Err("the hash is MD5, SHA, SHA-224, SHA-256, SHA-384 or SHA-512"),
    })
}

pub(super) fn parse_cipher(word: &str) -> Result<PrivProtocol, &'static str> {
    Ok(match &*word.to_uppercase().replace('-', "") {
        "DES" | "DEFAULT" => PrivProtocol::Des,
        "AES" | "AES128" => PrivProtocol::Aes128,
        "AES192" => PrivProtocol::Aes192,
        "AES256" => PrivProtocol::Aes256,
        "AES192C" => PrivProtocol::Aes192Reeder,
        "AES256C" => PrivProtocol::Aes256Reeder,
        _ => return Err("the cipher is DES, AES, AES-192, AES-256, AES-192-C or AES-256-C"),
    })
}
