//! UCD-SNMP-MIB, which is net-snmp's own: memory, load and processor time, and the disks, processes and files that
//! snmpd.conf says to watch.
//!
//! Whatever is watched has an error flag and a message. Checks match on the messages, so they are snmpd's.

mod dsk_table;
mod file_table;
mod la_table;
mod memory;
mod pr_table;
mod system_stats;

use super::Host;
use super::resources::serves;
use crate::config::LeftToSnmpd;
use crate::smi::{Oid, Text, enumeration, oid};
use crate::tree::{Module, Table};

enumeration! {
    enum ErrorFlag {
        NoError = 0 "noError",
        Error = 1 "error",
    }
}

/// An OID below ucdavis.
pub fn ucdavis(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 2021].join(arcs)
}

/// Adds the columns 100 and 101, which are the error flag and its message in every table of this MIB.
fn with_error<R: 'static>(
    table: Table<R>,
    [flag, message]: [&'static str; 2],
    error: impl Fn(&R) -> Option<String> + Clone + 'static,
) -> Table<R> {
    let describe = error.clone();
    table.column(100, flag, move |row| error(row).map_or(ErrorFlag::NoError, |_| ErrorFlag::Error)).column(
        101,
        message,
        move |row| Text::new(&describe(row).unwrap_or_default()),
    )
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !serves(host, LeftToSnmpd::Everything) {
        return Vec::new();
    }
    let mut module = Module::new("UCD-SNMP-MIB", ucdavis(&[]))
        .branch("ucdavis", ucdavis(&[]))
        .branch("systemStats", ucdavis(&[11]))
        .with(system_stats::scalars(host));
    if serves(host, LeftToSnmpd::Thresholds) {
        module = module
            .branch("memory", ucdavis(&[4]))
            .with(pr_table::table(host))
            .with(memory::scalars(host))
            .with(dsk_table::table(host))
            .with(la_table::table(host))
            .with(file_table::table(host));
    }
    vec![module]
}
