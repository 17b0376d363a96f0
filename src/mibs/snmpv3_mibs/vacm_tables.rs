//! The access rules as tables (RFC 3415 §4). They are read-only, so snmpd.conf always tells who has access.

use std::rc::Rc;
use std::sync::Arc;

use super::snmp_modules;
use crate::config::{Access, Member, Rights};
use crate::mibs::snmpv2_mib::constant;
use crate::smi::{Family, Octets, Oid, RowStatus, StorageType, Text, enumeration};
use crate::source::Source;
use crate::text::printable;
use crate::tree::Table;

enumeration! {
    enum ContextMatch {
        Exact = 1 "exact",
        Prefix = 2 "prefix",
    }
}

enumeration! {
    enum FamilyType {
        Included = 1 "included",
        Excluded = 2 "excluded",
    }
}

pub fn contexts(names: Rc<dyn Fn() -> Vec<Vec<u8>>>) -> Table<Vec<u8>> {
    let names = Source::new("the agent", move |_| Ok(Arc::new(names())));
    Table::derived("vacmContextTable", snmp_modules(&[16, 1, 1]), &names, Vec::clone, |name| Octets::new(name)).column(
        1,
        "vacmContextName",
        |name| Text::new(&printable(name)),
    )
}

pub fn groups(access: &Access) -> Table<Member> {
    let index = |member: &Member| (member.model as u32, octets(&member.security_name));
    Table::derived(
        "vacmSecurityToGroupTable",
        snmp_modules(&[16, 1, 2]),
        &constant(access.members.clone()),
        Vec::clone,
        index,
    )
    .column(3, "vacmGroupName", |member| Text::new(&member.group))
    .column(4, "vacmSecurityToGroupStorageType", |_| StorageType::Permanent)
    .column(5, "vacmSecurityToGroupStatus", |_| RowStatus::Active)
}

pub fn rights(access: &Access) -> Table<Rights> {
    let index = |it: &Rights| (octets(&it.group), octets(&it.context), it.model as u32, it.level);
    Table::derived("vacmAccessTable", snmp_modules(&[16, 1, 4]), &constant(access.rights.clone()), Vec::clone, index)
        .column(4, "vacmAccessContextMatch", |it| if it.is_prefix { ContextMatch::Prefix } else { ContextMatch::Exact })
        .column(5, "vacmAccessReadViewName", |rights| Text::new(&rights.views.read))
        .column(6, "vacmAccessWriteViewName", |rights| Text::new(&rights.views.write))
        .column(7, "vacmAccessNotifyViewName", |rights| Text::new(&rights.views.notify))
        .column(8, "vacmAccessStorageType", |_| StorageType::Permanent)
        .column(9, "vacmAccessStatus", |_| RowStatus::Active)
}

pub fn views(access: &Access) -> Table<(Octets, Family)> {
    let named =
        access.views.iter().flat_map(|(name, view)| view.families().iter().map(|it| (octets(name), it.clone())));
    // A row's name must still be an OID: the table's, a column, and two lengths with what they count.
    let rows = named.filter(|(name, family)| 12 + 2 + name.0.len() + family.subtree.len() <= Oid::MAX_LEN);
    let index = |(name, family): &(Octets, Family)| (name.clone(), Oid::new(&family.subtree));
    Table::derived(
        "vacmViewTreeFamilyTable",
        snmp_modules(&[16, 1, 5, 2]),
        &constant(Vec::from_iter(rows)),
        Vec::clone,
        index,
    )
    .column(3, "vacmViewTreeFamilyMask", |(_, family)| Octets::new(&family.mask))
    .column(
        4,
        "vacmViewTreeFamilyType",
        |(_, it)| if it.included { FamilyType::Included } else { FamilyType::Excluded },
    )
    .column(5, "vacmViewTreeFamilyStorageType", |_| StorageType::Permanent)
    .column(6, "vacmViewTreeFamilyStatus", |_| RowStatus::Active)
}

fn octets(name: &str) -> Octets {
    Octets::new(name.as_bytes())
}
