//! HOST-RESOURCES-MIB (RFC 2790): the host's memory, file systems, devices, processes and packages.
//!
//! The RFC leaves indexes, descriptions and units to the agent. Pollers key their history on them, so they are snmpd's.

mod date_and_time;
mod device_table;
mod disk_tables;
mod fs_table;
mod storage_table;
mod sw_installed_table;
mod sw_run_tables;
mod system;

pub use device_table::processor_index;
pub use disk_tables::source as disks;
pub use sw_installed_table::source as packages;

use super::Host;
use super::resources::serves;
use crate::config::LeftToSnmpd;
use crate::smi::{Oid, enumeration, mib2, oid};
use crate::tree::Module;

enumeration! {
    enum Access {
        ReadWrite = 1 "readWrite",
        ReadOnly = 2 "readOnly",
    }
}

enumeration! {
    enum SoftwareType {
        OperatingSystem = 2 "operatingSystem",
        Application = 4 "application",
    }
}

impl Access {
    fn new(read_only: bool) -> Self {
        if read_only { Self::ReadOnly } else { Self::ReadWrite }
    }
}

/// The ProductID of a product that has none.
fn unknown_product<R>(_: &R) -> Oid {
    oid![0, 0]
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !serves(host, LeftToSnmpd::Everything) {
        return Vec::new();
    }
    let mut module = Module::new("HOST-RESOURCES-MIB", mib2![25, 7, 1])
        .branch("host", mib2![25])
        .branch("hrSystem", mib2![25, 1])
        .branch("hrStorage", mib2![25, 2])
        .branch("hrDevice", mib2![25, 3])
        .with(system::scalars(host))
        .with(storage_table::memory_size(host))
        .with(device_table::processors(host))
        .with(device_table::networks(host))
        .with(sw_run_tables::run(host))
        .with(sw_run_tables::performance(host))
        .with(sw_installed_table::table(host));
    if serves(host, LeftToSnmpd::Disks) {
        module = module
            .with(storage_table::table(host))
            .with(device_table::table(host))
            .with(disk_tables::disks(host))
            .with(disk_tables::partitions(host))
            .with(fs_table::table(host));
    }
    vec![module]
}
