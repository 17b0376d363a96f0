//! Who may read and write what. This builds the same VACM tables from the same lines as snmpd does, oddities included,
//! so that exactly the same managers are admitted to the same objects.
//!
//! `communities`, `groups` and `views` each fill a table. `shorthands` has the directives, such as `rocommunity`, that
//! stand for a line in each.

mod communities;
mod groups;
mod shorthands;
mod views;

use std::collections::BTreeMap;

use communities::CommunityLine;

use super::findings::{Objection, doubt};
use super::{Conf, Directive, Findings};
use crate::config::{Access, Hosts};
use crate::smi::{Family, ShortString, Version, View};

/// The access rules, with the names of hosts not yet resolved.
#[derive(Clone, Default, PartialEq)]
pub struct Rules {
    /// The groups and their rights.
    tables: Access,
    communities: Vec<CommunityLine>,
    families: BTreeMap<String, Vec<Family>>,
    /// How many shorthands there have been. The names that they make up are numbered.
    shorthands: usize,
    pub grants: Vec<Grant>,
}

/// A line that lets someone read or write.
#[derive(Clone, PartialEq)]
pub struct Grant {
    pub directive: Directive,
    pub writes: bool,
    pub view: String,
    /// Whether the line names that view. Otherwise it has a subtree, or covers everything.
    pub names_view: bool,
}

impl Rules {
    pub fn read(conf: &Conf, findings: &mut Findings) -> Self {
        let mut rules = Self::default();
        rules.add_standard_views();
        for line in conf.directives.iter().filter(|line| !line.words().is_empty()) {
            let outcome = match &*line.keyword {
                "com2sec" | "com2sec6" => rules.com2sec(line),
                "group" => rules.group(line),
                "access" | "setaccess" => rules.access(line),
                "authaccess" => rules.authaccess(line),
                "view" => rules.view(line),
                _ => rules.shorthand(line),
            };
            outcome.unwrap_or_else(|objection| findings.object(line, objection));
        }
        let switches =
            [("disablesnmpv1", Version::V1), ("disablesnmpv2c", Version::V2c), ("disablesnmpv3", Version::V3)];
        for (keyword, version) in switches {
            match conf.library.iter().rfind(|line| line.keyword == keyword).map(|line| (line, line.truth())) {
                Some((_, Some(true))) => rules.tables.disabled.push(version),
                Some((line, None)) => findings.object(line, Objection::Doubt("it takes yes or no".into())),
                _ => {}
            }
        }
        rules
    }

    /// The values that the agent checks requests against.
    pub fn resolve(&self, hosts: &Hosts) -> Access {
        let communities = self.communities.iter().flat_map(|line| line.entries(hosts)).collect();
        let views = self.families.keys().map(|name| (name.clone(), self.view_named(name))).collect();
        Access { communities, views, ..self.tables.clone() }
    }

    pub fn view_named(&self, name: &str) -> View {
        self.families.get(name).into_iter().flatten().cloned().collect()
    }
}

/// A name in the VACM tables.
fn name(word: &str) -> Result<String, Objection> {
    match word.len() {
        ..=ShortString::MAX_LEN => Ok(word.into()),
        _ => doubt(format!("a name has at most {} octets", ShortString::MAX_LEN)),
    }
}

fn as_strs(words: &[String]) -> Vec<&str> {
    words.iter().map(String::as_str).collect()
}
