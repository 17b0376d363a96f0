//! From what a person types to an OID, without MIB files.

use std::collections::BTreeMap;

use super::Failure;
use crate::smi::{Oid, mib2};
use crate::text::closest;
use crate::tree::Tree;

/// Takes `ifName`, `ifName.2`, `IF-MIB::ifName.2` or a numeric OID.
pub fn resolve(tree: &Tree, text: &str) -> Result<Oid, Failure> {
    let numeric = |arcs: &str| arcs.parse::<Oid>().map_err(|cause| Failure::Usage(format!("{text}: {cause}")));
    let unqualified = text.rsplit("::").next().unwrap_or(text).trim();
    if !unqualified.starts_with(char::is_alphabetic) {
        return numeric(unqualified);
    }
    let (name, index) = match unqualified.split_once('.') {
        Some((name, index)) => (name, numeric(index)?),
        None => (unqualified, Oid::default()),
    };
    let names = names(tree);
    names.get(name).map(|oid| oid.join(&index)).ok_or_else(|| {
        Failure::Usage(match closest(name, names.keys().map(String::as_str)) {
            Some(known) => format!("no object is called {name}; did you mean {known}?"),
            None => format!("no object is called {name}; `kmibd objects` lists them"),
        })
    })
}

fn names(tree: &Tree) -> BTreeMap<String, Oid> {
    let mut names = BTreeMap::from([("mib-2".into(), mib2![])]);
    let branches = tree.modules().iter().flat_map(|module| &module.branches);
    names.extend(branches.map(|(name, oid)| (name.to_string(), oid.clone())));
    for object in tree.objects() {
        names.insert(object.name.into(), Oid::new(&object.oid));
        if let Some((table, oid)) = object.table() {
            names.insert(table.into(), Oid::new(oid));
            names.entry(table.replace("Table", "Entry")).or_insert_with(|| Oid::new(oid).join(&[1]));
        }
    }
    names
}
