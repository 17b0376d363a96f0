//! `mibiisa.acl`, which says who may use each community, and `mibiisa.rsrc`, which puts it in force.

use std::path::PathBuf;

use super::Mistake;
use super::blocks::{self, Item};
use super::hosts::host;

#[derive(Clone, Default, PartialEq)]
pub struct Acl {
    pub entries: Vec<Entry>,
    /// The line of a `trap` block that has entries. It is for Solaris's master agent.
    pub traps: Option<usize>,
}

#[derive(Clone, PartialEq)]
pub struct Entry {
    pub line: usize,
    pub communities: Vec<String>,
    pub may_write: bool,
    /// `None` for `*`.
    pub managers: Option<Vec<String>>,
}

#[derive(Debug, Default, PartialEq)]
pub struct Resource {
    /// The access list, and the line that names it.
    pub security: Option<(usize, PathBuf)>,
    /// Whether Solaris ran mibiisa with `-r`.
    pub asks_for_read_only: bool,
}

impl Acl {
    pub fn parse(bytes: &[u8]) -> Result<Self, Mistake> {
        let mut acl = Self::default();
        for item in blocks::parse(bytes)? {
            match &*item.key {
                "acl" => acl.entries.extend(item.block()?.iter().map(Entry::parse).collect::<Result<Vec<_>, _>>()?),
                "trap" => acl.traps = item.block()?.first().map(|_| item.line),
                _ => return Err(item.mistake("expected `acl = {`")),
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
    fn parse(entry: &Item) -> Result<Self, Mistake> {
        const KEYS: [&str; 3] = ["communities", "access", "managers"];
        let mut found = [None; 3];
        for item in entry.block()? {
            let position = KEYS.iter().position(|key| *key == item.key);
            let position = position.ok_or_else(|| item.mistake("expected communities, access or managers"))?;
            if found[position].replace(item).is_some() {
                return Err(item.mistake(format!("the entry has {} twice; begin another with `}} {{`", item.key)));
            }
        }
        let [Some(communities), Some(access), Some(managers)] = found else {
            return Err(entry.mistake("an entry needs communities, access and managers"));
        };
        let may_write = match &*access.words()?.join(" ").to_lowercase() {
            "read-only" => false,
            "read-write" => true,
            _ => return Err(access.mistake("access: expected read-only or read-write")),
        };
        let names = managers.words()?;
        let hosts = names.iter().filter(|name| *name != "*").map(|name| host(name)).collect::<Result<Vec<_>, _>>();
        let hosts = hosts.map_err(|cause| managers.mistake(format!("managers: {cause}")))?;
        let managers = (hosts.len() == names.len()).then_some(hosts);
        Ok(Self { line: entry.line, communities: communities.words()?.to_vec(), may_write, managers })
    }
}

impl Resource {
    pub fn parse(bytes: &[u8]) -> Result<Self, Mistake> {
        let mut resource = Self::default();
        resource.gather(&blocks::parse(bytes)?)?;
        Ok(resource)
    }

    fn gather(&mut self, items: &[Item]) -> Result<(), Mistake> {
        for item in items {
            match &*item.key {
                "security" => match (item.words()?, &self.security) {
                    ([path], None) if !path.is_empty() => self.security = Some((item.line, path.into())),
                    _ => return Err(item.mistake("expected one security line, with one path")),
                },
                "command" => {
                    let mut arguments = item.words()?.iter().flat_map(|words| words.split_whitespace());
                    self.asks_for_read_only |= arguments.any(|argument| ["-r", "-ar", "-ra"].contains(&argument));
                }
                // A slip of the finger must not take the access list out of force.
                key if crate::text::closest(key, ["security"]).is_some() => {
                    return Err(item.mistake("unknown key; did you mean `security`?"));
                }
                _ => item.block().map_or(Ok(()), |items| self.gather(items))?,
            }
        }
        Ok(())
    }
}
