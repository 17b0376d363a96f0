//! The directives that give someone access in one line:
//!
//! ```text
//! rocommunity [-v VERSION] COMMUNITY [SOURCE [SUBTREE | -V VIEW [CONTEXT]]]
//! rouser      [-s MODEL]   USER      [LEVEL  [SUBTREE | -V VIEW [CONTEXT]]]
//! ```
//!
//! `rw…` is the same with write access, and `auth…` begins with what the access is for. Each makes up a group and a view
//! under the names that snmpd would give them, since other lines may refer to those.

use super::communities::Com2sec;
use super::groups::{PURPOSES, new_rights, parse_context, parse_level, parse_model, parse_purposes};
use super::views::EVERYTHING;
use super::{Rules, as_strs, name};
use crate::config::snmpd::Directive;
use crate::config::snmpd::findings::{Objection, doubt};
use crate::config::{Rights, SecurityModel, ViewNames};
use crate::usm::Level;

/// The end of a shorthand: what it gives access to.
struct Scope<'a> {
    view: Option<&'a str>,
    subtree: Option<&'a str>,
    /// With whether it is a prefix.
    context: (&'a str, bool),
}

impl Rules {
    /// Does nothing with a line that is no shorthand.
    pub(super) fn shorthand(&mut self, line: &Directive) -> Result<(), Objection> {
        let words = line.words();
        let words = as_strs(&words);
        let (purposes, words) = match (&*line.keyword, &words[..]) {
            ("rocommunity" | "rocommunity6" | "rouser", words) => (vec!["read"], words),
            ("rwcommunity" | "rwcommunity6" | "rwuser", words) => (vec!["read", "write"], words),
            ("authcommunity" | "authuser" | "authgroup", [purposes, rest @ ..]) => (parse_purposes(purposes)?, rest),
            _ => return Ok(()),
        };
        let is_community = line.keyword.contains("community");
        let (model, words) = match words {
            ["-v", "1", rest @ ..] if is_community => (SecurityModel::V1, rest),
            ["-v", "2c" | "2C", rest @ ..] if is_community => (SecurityModel::V2c, rest),
            [option, model, rest @ ..] if *option == if is_community { "-v" } else { "-s" } => {
                (parse_model(model)?, rest)
            }
            _ => (if is_community { SecurityModel::Any } else { SecurityModel::Usm }, words),
        };
        let Some(&who) = words.first() else { return doubt("it does not say whom it is for") };
        let scope = Scope::parse(words.get(2..).unwrap_or_default())?;

        self.shorthands += 1;
        // As in snmpd, a source or a subtree that is void leaves the rest of the line in force.
        let mut sources = Ok(());
        let (group, level, own_view) = if is_community {
            let security_name = format!("comm{}", self.shorthands);
            let (context, source) = (scope.context.0, *words.get(1).unwrap_or(&"default"));
            sources =
                self.add_communities(line, &Com2sec { context, security_name: &security_name, source, community: who });
            for version in [SecurityModel::V1, SecurityModel::V2c] {
                self.add_member(&group_name(&security_name), version, &security_name)?;
            }
            (group_name(&security_name), Level::NoAuth, format!("viewComm{}", self.shorthands))
        } else {
            let level = parse_level(words.get(1).unwrap_or(&"auth"))?;
            let group = if line.keyword == "authgroup" { who.into() } else { group_name(who) };
            if line.keyword != "authgroup" {
                self.add_member(&group, model, who)?;
            }
            (group, level, format!("viewUSM{}", self.shorthands))
        };

        let view = name(scope.view.or(scope.subtree.map(|_| &*own_view)).unwrap_or(EVERYTHING))?;
        if sources.is_ok() {
            self.note_grants(line, &purposes, &view, scope.view.is_some());
        }
        self.give(new_rights(&group, scope.context, model, level)?, &purposes, &view);
        sources.and(scope.subtree.map_or(Ok(()), |subtree| self.add_family(&view, subtree, Vec::new(), true)))
    }

    /// `authcommunity` is for both families, as far as its source is.
    fn add_communities(&mut self, line: &Directive, given: &Com2sec) -> Result<(), Objection> {
        if line.keyword != "authcommunity" {
            return self.add_community(line, given, line.keyword.ends_with('6'));
        }
        match [false, true].map(|is_ipv6| self.add_community(line, given, is_ipv6)) {
            [Err(objection @ Objection::Doubt(_)), Err(_)] | [Err(_), Err(objection)] => Err(objection),
            _ => Ok(()),
        }
    }

    /// Plain reading, or reading and writing, gets an entry of its own. Any other purposes each amend one.
    fn give(&mut self, rights: Rights, purposes: &[&str], view: &str) {
        if !purposes.contains(&"read") || purposes.iter().any(|purpose| !["read", "write"].contains(purpose)) {
            let given = PURPOSES.into_iter().filter(|purpose| purposes.contains(purpose));
            return given.for_each(|purpose| self.amend_rights(rights.clone(), &[purpose], view));
        }
        let write = if purposes.contains(&"write") { view } else { "none" };
        let views = ViewNames { read: view.into(), write: write.into(), notify: write.into() };
        self.add_rights(Rights { views, ..rights });
    }
}

impl<'a> Scope<'a> {
    fn parse(words: &[&'a str]) -> Result<Self, Objection> {
        let (view, subtree, rest) = match words {
            [] => (None, None, words),
            ["-V", view, rest @ ..] => (Some(*view), None, rest),
            [subtree, rest @ ..] if !subtree.starts_with('-') => (None, Some(*subtree), rest),
            _ => return doubt("it ends with a subtree, or with -V and a view"),
        };
        Ok(Self { view, subtree, context: rest.first().map_or(("", true), |word| parse_context(word)) })
    }
}

/// Names that differ only in their punctuation, or after 28 octets, share a group.
fn group_name(security_name: &str) -> String {
    let plain = |octet: u8| if octet.is_ascii_alphanumeric() { octet.into() } else { '_' };
    "grp".chars().chain(security_name.bytes().take(28).map(plain)).collect()
}
