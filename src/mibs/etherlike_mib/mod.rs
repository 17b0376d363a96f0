//! EtherLike-MIB (RFC 3635): errors, collisions, duplex and flow control of Ethernet links, mostly from ethtool.

mod coll_table;
pub mod counts;
mod pause_tables;
mod stats_tables;

use super::Host;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let (errors, pauses) = (counts::errors(host), pause_tables::pauses(host));
    let module = Module::new("EtherLike-MIB", mib2![35])
        .branch("dot3", mib2![10, 7])
        .with(stats_tables::stats(host, &errors))
        .with(coll_table::table(host))
        .with(pause_tables::control(host, &pauses))
        .with(pause_tables::pause(host, &pauses))
        .with(stats_tables::high_capacity(host, &errors));
    vec![module]
}
