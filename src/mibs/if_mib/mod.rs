//! IF-MIB (RFC 2863) and IF-INVERTED-STACK-MIB (RFC 2864).
//!
//! The rows are the host's links, which netlink events keep current. Other modules that describe a link build on the
//! sources and writes that are exported here.

pub mod admin_status;
mod alias;
mod if_rcv_address_table;
mod if_table;
mod if_test_table;
mod if_type;
mod if_x_table;
mod overrides;
mod promiscuous;
mod scalars;
pub mod self_test;
mod sources;
mod speed;
mod stack_tables;
mod status;
mod traps;

use std::sync::Arc;

pub use if_rcv_address_table::{Address, addresses};
pub use if_table::physical_address;
pub use sources::{adapters, change_driver, counters, ethernet, hardware, modes};
pub use status::{AdminStatus, OperStatus};

use super::{Host, Tasks};
use crate::cache::Interface;
use crate::smi::mib2;
use crate::tree::Module;

/// The row of a table that is indexed by ifIndex.
pub type Row = Arc<Interface>;

pub fn modules(host: &Host) -> Vec<Module> {
    vec![
        Module::new("IF-MIB", mib2![31])
            .branch("interfaces", mib2![2])
            .branch("ifMIB", mib2![31])
            .with(scalars::interfaces(host))
            .with(if_table::table(host))
            .with(if_x_table::table(host))
            .with(stack_tables::stack(host))
            .with(if_test_table::table(host))
            .with(if_rcv_address_table::table(&addresses(host)))
            .with(scalars::last_changes(host)),
        Module::new("IF-INVERTED-STACK-MIB", mib2![77]).with(stack_tables::inverted(host)),
    ]
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    admin_status::start(host, tasks);
    alias::start(host);
    traps::start(host);
}
