//! /etc/hosts.allow and /etc/hosts.deny (hosts_access(5)), which Debian's snmpd obeys through TCP Wrappers.
//!
//! snmpd gives the library a sender's address and never its name. So a pattern for names matches nobody, here as there.

use std::io;
use std::net::IpAddr;
use std::path::Path;

use super::Findings;
use super::directive::Place;
use crate::config::{Error, Network, read_at_most};
use crate::text::{decode_file, printable_within};

/// Tools that ban attackers make these files long.
const MAX_MEBIBYTES: u64 = 16;

/// The rules that are for snmpd, in their order. The first that matches decides, and with none a host is let in.
#[derive(Default)]
pub struct Wrappers(Vec<Rule>);

struct Rule {
    /// The lists between the EXCEPTs.
    clients: Vec<Vec<Client>>,
    allows: bool,
}

enum Client {
    Everyone,
    Network(Network),
    /// A shell pattern for the address as text.
    Text(glob::Pattern),
}

impl Wrappers {
    pub const FILES: [&str; 2] = ["/etc/hosts.allow", "/etc/hosts.deny"];

    pub fn read(findings: &mut Findings) -> Self {
        let mut this = Self::default();
        for (path, allows) in Self::FILES.map(Path::new).into_iter().zip([true, false]) {
            match read_at_most(path, MAX_MEBIBYTES) {
                Ok(bytes) => this.parse(&bytes, path, allows, findings),
                Err(Error::Read { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {}
                Err(error) => findings.refusals.push(error),
            }
        }
        this
    }

    /// Adds the rules of a file. `allows` is what one of them does unless it says otherwise.
    pub fn parse(&mut self, bytes: &[u8], path: &Path, allows: bool, findings: &mut Findings) {
        let (text, mut joined, mut first) = (decode_file(bytes).replace("\r\n", "\n"), String::new(), None);
        for (line, number) in text.split(['\n', '\r']).chain([""]).zip(1..) {
            let place = Place { file: path.into(), line: *first.get_or_insert(number) };
            joined += line.strip_suffix('\\').unwrap_or(line);
            if !line.ends_with('\\') {
                match Rule::parse(&std::mem::take(&mut joined), allows, |text| findings.warn(&place, text)) {
                    Ok(rule) => self.0.extend(rule),
                    Err(cause) => {
                        findings.refuse(&place, format!("this line is for snmpd, and not understood: {cause}"))
                    }
                }
                first = None;
            }
        }
    }

    pub fn shut_out(&self, sender: IpAddr) -> bool {
        let matches = |client: &Client| match client {
            Client::Everyone => true,
            Client::Network(network) => network.contains(sender),
            Client::Text(pattern) => pattern.matches(&sender.to_string()),
        };
        self.0.iter().find(|rule| with_exceptions(&rule.clients, matches)).is_some_and(|rule| !rule.allows)
    }
}

impl Rule {
    /// `None` for a line that is not for snmpd. Only a `#` in the first column makes a comment.
    fn parse(line: &str, allows: bool, mut warn: impl FnMut(String)) -> Result<Option<Self>, String> {
        let mut in_brackets = false;
        let fields = Vec::from_iter(line.split(|character| {
            in_brackets = (in_brackets || character == '[') && character != ']';
            character == ':' && !in_brackets
        }));
        let is_us = |word: &&str| {
            let name = word.split('@').next().unwrap_or_default().to_lowercase();
            ["all", "known"].contains(&&*name) || glob::Pattern::new(&name).is_ok_and(|name| name.matches("snmpd"))
        };
        let daemons = lists(fields[0]);
        let is_comment = line.starts_with('#') || (fields.len() == 1 && line.trim_start().starts_with('#'));
        if is_comment || !with_exceptions(&daemons, is_us) {
            return Ok(None);
        }
        if daemons.iter().flatten().any(|word| is_us(word) && word.contains('@')) {
            return Err("it names an address of this host".into());
        }
        let allows = match &Vec::from_iter(fields.iter().map(|field| field.trim().to_lowercase()))[1..] {
            [] => return Err("it has no colon".into()),
            [_] => allows,
            [_, option] if option == "allow" || option == "deny" => option == "allow",
            _ => return Err("kmibd runs no commands, and knows no option but allow and deny".into()),
        };
        let mut clients = Vec::new();
        for list in lists(fields[1]) {
            let parsed = list.iter().filter_map(|word| Client::parse(word, &mut warn).transpose());
            clients.push(parsed.collect::<Result<_, _>>()?);
        }
        Ok(Some(Self { clients, allows }))
    }
}

impl Client {
    /// `None` for a pattern that matches nobody.
    fn parse(word: &str, warn: &mut impl FnMut(String)) -> Result<Option<Self>, String> {
        let shown = printable_within(word.as_bytes(), 64);
        let not_plain = || format!("{shown} is no address, network or name");
        let is_numeric = word.chars().all(|it| it.is_ascii_digit() || ".*?".contains(it));
        match &*word.to_uppercase() {
            "ALL" | "UNKNOWN" => Ok(Some(Self::Everyone)),
            "KNOWN" | "PARANOID" => Ok(None),
            _ if is_numeric => {
                let pattern =
                    [if word.starts_with('.') { "*" } else { "" }, word, if word.ends_with('.') { "*" } else { "" }];
                let address = word.parse().ok().and_then(|_: IpAddr| network(word));
                let text = || glob::Pattern::new(&pattern.concat()).map(Self::Text).map_err(|_| not_plain());
                address.map_or_else(text, |network| Ok(Self::Network(network))).map(Some)
            }
            _ if word.contains(['[', '/', '@']) => Ok(Some(Self::Network(network(word).ok_or_else(not_plain)?))),
            _ => {
                warn(format!("{shown} matches no host, because snmpd looks up no names; write addresses"));
                Ok(None)
            }
        }
    }
}

/// `10.0.0.1`, `10.0.0.0/8`, `10.0.0.0/255.0.0.0`, `[fd00::1]` or `[fd00::]/8`.
fn network(word: &str) -> Option<Network> {
    let (address, mask) = word.split_once('/').map_or((word, None), |(address, mask)| (address, Some(mask)));
    match address.strip_prefix('[').and_then(|address| address.strip_suffix(']')) {
        None => Some(Network {
            address: IpAddr::V4(address.parse().ok()?),
            mask: Network::parse_mask(mask.unwrap_or("32"), false)?,
        }),
        // Only with IPv6 are the bits past the prefix ignored.
        Some(address) => {
            match (address.parse::<std::net::Ipv6Addr>().ok()?, Network::parse_mask(mask.unwrap_or("128"), true)?) {
                (address, IpAddr::V6(mask)) => Some(Network { address: (address & mask).into(), mask: mask.into() }),
                (_, IpAddr::V4(_)) => None,
            }
        }
    }
}

/// The lists of words between the EXCEPTs of a field.
fn lists(field: &str) -> Vec<Vec<&str>> {
    let words = Vec::from_iter(field.split(|it: char| it == ',' || it.is_whitespace()).filter(|word| !word.is_empty()));
    words.split(|word| word.eq_ignore_ascii_case("except")).map(<[_]>::to_vec).collect()
}

/// `a EXCEPT b EXCEPT c` is `a EXCEPT (b EXCEPT c)`.
fn with_exceptions<T>(lists: &[Vec<T>], matches: impl Fn(&T) -> bool) -> bool {
    lists.iter().rev().fold(false, |is_excepted, list| !is_excepted && list.iter().any(&matches))
}
