//! The port branch of Cabletron's REPEATER-REV4-MIB, over `port_security`. A port group is a bridge, numbered by its slot.

mod address_tables;
mod alarm_table;
mod alarms;
mod port_tables;
mod security_table;
mod statistics;
mod traps;

use super::port_security::{self, SecuredPort};
use super::{Host, Tasks};
use crate::smi::{Integer, Oid, Part, enumeration, oid};
use crate::tree::{Module, Table};

enumeration! {
    enum Switch {
        Disable = 1 "disable",
        Enable = 2 "enable",
    }
}

impl From<bool> for Switch {
    fn from(on: bool) -> Self {
        if on { Self::Enable } else { Self::Disable }
    }
}

pub fn modules(host: &Host) -> Vec<Module> {
    let module = || {
        Module::new("REPEATER-REV4-MIB", repeater(&[]))
            .branch("repeaterrev4", repeater(&[]))
            .with(alarm_table::timebase(host))
            .with(port_tables::management(host))
            .with(statistics::table(host))
            .with(alarm_table::table(host))
            .with(address_tables::counts(host))
            .with(address_tables::heard(host))
            .with(port_tables::hardware(host))
            .with(security_table::locks(host))
            .with(address_tables::listed(host))
    };
    Vec::from_iter(port_security::is_enabled(host).then(module))
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if port_security::is_enabled(host) {
        port_security::observe(host, traps::post_security);
        tasks.spawn_local(alarms::watch(host.clone()));
    }
}

fn repeater(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 52, 4, 1, 1, 1, 4].join(arcs)
}

/// The INDEX clause of a table of ports, by which `kmibd table` can join it with the others, and with 3Com's.
fn port_index(group: &'static str, port: &'static str) -> [Part; 2] {
    [Part::number(group).same_as("secureSlotIndex"), Part::number(port).same_as("securePortIndex")]
}

/// A table with a row for each port, whose first two columns are the port and its group.
fn port_table(host: &Host, name: &'static str, arcs: &[u32], [port, group]: [&'static str; 2]) -> Table<SecuredPort> {
    Table::new(name, repeater(arcs), &port_security::ports(host), SecuredPort::index)
        .index(port_index(group, port))
        .column(1, port, |port| Integer(port.number))
        .column(2, group, |port| Integer(port.slot))
}
