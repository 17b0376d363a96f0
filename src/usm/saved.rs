//! A user as net-snmp's persistent file has it. Either agent reads what the other has written.
//!
//! ```text
//! usmUser STATUS STORAGE ENGINEID NAME SECNAME CLONEFROM AUTHOID AUTHKEY PRIVOID PRIVKEY PUBLIC
//! ```

use super::{AuthProtocol, Key, Keys, PrivProtocol, User};
use crate::smi::{Input, Oid, ShortString, Value};

/// Reads what follows the keyword. `None` if it is damaged, or names a protocol that we lack.
pub fn parse_user(mut line: &str) -> Option<User> {
    let line = &mut line;
    let (status, storage) = (take_number(line)?, take_number(line)?);
    let (engine_id, name, security_name) = (take_short(line)?, take_short(line)?, take_short(line)?);
    let cloned_from = take_oid(line);
    let (auth_oid, auth_key) = (take_oid(line)?, Key::from(take_octets(line)?));
    let (priv_oid, priv_key) = (take_oid(line)?, Key::from(take_octets(line)?));
    let auth = match named(&auth_oid, AuthProtocol::ALL, AuthProtocol::oid)? {
        Some(hash) if auth_key.len() != hash.key_len() => return None,
        hash => hash.map(|hash| (hash, auth_key)),
    };
    let privacy = match named(&priv_oid, PrivProtocol::ALL, PrivProtocol::oid)? {
        // Old versions saved the whole hash.
        Some(cipher) => Some((cipher, priv_key.get(..cipher.key_len())?.to_vec().into())),
        None => None,
    };
    let public = take_short(line).unwrap_or_default();
    Some(User { engine_id, name, security_name, keys: Keys { auth, privacy }, status, storage, cloned_from, public })
}

/// The whole line, without its end.
pub fn user_line(user: &User) -> String {
    let (auth, privacy) = (user.keys.auth.as_ref(), user.keys.privacy.as_ref());
    let words = [
        format!("usmUser {} {}", user.status as i32, user.storage as i32),
        octets_word(&user.engine_id),
        octets_word(&user.name),
        octets_word(&user.security_name),
        user.cloned_from.as_ref().map_or("NULL".into(), |row| format!(".{row}")),
        format!(".{}", AuthProtocol::oid(user.keys.auth_protocol())),
        octets_word(auth.map_or(&[], |(_, key)| key)),
        format!(".{}", PrivProtocol::oid(user.keys.priv_protocol())),
        octets_word(privacy.map_or(&[], |(_, key)| key)),
        octets_word(&user.public),
    ];
    words.join(" ")
}

/// In quotes if there are only letters, digits and spaces, and else in hex.
pub fn octets_word(octets: &[u8]) -> String {
    match octets.iter().all(|octet| octet.is_ascii_alphanumeric() || *octet == b' ') {
        true => format!("\"{}\"", String::from_utf8_lossy(octets)),
        false => format!("0x{}", hex::encode(octets)),
    }
}

/// Takes what [`octets_word`] gives off the front of `line`.
pub fn take_octets(line: &mut &str) -> Option<Vec<u8>> {
    if let Some(quoted) = line.trim_start().strip_prefix('"') {
        let text;
        (text, *line) = quoted.split_once('"')?;
        return Some(text.into());
    }
    let word = take_word(line)?;
    word.strip_prefix("0x").or(word.strip_prefix("0X")).map_or(Some(word.into()), |digits| hex::decode(digits).ok())
}

fn take_word<'a>(line: &mut &'a str) -> Option<&'a str> {
    let word = line.split_whitespace().next()?;
    *line = &line.trim_start()[word.len()..];
    Some(word)
}

fn take_number<T: Input>(line: &mut &str) -> Option<T> {
    T::from_value(&Value::Integer(take_word(line)?.parse().ok()?)).ok()
}

fn take_short(line: &mut &str) -> Option<ShortString> {
    ShortString::new(&take_octets(line)?)
}

fn take_oid(line: &mut &str) -> Option<Oid> {
    take_word(line)?.parse().ok()
}

/// The protocol that `oid` names. The inner `None` is the OID that stands for no protocol.
fn named<P: Copy>(oid: &Oid, all: [P; 6], oid_of: fn(Option<P>) -> Oid) -> Option<Option<P>> {
    all.into_iter().map(Some).chain([None]).find(|&protocol| oid_of(protocol) == *oid)
}
