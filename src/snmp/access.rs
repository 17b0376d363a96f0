//! Who may read and write what: mibiisa's four views, its managers, and its access list.

use std::collections::BTreeMap;
use std::net::SocketAddr;

use subtle::ConstantTimeEq;

use super::files::{Files, Hosts};

/// How much of the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    #[default]
    Nothing,
    /// The system group, and Sun's.
    System,
    Everything,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Rights {
    pub read: Scope,
    pub write: Scope,
}

/// What an authentic message may do, and where.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Grant<'a> {
    pub rights: Rights,
    /// What follows the `@` in `community@context`.
    pub context: &'a [u8],
}

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Denial {
    #[error("it is not among the managers")]
    Stranger,
    #[error("its community is unknown")]
    Community,
    #[error("the access list does not give its community to that host")]
    AccessList,
    #[error("its community names a context that does not exist")]
    Context,
    #[error("its community may not write that")]
    Write,
}

pub struct Policy {
    /// Whether the files turn every write group off, as `-r` does.
    pub read_only: bool,
    managers: Senders,
    /// Shorter names first.
    communities: Vec<Community>,
}

struct Community {
    name: Vec<u8>,
    /// A sender has the rights of all entries that it is in.
    entries: Vec<(Senders, Rights)>,
}

/// Addresses whose port means nothing, or with `None` anyone.
#[derive(Clone)]
struct Senders(Option<Vec<SocketAddr>>);

impl Scope {
    pub fn holds(self, name: &[u32]) -> bool {
        match self {
            Self::Nothing => false,
            Self::System => matches!(name, [1, 3, 6, 1, 2, 1, 1, ..] | [1, 3, 6, 1, 4, 1, 42, 3, 1, ..]),
            Self::Everything => true,
        }
    }
}

impl Rights {
    pub fn union(self, other: Self) -> Self {
        Self { read: self.read.max(other.read), write: self.write.max(other.write) }
    }
}

impl Policy {
    pub fn new(files: &Files, hosts: &Hosts) -> Self {
        let senders = |names: &Option<Vec<String>>| {
            Senders(names.as_ref().map(|names| names.iter().flat_map(|name| hosts.addresses(name)).collect()))
        };
        let mut by_spelling = BTreeMap::<_, Vec<_>>::new();
        for (name, &rights) in &files.conf.communities {
            let entries = match &files.acl {
                None => vec![(Senders(None), rights)],
                Some(acl) => Vec::from_iter(acl.entries_of(name).map(|entry| {
                    let write = if entry.may_write { rights.write } else { Scope::Nothing };
                    (senders(&entry.managers), Rights { write, ..rights })
                })),
            };
            for spelling in spellings(name) {
                by_spelling.entry((spelling.len(), spelling)).or_default().extend(entries.iter().cloned());
            }
        }
        let communities = by_spelling.into_iter().map(|((_, name), entries)| Community { name, entries }).collect();
        Self { read_only: files.read_only, managers: senders(&files.conf.managers), communities }
    }

    pub fn admit<'a>(&self, community: &'a [u8], sender: SocketAddr) -> Result<Grant<'a>, Denial> {
        if !self.managers.include(sender) {
            return Err(Denial::Stranger);
        }
        // Every community is compared in full, so the time taken does not tell how near a guess was.
        let mut longest = None;
        for known in &self.communities {
            let (name, suffix) = community.split_at(known.name.len().min(community.len()));
            if let (true, context @ [] | [b'@', context @ ..]) = (name.ct_eq(&known.name).into(), suffix) {
                longest = Some((known, context));
            }
        }
        let (known, context) = longest.ok_or(Denial::Community)?;
        let rights = known.entries.iter().filter(|(senders, _)| senders.include(sender)).map(|&(_, rights)| rights);
        Ok(Grant { rights: rights.reduce(Rights::union).ok_or(Denial::AccessList)?, context })
    }

    /// Whether a host is admitted by its name, in `managers` or the access list, and not just as anyone is.
    pub fn names(&self, host: SocketAddr) -> bool {
        let listed = self.entries_of(host).any(|(senders, _)| senders.0.is_some());
        self.managers.include(host) && (self.managers.0.is_some() || listed)
    }

    /// Whether some community would let a host write the whole tree.
    pub fn lets_write_everything(&self, host: SocketAddr) -> bool {
        self.managers.include(host) && self.entries_of(host).any(|(_, rights)| rights.write == Scope::Everything)
    }

    fn entries_of(&self, host: SocketAddr) -> impl Iterator<Item = &(Senders, Rights)> {
        self.communities.iter().flat_map(|known| &known.entries).filter(move |(senders, _)| senders.include(host))
    }
}

impl Senders {
    fn include(&self, sender: SocketAddr) -> bool {
        let zone = |address| if let SocketAddr::V6(address) = address { address.scope_id() } else { 0 };
        let is_sender = |&known: &SocketAddr| known.ip() == sender.ip() && [0, zone(sender)].contains(&zone(known));
        self.0.as_ref().is_none_or(|known| known.iter().any(is_sender))
    }
}

/// A manager sends the bytes that it was given, which may be Latin-1 whatever the file is now.
fn spellings(community: &str) -> impl Iterator<Item = Vec<u8>> {
    let latin_1 = community.chars().map(u8::try_from).collect::<Result<_, _>>().ok();
    [community.into()].into_iter().chain(latin_1.filter(|_| !community.is_ascii()))
}
