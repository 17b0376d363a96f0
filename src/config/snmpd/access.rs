//! Who may read and write what, closely enough for `doctor` to judge it.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};

use super::{Conf, Directive, parse_oid};
use crate::smi::{Family, View};

pub struct Access<'a> {
    pub grants: Vec<Grant<'a>>,
    views: BTreeMap<String, View>,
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

impl<'a> Access<'a> {
    pub fn of(conf: &'a Conf) -> Self {
        let grants = conf.directives.iter().flat_map(|directive| {
            let words = directive.words();
            let grants = grants(&directive.keyword, &Vec::from_iter(words.iter().map(String::as_str)));
            grants.into_iter().map(move |(writes, scope)| Grant { directive, writes, scope })
        });
        let mut families = BTreeMap::<_, Vec<_>>::new();
        for (view, family) in conf.named(&["view"]).filter_map(|line| family(&line.words())) {
            families.entry(view).or_default().push(family);
        }
        let views = families.into_iter().map(|(name, families)| (name, View::from_iter(families)));
        Self { grants: grants.collect(), views: views.collect() }
    }

    /// Whether any instance of `object` is within `scope`.
    pub fn shows(&self, scope: &Scope, object: &[u32]) -> bool {
        match scope {
            Scope::Subtree(oid) => oid.as_ref().is_some_and(|oid| View::of(&[oid]).reaches(object)),
            Scope::View(name) => self.views.get(name).is_some_and(|view| view.reaches(object)),
        }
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

/// The name of the view and the family in `view NAME included|excluded SUBTREE [MASK]`.
fn family(words: &[String]) -> Option<(String, Family)> {
    let [view, kind, subtree, mask @ ..] = words else { return None };
    let octets = mask.iter().flat_map(|mask| mask.split([':', '.']));
    let mask = octets.map_while(|octet| u8::from_str_radix(octet.trim_start_matches("0x"), 16).ok()).collect();
    Some((view.clone(), Family { subtree: parse_oid(subtree)?.to_vec(), mask, included: kind.starts_with('i') }))
}
