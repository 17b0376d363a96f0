//! UDP-MIB (RFC 4113), which takes in the udp group of RFC 1213.

mod endpoint_tables;
mod scalars;

use super::Host;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let [udp_table, endpoint_table] = endpoint_tables::tables(host);
    let module = Module::new("UDP-MIB", mib2![50])
        .branch("udp", mib2![7])
        .with(scalars::scalars(host))
        .with(udp_table)
        .with(endpoint_table);
    vec![module]
}
