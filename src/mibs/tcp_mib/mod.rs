//! TCP-MIB (RFC 4022), which takes in the tcp group of RFC 1213.

mod connection_tables;
mod listener_table;
mod scalars;
mod state;

use super::Host;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let [conn_table, connection_table] = connection_tables::tables(host);
    let module = Module::new("TCP-MIB", mib2![49])
        .branch("tcp", mib2![6])
        .with(scalars::scalars(host))
        .with(conn_table)
        .with(connection_table)
        .with(listener_table::table(host));
    vec![module]
}
