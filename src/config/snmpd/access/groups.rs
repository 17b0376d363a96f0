//! `group`, `access`, `setaccess` and `authaccess`: the group of each security name, and the views of each group.

use super::{Grant, Rules, as_strs, name};
use crate::config::snmpd::Directive;
use crate::config::snmpd::findings::{Objection, doubt, void};
use crate::config::{Member, Rights, SecurityModel, ViewNames};
use crate::usm::Level;

/// What a view may be for. The last three are snmptrapd's, and mean nothing to an agent.
pub const PURPOSES: [&str; 6] = ["read", "write", "notify", "log", "execute", "net"];

impl Rules {
    pub(super) fn group(&mut self, line: &Directive) -> Result<(), Objection> {
        let words = line.words();
        let [group, model, security_name, ..] = as_strs(&words)[..] else {
            return doubt("it takes a group, a security model and a security name");
        };
        self.add_member(group, parse_model(model)?, security_name)
    }

    pub(super) fn access(&mut self, line: &Directive) -> Result<(), Objection> {
        let [group, context, model, level, matching, ref views @ ..] = line.plain_words()[..] else {
            return doubt("it takes a group, a context, a security model, a level, exact or prefix, and the views");
        };
        let is_prefix = match matching {
            "exact" | "0" => false,
            "prefix" => true,
            _ => return doubt("a context is matched as exact or as prefix"),
        };
        let context = if ["\"\"", "''"].contains(&context) { "" } else { context };
        let rights = new_rights(group, (context, is_prefix), parse_model(model)?, parse_level(level)?)?;
        match (&*line.keyword, views) {
            ("access", [read, write, notify, ..]) => {
                let views = ViewNames { read: name(read)?, write: name(write)?, notify: name(notify)? };
                self.note_grants(line, &["read"], read, true);
                self.note_grants(line, &["write"], write, true);
                self.add_rights(Rights { views, ..rights });
            }
            ("setaccess", [purpose, view, ..]) => {
                let purposes = parse_purposes(purpose)?;
                self.note_grants(line, &purposes, view, true);
                self.amend_rights(rights, &purposes, &name(view)?);
            }
            _ => return doubt("a view is missing"),
        }
        Ok(())
    }

    /// `authaccess PURPOSES GROUP [-s MODEL] VIEW [LEVEL [CONTEXT]]`
    pub(super) fn authaccess(&mut self, line: &Directive) -> Result<(), Objection> {
        let words = line.plain_words();
        let (purposes, group, model, view, rest) = match &words[..] {
            [purposes, group, "-s" | "-S", model, view, rest @ ..] => {
                (purposes, group, parse_model(model)?, view, rest)
            }
            [purposes, group, view, rest @ ..] if !view.starts_with('-') && !group.starts_with('-') => {
                (purposes, group, SecurityModel::Any, view, rest)
            }
            _ => return doubt("it takes read or write, a group, perhaps -s and a security model, and then a view"),
        };
        let usual = if matches!(model, SecurityModel::V1 | SecurityModel::V2c) { Level::NoAuth } else { Level::Auth };
        let level = rest.first().map_or(Ok(usual), |level| parse_level(level))?;
        let (context, purposes) =
            (rest.get(1).map_or(("", false), |word| parse_context(word)), parse_purposes(purposes)?);
        self.note_grants(line, &purposes, view, true);
        self.amend_rights(new_rights(group, context, model, level)?, &purposes, &name(view)?);
        Ok(())
    }

    /// Members are kept in the order of their models, so one for any model comes before the others.
    pub(super) fn add_member(&mut self, group: &str, model: SecurityModel, member: &str) -> Result<(), Objection> {
        let position = self.tables.members.partition_point(|earlier| earlier.model <= model);
        self.tables.members.insert(position, Member { model, security_name: name(member)?, group: name(group)? });
        Ok(())
    }

    /// Rights are kept in the order of their table, on which it depends which of them decides a request.
    pub(super) fn add_rights(&mut self, rights: Rights) -> usize {
        fn index(Rights { group, context, model, level, .. }: &Rights) -> impl Ord {
            (group.len(), group, context.len(), context, model, level)
        }
        let position = self.tables.rights.partition_point(|earlier| index(earlier) <= index(&rights));
        self.tables.rights.insert(position, rights);
        position
    }

    /// Sets some views of the entry that would decide a request like `rights`. Only if there is none is one added.
    pub(super) fn amend_rights(&mut self, rights: Rights, purposes: &[&str], view: &str) {
        let (Rights { group, context, model, level, .. }, is_prefix) = (&rights, rights.is_prefix);
        let found = self.tables.find_rights(group, context.as_bytes(), *model, *level);
        let position = found.unwrap_or_else(|| self.add_rights(rights));
        let rights = &mut self.tables.rights[position];
        let ViewNames { read, write, notify } = &mut rights.views;
        let slots = PURPOSES.iter().zip([read, write, notify]).filter(|(purpose, _)| purposes.contains(purpose));
        slots.for_each(|(_, slot)| *slot = view.into());
        rights.is_prefix = is_prefix;
    }

    pub(super) fn note_grants(&mut self, line: &Directive, purposes: &[&str], view: &str, names_view: bool) {
        for (purpose, writes) in [("read", false), ("write", true)] {
            if purposes.contains(&purpose) && view != "none" {
                self.grants.push(Grant { directive: line.clone(), writes, view: view.into(), names_view });
            }
        }
    }
}

/// Rights without views.
pub fn new_rights(
    group: &str,
    (context, is_prefix): (&str, bool),
    model: SecurityModel,
    level: Level,
) -> Result<Rights, Objection> {
    Ok(Rights { group: name(group)?, context: name(context)?, is_prefix, model, level, views: ViewNames::default() })
}

/// A context, and whether a `*` after it makes it a prefix.
pub fn parse_context(word: &str) -> (&str, bool) {
    match word.strip_suffix('*').map_or((word, false), |prefix| (prefix, true)) {
        ("\"\"" | "''", is_prefix) => ("", is_prefix),
        context => context,
    }
}

pub fn parse_model(word: &str) -> Result<SecurityModel, Objection> {
    match &*word.to_lowercase() {
        "any" => Ok(SecurityModel::Any),
        "v1" => Ok(SecurityModel::V1),
        "v2c" => Ok(SecurityModel::V2c),
        "usm" if word == "usm" => Ok(SecurityModel::Usm),
        "tsm" | "ksm" => void("kmibd has no such security model"),
        _ => doubt("a security model is any, v1, v2c or usm"),
    }
}

pub fn parse_level(word: &str) -> Result<Level, Objection> {
    match &*word.to_lowercase() {
        "noauth" | "noauthnopriv" => Ok(Level::NoAuth),
        "auth" | "authnopriv" => Ok(Level::Auth),
        "priv" | "authpriv" => Ok(Level::Priv),
        _ => doubt("a security level is noauth, auth or priv"),
    }
}

pub fn parse_purposes(word: &str) -> Result<Vec<&str>, Objection> {
    let purposes = Vec::from_iter(word.split([',', '|', ':']).filter(|purpose| !purpose.is_empty()));
    match purposes.iter().all(|purpose| PURPOSES.contains(purpose)) {
        true => Ok(purposes),
        false => doubt("a view is for read, write or notify"),
    }
}
