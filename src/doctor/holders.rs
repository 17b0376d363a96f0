//! Who else answers for parts of what kmibd serves?
//!
//! AgentX does not tell a subagent that it has been outranked. snmpd lists all registrations in nsModuleTable, which we
//! read if one of its communities lets this host. Otherwise we go by snmpd.conf, which knows no subagents.

use std::collections::{BTreeMap, BTreeSet};

use procfs::process::Process;

use super::Finding;
use super::Status::{Ok, Warning};
use super::snmpd::Snmpd;
use crate::agentx::subagent::claims::{Claim, claims};
use crate::config::AgentxAddress;
use crate::config::snmpd::regions::regions;
use crate::daemon::report::Daemon;
use crate::kernel::{socket_owners::SocketOwners, unix_socket};
use crate::net_snmp::{NS_MODULE_TABLE, Registration};
use crate::smi::Oid;
use crate::tree::Tree;

const CHECK: &str = "holders";

/// Registrations, each with a description of who made it.
type Registrations = BTreeMap<Claim, String>;

pub fn check(snmpd: &Snmpd, address: &AgentxAddress, daemons: &[Daemon], tree: &Tree, priority: u8) -> Vec<Finding> {
    let subagents = other_subagents(address, daemons);
    let listed = module_table(snmpd, &subagents);
    let mut registrations = listed.clone().unwrap_or_default();
    for region in regions(&snmpd.conf) {
        let claim = Claim { subtree: region.subtree.to_vec(), priority: region.priority };
        // Where snmpd's own list lacks a line, snmpd has refused it, or has not read it yet.
        if listed.is_none() || registrations.contains_key(&claim) {
            registrations.insert(claim, format!("the {}", region.directive));
        }
    }

    let (ours, mut held) = (claims(tree, priority), BTreeMap::<_, Vec<_>>::new());
    for (theirs, holder) in registrations.iter().filter(|(claim, _)| !ours.contains(claim)) {
        if takes_from(theirs, tree, priority) {
            held.entry(holder).or_default().push(name(&theirs.subtree, tree));
        }
    }
    let describe =
        |(holder, subtrees): (_, Vec<_>)| format!("{holder} holds {}, in kmibd's place", subtrees.join(", "));
    let mut findings = Vec::from_iter(held.into_iter().map(|held| Finding::new(CHECK, Warning, describe(held))));
    if listed.is_none() && !subagents.is_empty() {
        let message =
            format!("snmpd shows this host no nsModuleTable, so what {} may hold is unknown", subagents.join(" or "));
        let grant = format!("rocommunity CHOOSE-A-COMMUNITY 127.0.0.1 .{}", Oid::new(&NS_MODULE_TABLE));
        let remedy = [vec!["# Only if you want to know:".into()], snmpd.configure([grant])].concat();
        findings.push(Finding::new(CHECK, Warning, message).remedy(remedy));
    }
    if findings.is_empty() {
        findings.push(Finding::new(CHECK, Ok, "no script or other subagent holds any of kmibd's objects"));
    }
    findings
}

/// Whether a registration beats ours for any instance of any object.
fn takes_from(theirs: &Claim, tree: &Tree, priority: u8) -> bool {
    let rank = |claim: &Claim| (claim.subtree.len(), u8::MAX - claim.priority);
    let mut overlapped = tree.objects().iter().filter(|it| it.oid.iter().zip(&theirs.subtree).all(|(a, b)| a == b));
    overlapped.any(|object| rank(theirs) > rank(&Claim::of(object, priority)))
}

fn name(subtree: &[u32], tree: &Tree) -> String {
    let oid = Oid::new(subtree);
    let mut tables = tree.objects().iter().filter_map(|object| object.table());
    let table = tables.find(|(_, table)| subtree.starts_with(table) && subtree.len() <= table.len() + 1);
    let known = tree.object(subtree).map(|object| object.instance_name(subtree)).or(table.map(|(name, _)| name.into()));
    known.map_or(oid.to_string(), |name| format!("{name} ({oid})"))
}

/// The programs besides kmibd that are connected to the master, as `lldpd (pid 812)`.
fn other_subagents(address: &AgentxAddress, daemons: &[Daemon]) -> Vec<String> {
    let AgentxAddress::Unix(path) = address else { return Vec::new() };
    let (Result::Ok(clients), Result::Ok(owners)) = (unix_socket::clients_of(path), SocketOwners::read()) else {
        return Vec::new();
    };
    let pids = BTreeSet::from_iter(clients.into_iter().filter_map(|inode| Some(owners.of(inode)?.cast_signed())));
    let others = pids.into_iter().filter(|pid| daemons.iter().all(|daemon| daemon.pid != *pid));
    others.filter_map(|pid| Some(format!("{} (pid {pid})", Process::new(pid).ok()?.stat().ok()?.comm))).collect()
}

fn module_table(snmpd: &Snmpd, subagents: &[String]) -> Option<Registrations> {
    let (_, rows) = snmpd.registrations()?;
    let described = |Registration { subtree, priority, holder }| {
        (Claim { subtree: subtree.to_vec(), priority }, describe(&holder, subagents))
    };
    Some(rows.into_iter().map(described).collect())
}

/// snmpd knows a subagent only as `AgentX subagent 7, session 0x55d0, subsession 0x55e0`.
fn describe(holder: &str, subagents: &[String]) -> String {
    match (holder.split(',').next().filter(|name| name.starts_with("AgentX")), subagents) {
        (None, _) => format!("snmpd's module \"{holder}\""),
        (Some(name), []) => name.into(),
        (Some(name), _) => format!("{name}, which is {},", subagents.join(" or ")),
    }
}
