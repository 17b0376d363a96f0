//! What a manager gets through snmpd against what `kmibd walk` prints, so that no registration is silently lost.

use std::collections::{BTreeMap, BTreeSet};

use super::{ENABLE_ALL, populate, shows_the_observer, walk_all};
use crate::lab::{Lab, Master, Object, Snmp, catalog, eventually, lab, oid};

#[test]
fn a_stock_master_gives_the_rows_of_kmibd_walk() {
    lab(|lab| compare(lab, Master::Stock));
}

#[test]
fn a_lean_master_gives_the_rows_of_kmibd_walk() {
    lab(|lab| compare(lab, Master::Lean));
}

fn compare(lab: &Lab, master: Master) {
    populate(lab);
    lab.snmpd(master);
    lab.kmibd(ENABLE_ALL);
    eventually(|| differences(lab), [""; 0]);
}

/// The kernel does not stand still, so an instance counts if it is the same before and after the manager's walk.
fn differences(lab: &Lab) -> Vec<String> {
    let (before, served, after) = (direct(lab), through_master(), direct(lab));
    assert!(before.len() > 250);
    let instances = BTreeSet::from_iter(before.keys().chain(served.keys()));
    let differs = |instance: &String| {
        let (object, wanted, got) = (Object::of(instance), before.get(instance), served.get(instance));
        let moves = object.is_some_and(|object| ["Counter32", "Counter64", "TimeTicks"].contains(&&*object.base_type));
        let agrees = match (wanted, got) {
            (_, Some(_)) if shows_the_observer(instance) => true,
            (Some(_), Some(_)) if moves => true,
            _ => wanted == got || wanted != after.get(instance),
        };
        let name = object.map_or("undeclared", |object| &object.name);
        (!agrees).then(|| format!("{name} {instance}: {got:?}, not {wanted:?}"))
    };
    instances.into_iter().filter_map(differs).collect()
}

fn direct(lab: &Lab) -> BTreeMap<String, String> {
    let plain = |value: &serde_json::Value| value.as_str().map_or_else(|| value.to_string(), String::from);
    let walk = lab.json("$KMIBD walk --json --config kmibd.toml --state-dir state");
    walk.as_array().unwrap().iter().map(|varbind| (plain(&varbind["oid"]), plain(&varbind["value"]))).collect()
}

/// All that lies in our scalars and tables, even in a column that we do not have.
fn through_master() -> BTreeMap<String, String> {
    let names = BTreeSet::from_iter(catalog().iter().map(|object| object.table.as_ref().unwrap_or(&object.name)));
    let subtrees = Vec::from_iter(names.into_iter().map(|name| oid(name) + "."));
    let mut walked = walk_all(&Snmp::default());
    walked.retain(|varbind| subtrees.iter().any(|subtree| varbind.oid.starts_with(subtree)));
    walked.into_iter().map(|varbind| (varbind.oid, varbind.value)).collect()
}
