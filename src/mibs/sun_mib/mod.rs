//! SUN-MIB (sun.mib 2.19): the system, process and performance objects of Solaris's agent, mibiisa. Off by default.

mod host_perf;
mod link_totals;
mod process_table;
mod system;

use super::Host;
use crate::config::OptionalModule;
use crate::smi::{Oid, Text, oid};
use crate::text::printable_within;
use crate::tree::Module;

/// An OID below sunMib.
fn sun_mib(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 42, 3].join(arcs)
}

/// A DisplayString of at most `size` octets.
fn display_string(bytes: &[u8], size: usize) -> Text {
    Text::new(&printable_within(bytes, size))
}

pub fn modules(host: &Host) -> Vec<Module> {
    if !host.has_enabled(OptionalModule::Sun) {
        return Vec::new();
    }
    let module = Module::new("SUN-MIB", sun_mib(&[]))
        .branch("sunMib", sun_mib(&[]))
        .branch("sunSystem", sun_mib(&[1]))
        .branch("sunProcesses", sun_mib(&[12]))
        .branch("sunHostPerf", sun_mib(&[13]))
        .with(system::scalars(host))
        .with(process_table::table(host))
        .with(host_perf::scalars(host));
    vec![module]
}
