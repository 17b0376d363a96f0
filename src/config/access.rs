//! Who may ask for what: the values that every reader of configuration gives to the SNMP agent.
//!
//! Access has the shape of VACM (RFC 3415) with communities (RFC 3584): a user, or a community and its sender, give a
//! security name. That has a group, and the group has rights, which name its views. `snmp::security` and `snmp::access`
//! look requests up in these values. Communities are secrets, so nothing here can be printed.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use crate::smi::{Version, View};
use crate::usm::Level;

#[derive(Clone, Default, PartialEq)]
pub struct Access {
    /// The hosts that may ask at all.
    pub managers: Senders,
    /// The versions of SNMP that get no answer.
    pub disabled: Vec<Version>,
    /// Of the entries that match a message, the first counts.
    pub communities: Vec<Community>,
    /// Whether `community@context` asks about that context.
    pub context_in_community: bool,
    /// Of the entries that match, the first counts.
    pub members: Vec<Member>,
    pub rights: Vec<Rights>,
    pub views: BTreeMap<String, View>,
}

#[derive(Clone, PartialEq)]
pub struct Community {
    pub name: Vec<u8>,
    pub senders: Senders,
    /// `None` refuses these senders, whatever later entries say.
    pub security_name: Option<String>,
    pub context: String,
}

/// Each number is the model's in the VACM tables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum SecurityModel {
    Any = 0,
    V1 = 1,
    V2c = 2,
    Usm = 3,
}

/// A row of vacmSecurityToGroupTable.
#[derive(Clone, PartialEq)]
pub struct Member {
    pub model: SecurityModel,
    pub security_name: String,
    pub group: String,
}

/// A row of vacmAccessTable.
#[derive(Clone, PartialEq)]
pub struct Rights {
    pub group: String,
    pub context: String,
    /// Whether it is for every context that begins with `context`.
    pub is_prefix: bool,
    pub model: SecurityModel,
    /// The lowest level that it is for.
    pub level: Level,
    pub views: ViewNames,
}

/// A name that no view has gives no access.
#[derive(Clone, Default, PartialEq)]
pub struct ViewNames {
    pub read: String,
    pub write: String,
    pub notify: String,
}

#[derive(Clone, Default, PartialEq)]
pub enum Senders {
    #[default]
    Anyone,
    /// The ports mean nothing. An IPv6 address without a zone matches on any link.
    Only(Vec<SocketAddr>),
    Within(Network),
}

/// The addresses of one family whose bits under `mask` are those of `address`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Network {
    pub address: IpAddr,
    pub mask: IpAddr,
}

impl Access {
    pub fn group_of(&self, model: SecurityModel, security_name: &[u8]) -> Option<&str> {
        let is_it = |member: &&Member| member.model.covers(model) && member.security_name.as_bytes() == security_name;
        self.members.iter().find(is_it).map(|member| &*member.group)
    }

    /// The position in `rights` of the entry that decides a request.
    ///
    /// RFC 3415 ranks the entries by model, then by context, and then by level. snmpd takes each later entry that is
    /// better in any one of those, which is not always the same. This does as snmpd does, so that it admits no more.
    pub fn find_rights(&self, group: &str, context: &[u8], model: SecurityModel, level: Level) -> Option<usize> {
        let applies = |rights: &Rights| {
            let fits = if rights.is_prefix { <[u8]>::starts_with } else { <[u8]>::eq };
            let is_for_sender = rights.group == group && rights.model.covers(model) && rights.level <= level;
            is_for_sender && fits(context, rights.context.as_bytes())
        };
        let beats = |later: &Rights, best: &Rights| {
            (best.model == SecurityModel::Any && later.model != SecurityModel::Any)
                || (best.is_prefix && (!later.is_prefix || later.context.len() > best.context.len()))
                || later.level > best.level
        };
        let candidates = self.rights.iter().enumerate().filter(|(_, rights)| applies(rights));
        candidates.reduce(|best, later| if beats(later.1, best.1) { later } else { best }).map(|(position, _)| position)
    }
}

impl SecurityModel {
    fn covers(self, model: Self) -> bool {
        self == Self::Any || self == model
    }
}

impl From<Version> for SecurityModel {
    fn from(version: Version) -> Self {
        match version {
            Version::V1 => Self::V1,
            Version::V2c => Self::V2c,
            Version::V3 => Self::Usm,
        }
    }
}

impl Senders {
    pub fn include(&self, sender: SocketAddr) -> bool {
        let zone = |address| if let SocketAddr::V6(address) = address { address.scope_id() } else { 0 };
        let is_sender = |&known: &SocketAddr| known.ip() == sender.ip() && [0, zone(sender)].contains(&zone(known));
        match self {
            Self::Anyone => true,
            Self::Only(known) => known.iter().any(is_sender),
            Self::Within(network) => network.contains(sender.ip()),
        }
    }
}

impl Network {
    /// The mask that `text` stands for, which is a prefix length or an address.
    pub fn parse_mask(text: &str, is_ipv6: bool) -> Option<IpAddr> {
        let ones = |length: u32| !u128::MAX.checked_shr(length).unwrap_or(0);
        match text.parse() {
            Ok(length @ ..=128) if is_ipv6 => Some(Ipv6Addr::from(ones(length)).into()),
            Ok(length @ ..=32) => Some(Ipv4Addr::from((ones(length) >> 96) as u32).into()),
            _ => text.parse().ok().filter(|mask: &IpAddr| mask.is_ipv6() == is_ipv6),
        }
    }

    /// Nothing lies in a network whose own address has bits outside its mask.
    pub fn contains(&self, other: IpAddr) -> bool {
        match (other, self.mask) {
            (IpAddr::V4(other), IpAddr::V4(mask)) => self.address == other & mask,
            (IpAddr::V6(other), IpAddr::V6(mask)) => self.address == other & mask,
            _ => false,
        }
    }
}
