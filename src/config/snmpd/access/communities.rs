//! `com2sec` and `com2sec6`: the security name for a community and its sender.

use std::collections::BTreeMap;
use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::{Rules, as_strs, name};
use crate::config::snmpd::directive::Place;
use crate::config::snmpd::findings::{Objection, doubt, void};
use crate::config::snmpd::{Directive, Findings};
use crate::config::{Community, Hosts, Network, Senders};

#[derive(Clone, PartialEq)]
pub struct CommunityLine {
    /// As UTF-8, and as the file has it if that differs.
    spellings: Vec<Vec<u8>>,
    source: Source,
    /// `None` if the source is negated.
    security_name: Option<String>,
    context: String,
    place: Place,
}

#[derive(Clone, PartialEq)]
enum Source {
    Network(Network),
    /// The mask also tells the family.
    Host {
        name: String,
        mask: IpAddr,
    },
}

/// What `com2sec` takes.
pub struct Com2sec<'a> {
    pub context: &'a str,
    pub security_name: &'a str,
    pub source: &'a str,
    pub community: &'a str,
}

impl Rules {
    pub(super) fn com2sec(&mut self, line: &Directive) -> Result<(), Objection> {
        let words = line.words();
        let words = as_strs(&words);
        let (context, rest) =
            if let ["-Cn", context, rest @ ..] = &words[..] { (*context, rest) } else { ("", &*words) };
        let [security_name, source, community, ..] = rest else {
            return doubt("it takes a security name, a source and a community");
        };
        self.add_community(line, &Com2sec { context, security_name, source, community }, line.keyword.ends_with('6'))
    }

    pub(super) fn add_community(&mut self, line: &Directive, given: &Com2sec, is_ipv6: bool) -> Result<(), Objection> {
        if given.community == "COMMUNITY" || given.source.starts_with("NETWORK") {
            return void("COMMUNITY and NETWORK are the placeholders of an example file");
        }
        if given.community.is_empty() || given.security_name.is_empty() {
            return void("its community or its security name is empty");
        }
        let mut spellings = vec![given.community.into(), line.octets_of(given.community)];
        spellings.dedup();
        let negated = given.source.strip_prefix('!');
        self.communities.push(CommunityLine {
            spellings,
            source: Source::parse(negated.unwrap_or(given.source), is_ipv6)?,
            security_name: Some(name(given.security_name)?).filter(|_| negated.is_none()),
            context: name(given.context)?,
            place: line.place.clone(),
        });
        Ok(())
    }

    /// The names of hosts that [`Self::resolve`] needs.
    pub fn host_names(&self) -> impl Iterator<Item = &String> {
        self.communities.iter().filter_map(CommunityLine::host_name)
    }

    /// Warns of each line whose host is among the `failures`.
    pub fn report_unresolved(&self, failures: &BTreeMap<String, io::Error>, findings: &mut Findings) {
        for line in &self.communities {
            let Some(cause) = line.host_name().and_then(|name| failures.get(name)) else { continue };
            let effect = match line.security_name {
                Some(_) => "the line admits nobody",
                None => "the line shuts every host out that no earlier line admits",
            };
            findings.warn(&line.place, format!("its source does not resolve ({cause}); until it does, {effect}"));
        }
    }

    /// The communities that snmpd takes from `sender`, on this host. Any other would cause an authenticationFailure.
    pub fn communities_for(&self, sender: IpAddr) -> Vec<String> {
        let matches = |line: &&CommunityLine| match &line.source {
            Source::Network(network) => network.contains(sender),
            Source::Host { name, mask } => name == "localhost" && sender.is_loopback() && same_family(*mask, sender),
        };
        let mut first_matches = BTreeMap::new();
        for line in self.communities.iter().filter(matches) {
            first_matches.entry(&line.spellings[0]).or_insert(line.security_name.is_some());
        }
        let admitted = first_matches.into_iter().filter(|(_, is_admitted)| *is_admitted);
        admitted.map(|(community, _)| String::from_utf8_lossy(community).into()).collect()
    }
}

impl CommunityLine {
    pub fn entries(&self, hosts: &Hosts) -> Vec<Community> {
        let networks = match &self.source {
            Source::Network(network) => vec![*network],
            // We cannot tell whom it is meant to keep out, so it keeps out everyone.
            Source::Host { name, mask } if self.security_name.is_none() && hosts.addresses(name).next().is_none() => {
                vec![everyone(mask.is_ipv6())]
            }
            Source::Host { name, mask } => {
                let addresses = hosts.addresses(name).map(|address| address.ip()).filter(|it| same_family(*it, *mask));
                addresses.map(|address| Network { address, mask: *mask }).collect()
            }
        };
        let entry = |name: &Vec<u8>, network| {
            let (security_name, context) = (self.security_name.clone(), self.context.clone());
            Community { name: name.clone(), senders: Senders::Within(network), security_name, context }
        };
        networks.into_iter().flat_map(|network| self.spellings.iter().map(move |name| entry(name, network))).collect()
    }

    fn host_name(&self) -> Option<&String> {
        if let Source::Host { name, .. } = &self.source { Some(name) } else { None }
    }
}

impl Source {
    /// `default`, or an address or a name, perhaps with a prefix length or a netmask.
    fn parse(text: &str, is_ipv6: bool) -> Result<Self, Objection> {
        if text == "default" {
            return Ok(Self::Network(everyone(is_ipv6)));
        }
        let (host, mask) = text.split_once('/').unwrap_or((text, ""));
        let address = host.parse::<IpAddr>().ok();
        match address {
            Some(IpAddr::V4(_)) if is_ipv6 => return void("its source is an IPv4 address, and it is for IPv6"),
            Some(IpAddr::V6(_)) if !is_ipv6 => return void("its source is an IPv6 address; add a 6 to the keyword"),
            _ => {}
        }
        let whole = if is_ipv6 { "128" } else { "32" };
        let Some(mask) = Network::parse_mask(if mask.is_empty() { whole } else { mask }, is_ipv6) else {
            return doubt("its source has neither a prefix length nor a netmask after the slash");
        };
        match address.map(|address| Network { address, mask }) {
            Some(network) if network.contains(network.address) => Ok(Self::Network(network)),
            Some(_) => void("its source has bits set outside the mask, so snmpd ignores it too"),
            None => Ok(Self::Host { name: host.into(), mask }),
        }
    }
}

fn everyone(is_ipv6: bool) -> Network {
    let zeros = if is_ipv6 { Ipv6Addr::UNSPECIFIED.into() } else { Ipv4Addr::UNSPECIFIED.into() };
    Network { address: zeros, mask: zeros }
}

fn same_family(one: IpAddr, other: IpAddr) -> bool {
    one.is_ipv6() == other.is_ipv6()
}
