//! Who may read and write what, closely enough for `doctor` to judge it.

use std::net::{IpAddr, Ipv4Addr};

use super::{Conf, Directive, parse_oid};
use crate::smi::Oid;

pub struct Access<'a> {
    pub grants: Vec<Grant<'a>>,
    views: Vec<ViewEntry>,
}

/// A line that lets someone read or write.
pub struct Grant<'a> {
    pub directive: &'a Directive,
    pub writes: bool,
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// `None` is a name that we do not know, and take for none of ours.
    Subtree(Option<Vec<u32>>),
    View(String),
}

struct ViewEntry {
    view: String,
    included: bool,
    subtree: Oid,
    /// A clear bit makes its sub-identifier a wildcard (RFC 3415).
    mask: Vec<u8>,
}

impl<'a> Access<'a> {
    pub fn of(conf: &'a Conf) -> Self {
        let grants = conf.directives.iter().flat_map(|directive| {
            let words = directive.words();
            let grants = grants(&directive.keyword, &Vec::from_iter(words.iter().map(String::as_str)));
            grants.into_iter().map(move |(writes, scope)| Grant { directive, writes, scope })
        });
        let views = conf.named(&["view"]).filter_map(|view| ViewEntry::parse(&view.words()));
        Self { grants: grants.collect(), views: views.collect() }
    }

    /// Whether any instance of `object` is within `scope`.
    pub fn shows(&self, scope: &Scope, object: &[u32]) -> bool {
        let view = match scope {
            Scope::Subtree(oid) => return oid.as_ref().is_some_and(|oid| oid.iter().zip(object).all(|(a, b)| a == b)),
            Scope::View(view) => view,
        };
        let applies = |entry: &&ViewEntry| {
            entry.view == *view && entry.matches(object) && (entry.included || entry.subtree.len() <= object.len())
        };
        self.views.iter().filter(applies).max_by_key(|entry| entry.subtree.len()).is_some_and(|entry| entry.included)
    }
}

/// The communities that snmpd takes from `source`. Any other would make it send an authenticationFailure trap.
pub fn communities_for(conf: &Conf, source: IpAddr) -> Vec<String> {
    let community = |directive: &Directive| {
        let (keyword, words) = (directive.keyword.trim_end_matches('6'), directive.words());
        let (community, sources) = match (keyword, &Vec::from_iter(words.iter().map(String::as_str))[..]) {
            ("rocommunity" | "rwcommunity", [community]) => (*community, "default"),
            ("rocommunity" | "rwcommunity", [community, sources, ..]) | ("com2sec", [_, sources, community]) => {
                (*community, *sources)
            }
            _ => return None,
        };
        (directive.keyword.ends_with('6') == source.is_ipv6() && admits(sources, source)).then(|| community.to_owned())
    };
    conf.directives.iter().filter_map(community).collect()
}

/// `sources` is `default`, `localhost`, an address, or a network with its prefix length or netmask.
fn admits(sources: &str, source: IpAddr) -> bool {
    let (network, mask) = sources.split_once('/').unwrap_or((sources, "128"));
    let length = mask.parse().or(mask.parse().map(|mask: Ipv4Addr| mask.to_bits().leading_ones()));
    let bits = |address| match address {
        IpAddr::V4(address) => u128::from(address.to_bits()) << 96,
        IpAddr::V6(address) => address.to_bits(),
    };
    match (network, network.parse::<IpAddr>(), length) {
        ("default", ..) => true,
        ("localhost", ..) => source.is_loopback(),
        (_, Ok(network), Ok(length)) => (bits(network) ^ bits(source)).leading_zeros() >= length,
        _ => false,
    }
}

/// What a line lets someone read (false) and write (true).
fn grants(keyword: &str, words: &[&str]) -> Vec<(bool, Scope)> {
    let (rights, rest) = match (keyword, words) {
        ("rocommunity" | "rocommunity6" | "rouser", _) => ("read", words),
        ("rwcommunity" | "rwcommunity6" | "rwuser", _) => ("read,write", words),
        ("authcommunity" | "authuser" | "authgroup" | "authaccess", [rights, rest @ ..]) => (*rights, rest),
        ("access", [_group, _context, _model, _level, _prefix, read, write, ..]) => {
            let views = [(false, read), (true, write)].into_iter().filter(|(_, view)| **view != "none");
            return views.map(|(writes, view)| (writes, Scope::View(view.to_string()))).collect();
        }
        _ => return Vec::new(),
    };
    // What is left begins with who it is for, and from where or how securely.
    let scope = match if let ["-s" | "-v", _, rest @ ..] = rest { rest } else { rest } {
        [_, view, ..] if keyword == "authaccess" => Scope::View(view.to_string()),
        [_, _, "-V", view, ..] => Scope::View(view.to_string()),
        [_, _, subtree, ..] => Scope::Subtree(parse_oid(subtree).map(|oid| oid.to_vec())),
        _ => Scope::Subtree(Some(Vec::new())),
    };
    [(false, "read"), (true, "write")]
        .into_iter()
        .filter(|(_, right)| rights.contains(right))
        .map(|(writes, _)| (writes, scope.clone()))
        .collect()
}

impl ViewEntry {
    fn parse(words: &[String]) -> Option<Self> {
        let [view, kind, subtree, mask @ ..] = words else { return None };
        let octets = mask.iter().flat_map(|mask| mask.split([':', '.']));
        let mask = octets.map_while(|octet| u8::from_str_radix(octet.trim_start_matches("0x"), 16).ok()).collect();
        Some(Self { view: view.clone(), included: kind.starts_with('i'), subtree: parse_oid(subtree)?, mask })
    }

    fn matches(&self, object: &[u32]) -> bool {
        let is_wildcard = |at: usize| self.mask.get(at / 8).is_some_and(|octet| octet & (0x80 >> (at % 8)) == 0);
        self.subtree.iter().zip(object).enumerate().all(|(at, (ours, theirs))| ours == theirs || is_wildcard(at))
    }
}
