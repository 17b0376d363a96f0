//! RFC1229-MIB: the interface extensions, as older views of IF-MIB's data.

mod if_extns_table;
mod rcv_addr_table;
mod test_table;

use super::{Host, if_mib};
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    let module = Module::new("RFC1229-MIB", mib2![12])
        .branch("ifExtensions", mib2![12])
        .with(if_extns_table::table(host))
        .with(test_table::table(host))
        .with(rcv_addr_table::table(&if_mib::addresses(host)));
    vec![module]
}
