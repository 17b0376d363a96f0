//! Who may ask for what, and who gets traps: the values that every reader of configuration gives to the SNMP agent.
//!
//! Access has the shape of VACM (RFC 3415) with communities (RFC 3584): a community and its sender give a security
//! name, that has a group, and the group has a view for reading and one for writing. `snmp::security` and
//! `snmp::access` look requests up in these values. Communities are secrets, so nothing here can be printed.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use crate::smi::{Version, View};

#[derive(Clone, Default, PartialEq)]
pub struct Access {
    /// The hosts that may ask at all.
    pub managers: Senders,
    /// Of the entries that match a message, the first counts.
    pub communities: Vec<Community>,
    /// The group of each security name.
    pub groups: BTreeMap<String, String>,
    /// The views of each group.
    pub rights: BTreeMap<String, ViewNames>,
    pub views: BTreeMap<String, View>,
}

#[derive(Clone, PartialEq)]
pub struct Community {
    pub name: Vec<u8>,
    pub senders: Senders,
    pub security_name: String,
}

/// A name that no view has gives no access.
#[derive(Clone, PartialEq)]
pub struct ViewNames {
    pub read: String,
    pub write: String,
}

#[derive(Clone, Default, PartialEq)]
pub enum Senders {
    #[default]
    Anyone,
    /// The ports mean nothing. An IPv6 address without a zone matches on any link.
    Only(Vec<SocketAddr>),
}

/// Where a trap goes, and how.
#[derive(Clone, PartialEq)]
pub struct TrapTarget {
    pub address: SocketAddr,
    pub community: String,
    pub version: Version,
}

impl Senders {
    pub fn include(&self, sender: SocketAddr) -> bool {
        let zone = |address| if let SocketAddr::V6(address) = address { address.scope_id() } else { 0 };
        let is_sender = |&known: &SocketAddr| known.ip() == sender.ip() && [0, zone(sender)].contains(&zone(known));
        match self {
            Self::Anyone => true,
            Self::Only(known) => known.iter().any(is_sender),
        }
    }
}
