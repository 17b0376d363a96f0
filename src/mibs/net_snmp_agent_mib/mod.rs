//! NET-SNMP-AGENT-MIB's nsModuleTable: who is registered where. Only `kmibd snmpd` serves it.

use std::time::Duration;

use crate::smi::{Index, Octets, Oid, ShortString, Text, oid};
use crate::source::Source;
use crate::tree::{Module, Table};

#[derive(Clone)]
pub struct Registration {
    pub context: ShortString,
    pub subtree: Vec<u32>,
    pub priority: u8,
    pub name: String,
    pub takes_sets: bool,
    pub takes_bulk: bool,
    pub timeout: Duration,
}

pub fn module(registrations: &Source<Vec<Registration>>) -> Module {
    let oid = oid![1, 3, 6, 1, 4, 1, 8072, 1, 2, 1];
    let index = |row: &Registration| (row.context, Oid::new(&row.subtree), row.priority);
    // A row's name must still be an OID, with the entry and a column before the index.
    let room = Oid::MAX_LEN - oid.len() - 2;
    let rows =
        move |all: &Vec<Registration>| all.iter().filter(|it| index(it).to_oid().len() <= room).cloned().collect();
    let table = Table::derived("nsModuleTable", oid, registrations, rows, index)
        .column(4, "nsModuleName", |row| Text::new(&row.name))
        .column(5, "nsModuleModes", modes)
        .column(6, "nsModuleTimeout", |row| row.timeout.as_secs() as i32)
        .note("In seconds, for subagents and proxies.");
    Module::new("NET-SNMP-AGENT-MIB", oid![1, 3, 6, 1, 4, 1, 8072, 2]).with(table)
}

/// The bits are getAndGetNext(0), set(1) and getBulk(2).
fn modes(row: &Registration) -> Octets {
    Octets::from_bits(1, (0..).zip([true, row.takes_sets, row.takes_bulk]).filter_map(|(bit, on)| on.then_some(bit)))
}
