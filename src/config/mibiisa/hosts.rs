//! How mibiisa's files name a host.

use std::net::Ipv6Addr;
use std::num::NonZeroU16;

use super::warnings::QUOTES;
use crate::text::printable_within;

const TRAP_PORT: u16 = 162;

/// A host's name, or an address of either family.
pub fn host(word: &str) -> Result<String, String> {
    let is_name = word.len() <= 253 && word.chars().all(|c| c.is_ascii_alphanumeric() || ".-_".contains(c));
    let address = word.strip_prefix('[').and_then(|word| word.strip_suffix(']')).unwrap_or(word);
    let is_ipv6 = address.split('%').next().is_some_and(|address| address.parse::<Ipv6Addr>().is_ok());
    if (is_name && !word.is_empty()) || is_ipv6 {
        return Ok(address.into());
    }
    let advice = if word.contains(QUOTES) { "; remove the quotation marks" } else { "" };
    Err(format!("`{}` is not the name or address of one host{advice}", printable_within(word.as_bytes(), 64)))
}

/// `HOST`, `HOST:PORT` or `[ADDRESS]:PORT`.
pub fn host_and_port(word: &str) -> Result<(String, u16), String> {
    match (host(word), word.rsplit_once(':')) {
        (Err(_), Some((name, port))) => {
            let port =
                port.parse::<NonZeroU16>().map_err(|_| "expected HOST or HOST:PORT, with a port from 1 to 65535")?;
            Ok((host(name)?, port.get()))
        }
        (name, _) => Ok((name?, TRAP_PORT)),
    }
}
