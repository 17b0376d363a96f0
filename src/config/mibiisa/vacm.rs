//! Turning mibiisa's communities, managers and access list into the VACM values that the agent checks.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::rights::{Rights, Scope};
use super::{Files, Hosts};
use crate::config::{Access, Community, Senders, ViewNames};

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
        // In mibiisa a host has the rights of all entries that name it. In VACM the first counts, so the widest lead.
        entries.sort_by_key(|(_, _, rights)| Reverse((rights.write, rights.read)));

        let mut access = Access { managers: senders(&self.conf.managers), ..Access::default() };
        for (name, senders, rights) in entries {
            let security_name = define_group(&mut access, rights);
            let community = |name| Community { name, senders: senders.clone(), security_name: security_name.clone() };
            access.communities.extend(spellings(name).map(community));
        }
        access
    }
}

/// Adds a group that has `rights`, with its views and one security name. Returns that name.
fn define_group(access: &mut Access, Rights { read, write }: Rights) -> String {
    let (name, view_name) = (format!("read {read:?}, write {write:?}"), |scope| format!("{scope:?}"));
    access.views.append(&mut BTreeMap::from([read, write].map(|scope| (view_name(scope), scope.view()))));
    access.rights.insert(name.clone(), ViewNames { read: view_name(read), write: view_name(write) });
    access.groups.insert(name.clone(), name.clone());
    name
}

/// A manager sends the bytes that it was given, which may be Latin-1 even though the file is now UTF-8.
fn spellings(community: &str) -> impl Iterator<Item = Vec<u8>> {
    let latin_1 = community.chars().map(u8::try_from).collect::<Result<_, _>>().ok();
    [community.into()].into_iter().chain(latin_1.filter(|_| !community.is_ascii()))
}
