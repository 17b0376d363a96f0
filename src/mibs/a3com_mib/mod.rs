//! 3Com's A3COM0458-PORT-SECURITY, over `port_security`. A slot is a bridge, and a port has its dot1dBasePort.

mod address_table;
mod port_table;
mod traps;

use super::{Host, Tasks, port_security};
use crate::smi::{Oid, oid};
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let module = || {
        Module::new("A3COM0458-PORT-SECURITY", secure_port(&[]))
            .branch("securePort", secure_port(&[]))
            .with(port_table::table(host))
            .with(address_table::table(host))
            .with(port_table::control(host))
    };
    Vec::from_iter(port_security::is_enabled(host).then(module))
}

pub fn start(host: &Host, _: &mut Tasks) {
    port_security::observe(host, traps::post);
}

fn secure_port(arcs: &[u32]) -> Oid {
    oid![1, 3, 6, 1, 4, 1, 43, 10, 22].join(arcs)
}
