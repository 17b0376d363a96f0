//! Does snmpd let anyone see and write our objects?

use std::collections::BTreeSet;

use super::Finding;
use super::Status::{Fault, Ok, Warning};
use super::snmpd::{Snmpd, quote_path};
use crate::agentx::subagent::claims::mib_root;
use crate::config::snmpd::Findings;
use crate::config::snmpd::access::{Grant, Rules};
use crate::smi::Oid;
use crate::tree::{Object, Tree};

pub fn check(snmpd: &Snmpd, tree: &Tree, may_write: bool) -> Vec<Finding> {
    if let Some(error) = snmpd.conf.unreadable.first() {
        return vec![
            Finding::new("view", Warning, format!("access is unchecked: {error}")).remedy(["sudo kmibd doctor"]),
        ];
    }
    let access = Rules::read(&snmpd.conf, &mut Findings::default());
    [Some(view(snmpd, &access, tree)), may_write.then(|| write_access(snmpd, &access, tree))]
        .into_iter()
        .flatten()
        .collect()
}

/// Checks the grant that shows most of our objects. If that one shows all, a narrower one beside it is surely meant.
fn view(snmpd: &Snmpd, access: &Rules, tree: &Tree) -> Finding {
    let hidden_from = |grant: &Grant| -> Vec<&Object> {
        let view = access.view_named(&grant.view);
        tree.objects().iter().filter(|object| !view.reaches(&object.oid)).collect()
    };
    let readers = access.grants.iter().filter(|grant| !grant.writes);
    let Some((Grant { directive, view, names_view, .. }, hidden)) =
        readers.map(|grant| (grant, hidden_from(grant))).min_by_key(|(_, hidden)| hidden.len())
    else {
        return Finding::new("view", Fault, "snmpd lets nobody read").remedy(new_user(snmpd, "rouser", "poller"));
    };
    if hidden.is_empty() {
        return Finding::new("view", Ok, format!("the {directive} shows all of kmibd's objects"));
    }
    let status = if hidden.iter().any(|object| object.name == "ifDescr") { Fault } else { Warning };
    let modules = BTreeSet::from_iter(hidden.iter().map(|object| object.module));
    let modules = if hidden.len() == tree.objects().len() { vec!["all"] } else { Vec::from_iter(modules) }.join(", ");
    let message = format!("the widest access, the {directive}, hides {} of kmibd's objects ({modules})", hidden.len());
    let finding = Finding::new("view", status, message);
    if !names_view {
        return finding.remedy(["# Change the OID on that line to .1.3.6.1, then:", "systemctl restart snmpd"]);
    }
    let subtrees = BTreeSet::from_iter(hidden.iter().map(|object| Oid::new(mib_root(&object.oid))));
    finding
        .remedy([format!("# This shows them to every community and user that has the view {view}.")])
        .remedy(snmpd.configure(subtrees.iter().map(|subtree| format!("view {view} included .{subtree}"))))
}

fn write_access(snmpd: &Snmpd, access: &Rules, tree: &Tree) -> Finding {
    let writable = || tree.objects().iter().filter(|object| object.write.is_some());
    let reaches_us = |grant: &&Grant| {
        let view = access.view_named(&grant.view);
        grant.writes && writable().any(|object| view.reaches(&object.oid))
    };
    match access.grants.iter().find(reaches_us) {
        Some(grant) => Finding::new("write-access", Ok, format!("the {} may write", grant.directive)),
        None => Finding::new("write-access", Warning, "snmpd lets nobody write kmibd's objects")
            .remedy(["# Only if you want writes:"])
            .remedy(new_user(snmpd, "rwuser", "operator")),
    }
}

/// An SNMPv3 user. This keeps its passphrases out of the file that others may read.
fn new_user(snmpd: &Snmpd, keyword: &str, name: &str) -> Vec<String> {
    let store = quote_path(&snmpd.command_line.persistent_file());
    let create = format!("echo 'createUser {name} SHA-256 AUTH_PASSPHRASE AES PRIV_PASSPHRASE' >> {store}");
    [vec!["systemctl stop snmpd".into(), create], snmpd.configure([format!("{keyword} {name} priv .1.3.6.1.2.1")])]
        .concat()
}
