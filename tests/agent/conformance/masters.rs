//! What a manager gets through snmpd against what `kmibd walk` prints, so that no registration is silently lost.

use std::collections::{BTreeMap, BTreeSet};
use std::net::{TcpListener, UdpSocket};

use nix::sys::signal::SIGTERM;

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

#[test]
fn the_manual_lists_what_is_lost_with_the_lean_master() {
    let page = include_str!("../../../docs/migrating-from-snmpd.md");
    let (_, section) = page.split_once("## The lean master").unwrap();
    let cells = section.lines().filter_map(|line| line.strip_prefix("| `1.")?.split_once('`'));
    let listed = BTreeSet::from_iter(cells.map(|(arcs, _)| format!("1.{arcs}.")));
    lab(|lab| {
        populate(lab);
        let _sockets = (TcpListener::bind("[::1]:80").unwrap(), UdpSocket::bind("[::1]:53").unwrap());
        let stock = lab.snmpd(Master::Stock);
        let theirs = served_objects();
        stock.stop(SIGTERM);
        lab.snmpd(Master::Lean);
        lab.kmibd("");
        let entry = |lost: &String| listed.iter().find(|&entry| lost.starts_with(entry)).unwrap_or(lost).clone();
        assert_eq!(BTreeSet::from_iter(theirs.difference(&served_objects()).map(entry)), listed);
    });
}

/// The OID of each declared object that has an instance, and of every other instance, with a dot after it.
fn served_objects() -> BTreeSet<String> {
    // HOST-RESOURCES-MIB's tables of processes.
    let is_process = |oid: &String| ["1.3.6.1.2.1.25.4.", "1.3.6.1.2.1.25.5."].iter().any(|it| oid.starts_with(it));
    let walked = ["1.3.6.1.2.1", "1.3.6.1.4.1.2021"].into_iter().flat_map(|root| Snmp::default().walk(root));
    let instances = walked.map(|varbind| varbind.oid).filter(|oid| !is_process(oid));
    instances
        .map(|oid| format!("{}.", Object::of(&oid).filter(|it| !it.is_of_host()).map_or(&oid, |object| &object.oid)))
        .collect()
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
    let mut instances = BTreeSet::from_iter(before.keys().chain(served.keys()));
    // The host's figures move between any two readings, and have their own tests against snmpd.
    instances.retain(|instance| Object::of(instance).is_none_or(|object| !object.is_of_host()));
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
