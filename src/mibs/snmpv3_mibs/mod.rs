//! The modules about SNMPv3 itself (RFC 3411 to 3415): its engine, its counters, its users and its access rules. Only
//! `kmibd snmpd` serves them.

mod user_table;
mod user_writes;
mod vacm_tables;

use std::rc::Rc;
use std::time::Instant;

use super::Host;
use super::snmpv2_mib::{constant, counter_group, spin_lock};
use crate::config::Access;
use crate::smi::Counter::{self, *};
use crate::smi::{Counters, Integer, Octets, Oid, oid};
use crate::state::persistent::Persistent;
use crate::tree::{Module, Table};
use crate::usm::LocalEngine;

const MPD_COUNTERS: &[(Counter, &str)] = &[
    (UnknownSecurityModels, "snmpUnknownSecurityModels"),
    (InvalidMsgs, "snmpInvalidMsgs"),
    (UnknownPduHandlers, "snmpUnknownPDUHandlers"),
];
const TARGET_COUNTERS: &[(Counter, &str)] =
    &[(UnavailableContexts, "snmpUnavailableContexts"), (UnknownContexts, "snmpUnknownContexts")];
const USM_COUNTERS: &[(Counter, &str)] = &[
    (UnsupportedSecLevels, "usmStatsUnsupportedSecLevels"),
    (NotInTimeWindows, "usmStatsNotInTimeWindows"),
    (UnknownUserNames, "usmStatsUnknownUserNames"),
    (UnknownEngineIds, "usmStatsUnknownEngineIDs"),
    (WrongDigests, "usmStatsWrongDigests"),
    (DecryptionErrors, "usmStatsDecryptionErrors"),
];

/// What these modules show.
pub struct Agent<'a> {
    pub persistent: &'a Persistent,
    pub counters: &'a Rc<Counters>,
    pub access: &'a Access,
    pub max_message_size: usize,
    /// The names of the contexts that exist at the moment.
    pub contexts: Rc<dyn Fn() -> Vec<Vec<u8>>>,
}

pub fn modules(host: &Host, agent: &Agent) -> Vec<Module> {
    let module = |name, number| Module::new(name, snmp_modules(&[number]));
    let framework = module("SNMP-FRAMEWORK-MIB", 10)
        .branch("snmpEngine", snmp_modules(&[10, 2, 1]))
        .with(engine(agent.persistent.engine(), agent.max_message_size));
    let usm = module("SNMP-USER-BASED-SM-MIB", 15)
        .with(counter_group(USM_COUNTERS, agent.counters))
        .with(spin_lock(host, snmp_modules(&[15, 1, 2]), "usmUserSpinLock"))
        .with(user_table::table(agent.persistent));
    let vacm = module("SNMP-VIEW-BASED-ACM-MIB", 16)
        .with(vacm_tables::contexts(agent.contexts.clone()))
        .with(vacm_tables::groups(agent.access))
        .with(vacm_tables::rights(agent.access))
        .with(spin_lock(host, snmp_modules(&[16, 1, 5]), "vacmViewSpinLock"))
        .with(vacm_tables::views(agent.access));
    let mpd = module("SNMP-MPD-MIB", 11).with(counter_group(MPD_COUNTERS, agent.counters));
    vec![framework, mpd, module("SNMP-TARGET-MIB", 12).with(counter_group(TARGET_COUNTERS, agent.counters)), usm, vacm]
}

fn snmp_modules(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 6, 3].join(arcs)
}

fn engine(engine: LocalEngine, max_message_size: usize) -> Table<LocalEngine> {
    Table::scalars(snmp_modules(&[10, 2, 1]), &constant(engine))
        .column(1, "snmpEngineID", |engine| Octets::new(&engine.id))
        .column(2, "snmpEngineBoots", |engine| Integer(engine.boots))
        .column(3, "snmpEngineTime", |engine| Integer(engine.clock(Instant::now()).time))
        .column(4, "snmpEngineMaxMessageSize", move |_| Integer(max_message_size as u64))
}
