//! `mibiisa.acl`, which says who may use each community.

use super::blocks::{self, Item};
use super::hosts::host;
use super::{LineMessage, warnings};

#[derive(Clone, Default, PartialEq)]
pub struct Acl {
    pub entries: Vec<Entry>,
    /// The line of a `trap` block that has entries. It is for Solaris's master agent.
    pub traps: Option<usize>,
    pub warnings: Vec<LineMessage>,
}

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub line: usize,
    pub communities: Vec<String>,
    pub may_write: bool,
    /// `None` for `*`.
    pub managers: Option<Vec<String>>,
}

impl Acl {
    pub fn parse(bytes: &[u8]) -> Result<Self, LineMessage> {
        let mut acl = Self::default();
        for item in blocks::parse(bytes, &mut acl.warnings)? {
            match &*item.key {
                "acl" => {
                    for entry in item.block()? {
                        acl.entries.push(Entry::parse(entry, &mut acl.warnings)?);
                    }
                }
                "trap" => acl.traps = acl.traps.or(item.block()?.first().map(|_| item.line)),
                _ => return Err(item.message("expected `acl = {`")),
            }
        }
        Ok(acl)
    }

    pub fn entries_of(&self, community: &String) -> impl Iterator<Item = &Entry> {
        self.entries.iter().filter(move |entry| entry.communities.contains(community))
    }
}

impl Entry {
    /// Nothing has a default, since a line that went missing must not widen access.
    fn parse(entry: &Item, warnings: &mut Vec<LineMessage>) -> Result<Self, LineMessage> {
        const KEYS: [&str; 3] = ["communities", "access", "managers"];
        let mut found = [None; 3];
        for item in entry.block()? {
            let position = KEYS.iter().position(|key| *key == item.key);
            let position = position.ok_or_else(|| item.message("expected communities, access or managers"))?;
            if found[position].replace(item).is_some() {
                return Err(item.message(format!("the entry has {} twice; begin another with `}} {{`", item.key)));
            }
        }
        let [Some(communities), Some(access), Some(managers)] = found else {
            return Err(entry.message("an entry needs communities, access and managers"));
        };
        let may_write = match &*access.words()?.join(" ").to_lowercase() {
            "read-only" => false,
            "read-write" => true,
            _ => return Err(access.message("access: expected read-only or read-write")),
        };
        let names = managers.words()?;
        let hosts = names.iter().filter(|name| *name != "*").map(|name| host(name)).collect::<Result<Vec<_>, _>>();
        let hosts = hosts.map_err(|cause| managers.message(format!("managers: {cause}")))?;
        let (admits_anyone, names) = (hosts.len() < names.len(), communities.words()?);

        let mut warning = |item: &Item, warning| warnings.push(item.message(format!("{}: {warning}", item.key)));
        names.iter().filter_map(|name| warnings::community(name)).for_each(|found| warning(communities, found));
        hosts.iter().filter_map(|host| warnings::manager(host)).for_each(|found| warning(managers, found));
        if admits_anyone && !hosts.is_empty() {
            warning(managers, "`*` admits anyone, so the hosts beside it limit nothing".into());
        }
        Ok(Self {
            line: entry.line,
            communities: names.to_vec(),
            may_write,
            managers: (!admits_anyone).then_some(hosts),
        })
    }
}
