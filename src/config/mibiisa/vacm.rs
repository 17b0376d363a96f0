//! Turning mibiisa's communities, managers and access list into the VACM values that the agent checks.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Files;
use super::rights::{Rights, Scope};
use crate::config::{self, Access, Community, Hosts, Member, SecurityModel, Senders, ViewNames};
use crate::usm::Level;

impl Files {
    pub fn access(&self, hosts: &Hosts) -> Access {
        let senders = |names: &Option<Vec<String>>| match names {
            Some(names) => Senders::Only(names.iter().flat_map(|name| hosts.addresses(name)).collect()),
            None => Senders::Anyone,
        };
        let mut entries = Vec::new();
        for (name, &rights) in &self.conf.communities {
            let Some(acl) = &self.acl else {
                entries.push((name, Senders::Anyone, rights));
                continue;
            };
            // With this, a community that the list leaves out is refused for that reason, and not as an unknown one.
            entries.push((name, Senders::Only(Vec::new()), Rights::default()));
            for entry in acl.entries_of(name) {
                let write = if entry.may_write { rights.write } else { Scope::Nothing };
                entries.push((name, senders(&entry.managers), Rights { write, ..rights }));
            }
        }
        // In mibiisa a host has the rights of all entries that name it. In VACM the first counts, so the widest come first.
        entries.sort_by_key(|(_, _, rights)| Reverse((rights.write, rights.read)));

        let mut access =
            Access { managers: senders(&self.conf.managers), context_in_community: true, ..Access::default() };
        for (name, senders, rights) in entries {
            let security_name = Some(define_group(&mut access, rights));
            let community = Community { name: Vec::new(), senders, security_name, context: String::new() };
            access.communities.extend(spellings(name).map(|name| Community { name, ..community.clone() }));
        }
        access
    }
}

/// Adds a group that has `rights`, with its views and one security name. Returns that name.
fn define_group(access: &mut Access, Rights { read, write }: Rights) -> String {
    let (name, view_name) = (format!("read {read:?}, write {write:?}"), |scope| format!("{scope:?}"));
    if access.members.iter().all(|member| member.group != name) {
        let (model, level, context) = (SecurityModel::Any, Level::NoAuth, String::new());
        let views = ViewNames { read: view_name(read), write: view_name(write), ..ViewNames::default() };
        access.views.append(&mut BTreeMap::from([read, write].map(|scope| (view_name(scope), scope.view()))));
        access.rights.push(config::Rights { group: name.clone(), context, is_prefix: true, model, level, views });
        access.members.push(Member { model, security_name: name.clone(), group: name.clone() });
    }
    name
}

/// A manager sends the bytes that it was given, which may be Latin-1 even though the file is now UTF-8.
fn spellings(community: &str) -> impl Iterator<Item = Vec<u8>> {
    let latin_1 = community.chars().map(u8::try_from).collect::<Result<_, _>>().ok();
    [community.into()].into_iter().chain(latin_1.filter(|_| !community.is_ascii()))
}
