//! Values that the files' syntax accepts, but that cannot mean what was typed. Each function gives the warning, which
//! says how the value is read. None of them quotes a community.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::config::NewDevice;
use crate::text::visible;

/// Those of a keyboard, and those that a word processor puts in their place.
pub const QUOTES: [char; 11] = ['"', '\'', '`', '“', '”', '„', '‘', '’', '‚', '«', '»'];

/// `what` was ended by a `#` that may have been meant as a part of it.
pub fn cut_short(what: &str) -> String {
    format!("`#` begins a comment, so the {what} ends before it; if a comment is meant, put a space on each side")
}

/// The sign that other formats put between a key and its value, if `value` begins with one.
pub fn separator(value: &str) -> Option<char> {
    value.chars().next().filter(|&sign| sign == '=' || (sign == ':' && !value.starts_with("::")))
}

pub fn text(text: &str) -> Option<String> {
    let is_quoted = text.starts_with(QUOTES) && (text.ends_with(QUOTES) || text.matches(QUOTES).count() == 1);
    let part = match separator(text) {
        Some(sign) => &format!("the `{sign}` is"),
        None if is_quoted => "the quotation marks are",
        None if text.ends_with('\\') || text.contains("\\ ") => "the backslash is",
        None if text.contains(" // ") || text.contains("/* ") => "only `#` begins a comment, so the remark is",
        None if has_variable(text) => "no variable is expanded, so its name is",
        None => return None,
    };
    Some(format!("{part} part of the text that is served"))
}

pub fn community(name: &str) -> Option<String> {
    let part = match separator(name) {
        Some(sign) => &format!("the `{sign}` is"),
        None if name.starts_with(QUOTES) || name.ends_with(QUOTES) => "the quotation marks are",
        None if name.contains(',') => "a line names one community, so the comma is",
        None if name.ends_with(';') => "the `;` is",
        None if name.ends_with('\\') => "the backslash is",
        None if name.starts_with('<') && name.ends_with('>') => "the angle brackets are",
        None if has_variable(name) => "no variable is expanded, so its name is",
        None if visible(name) != name => "an invisible character is",
        None => return None,
    };
    Some(format!("{part} part of the community that must be sent"))
}

/// Why a community has spaces in it. That is an error.
pub fn several_words(name: &str) -> &'static str {
    match name.starts_with(QUOTES) {
        true => "expected one word; quotation marks do not join words in this file",
        false => "expected one word; hosts go on a managers line",
    }
}

/// Whether it looks as if a shell or a template should have filled something in.
fn has_variable(value: &str) -> bool {
    let is_name = |name: &str| name.len() > 2 && name.chars().all(|c| c.is_ascii_uppercase() || c == '_');
    ["${", "$(", "{{"].iter().any(|opening| value.contains(opening))
        || value.split_whitespace().any(|word| word.strip_prefix('$').is_some_and(is_name))
}

pub fn manager(host: &str) -> Option<String> {
    if let Some(address) = old_notation(host) {
        return Some(format!("`{host}` admits {address}, because {}", notation_rule(host)));
    }
    let advice = match host.parse().ok()? {
        address if IpAddr::is_unspecified(&address) => "it does not stand for anyone",
        address if IpAddr::is_multicast(&address) => "it is a multicast address",
        IpAddr::V4(address) if address.octets()[0] == 255 => "there are no netmasks here, so name each host",
        _ => return None,
    };
    Some(format!("`{host}` admits nobody; {advice}"))
}

/// `host` is the part of `word` before its port, if it has one.
pub fn trap_host(word: &str, host: &str) -> Option<String> {
    if let Some(address) = old_notation(host) {
        return Some(format!("traps for `{host}` go to {address}, because {}", notation_rule(host)));
    }
    let before_port = word.strip_suffix(":162").filter(|before| before.parse::<Ipv6Addr>().is_ok());
    match (host.parse().ok()?, before_port) {
        (_, Some(before)) if word == host => {
            Some(format!("`{word}` is read as one address; write `[{before}]:162` for a port, or else `[{word}]`"))
        }
        (address, _) if IpAddr::is_unspecified(&address) => Some(format!("traps for `{host}` go only to this host")),
        (IpAddr::V6(address), _) if address.is_unicast_link_local() => {
            Some(format!("`{host}` is link-local, so name its link, as in `{host}%eth0`"))
        }
        _ => None,
    }
}

/// A number among the trap hosts, after the host `previous`.
pub fn lone_port(previous: Option<&(String, u16)>, port: u16) -> String {
    let example = match previous {
        Some((host, _)) if host.contains(':') => format!(", as in `[{host}]:{port}`"),
        Some((host, _)) => format!(", as in `{host}:{port}`"),
        None => String::new(),
    };
    format!("`{port}` is no host, and is ignored; write a port as HOST:PORT{example}")
}

/// The address that the resolver makes of numbers that are no dotted quad, by the rules of inet_aton(3).
fn old_notation(host: &str) -> Option<Ipv4Addr> {
    let number = |part: &str| match part.as_bytes() {
        [b'0', b'x' | b'X', ..] => u32::from_str_radix(&part[2..], 16).ok(),
        [b'0', ..] => u32::from_str_radix(part, 8).ok(),
        _ => part.parse().ok(),
    };
    let numbers = host.split('.').map(number).collect::<Option<Vec<_>>>()?;
    let (last, leading) = numbers.split_last().filter(|_| numbers.len() <= 4 && host.parse::<Ipv4Addr>().is_err())?;
    // The last number fills all the octets that the others leave.
    let mut octets = last.to_be_bytes();
    for (octet, &number) in octets.iter_mut().zip(leading) {
        *octet = u8::try_from(number).ok().filter(|_| *octet == 0)?;
    }
    Some(octets.into())
}

fn notation_rule(host: &str) -> &'static str {
    match host.split('.').any(|part| part.len() > 1 && part.starts_with('0')) {
        true => "a number that begins with 0 is octal, or with 0x hexadecimal; write four decimal numbers",
        false => "the last number fills the octets that are missing; write all four",
    }
}

pub fn new_device(NewDevice { name, if_type, bits_per_second: speed }: &NewDevice) -> Option<String> {
    /// Far more than IANA has assigned.
    const MAX_IF_TYPE: i32 = 999;
    const ETHERNET: i32 = 6;
    if *if_type > MAX_IF_TYPE {
        return Some(format!("there is no ifType {if_type}; the order is TYPE SPEED NAME"));
    }
    if [10, 100, 1000, 10_000].contains(speed) || (*if_type == ETHERNET && (1..1_000_000).contains(speed)) {
        return Some(format!("the speed is {speed} bits a second; for {speed} Mb/s, write {speed}000000"));
    }
    let is_name =
        name.len() < libc::IFNAMSIZ && !name.contains(QUOTES) && !name.contains(['*', '?', '[', '/', ':', ';']);
    (!is_name).then(|| format!("no interface is called {name}; give a name, or `eth` for eth0, eth1 and so on"))
}

pub fn object_id(oid: &[u32]) -> Option<String> {
    let is_sound = matches!(oid, [1, 3, 6, 1, 4, 1, _, ..] | [0, 0]);
    (!is_sound).then(|| "it is not below an enterprise (1.3.6.1.4.1.N), so no manager will recognise it".into())
}
