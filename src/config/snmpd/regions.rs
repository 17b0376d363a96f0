//! The subtrees that snmpd.conf gives to scripts, to other agents and to fixed values.

use super::scripts::{self, Role};
use super::{Conf, Directive, parse_oid};
use crate::smi::Oid;

/// The priority of snmpd's own modules, and the default of scripts and subagents.
pub const SNMPD_PRIORITY: u8 = 127;

pub struct Region<'a> {
    pub subtree: Oid,
    pub priority: u8,
    pub directive: &'a Directive,
}

/// Those of the default context.
pub fn regions(conf: &Conf) -> impl Iterator<Item = Region<'_>> {
    let of_scripts = conf.named(&scripts::KEYWORDS).filter_map(|directive| {
        let (subtree, priority) = match Role::parse(directive).ok()? {
            Role::Pass(pass) => (pass.subtree, pass.priority),
            Role::Extend(extend) => (extend.root?, SNMPD_PRIORITY),
        };
        Some(Region { subtree, priority, directive })
    });
    let others = conf.named(&["override", "proxy"]).filter_map(|directive| {
        let words = directive.words();
        let words = Vec::from_iter(words.iter().map(String::as_str));
        let numeric = |word: &&&str| word.starts_with(".1.") || word.starts_with("1.3.");
        let (subtree, priority) = match (&*directive.keyword, &words[..]) {
            ("override", ["-rw", subtree, ..] | [subtree, ..]) => (subtree, u8::MAX),
            // The options and the host come first.
            ("proxy", words) if !words.contains(&"-Cn") => (words.iter().find(numeric)?, SNMPD_PRIORITY),
            _ => return None,
        };
        Some(Region { subtree: parse_oid(subtree)?, priority, directive })
    });
    of_scripts.chain(others)
}
