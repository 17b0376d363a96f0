//! SGI-HOST-SMI: the objects of IRIX's host agent that mean the same on Linux. Off by default, and read-only.
//!
//! It is another view of what HOST-RESOURCES-MIB and UCD-SNMP-MIB show, and reads their sources.

mod cpu;
mod disks;
mod kernel;
mod memory;
mod process_table;
mod system;

use super::Host;
use crate::config::OptionalModule;
use crate::smi::{Oid, oid};
use crate::tree::Module;

/// An OID below sgiHost.
fn sgi_host(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 59, 3].join(arcs)
}

fn milliseconds(clock_ticks: u64) -> u64 {
    clock_ticks.wrapping_mul(1000) / procfs::ticks_per_second()
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !host.has_enabled(OptionalModule::Sgi) {
        return Vec::new();
    }
    let module = Module::new("SGI-HOST-SMI", sgi_host(&[]))
        .branch("sgiHost", sgi_host(&[]))
        .with(system::scalars(host))
        .with(cpu::count(host))
        .with(cpu::table(host))
        .with(memory::configuration(host))
        .with(memory::usage(host))
        .with(memory::swap(host))
        .with(memory::swap_table(host))
        .with(memory::swapping(host))
        .with(kernel::configuration())
        .with(kernel::load(host))
        .with(kernel::block_io(host))
        .with(disks::totals(host))
        .with(disks::table(host))
        .with(process_table::count(host))
        .with(process_table::table(host))
        .with(system::software(host));
    vec![module]
}
