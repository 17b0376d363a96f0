//! SNMPv2-MIB (RFC 3418): the objects about the agent itself. Only an agent on a port of its own serves it, since under
//! snmpd they are snmpd's.

mod services;
mod setting;
mod snmp_group;
mod sys_or_table;
mod system;

use std::rc::Rc;
use std::sync::Arc;

pub use snmp_group::AuthenTraps;
pub(super) use snmp_group::{counter_group, spin_lock};
pub use sys_or_table::Capabilities;
pub use system::System;

use super::Host;
use crate::smi::{Counters, oid};
use crate::source::Source;
use crate::tree::Module;

/// This module, with a sysORTable that lists it and the `others`.
pub fn module(host: &Host, others: &[Module], system: &System, counters: &Rc<Counters>) -> Module {
    let module = Module::new("SNMPv2-MIB", oid![1, 3, 6, 1, 6, 3, 1]);
    let capabilities = Capabilities::of(host);
    capabilities.announce([&module].into_iter().chain(others));
    module
        .with(system.scalars(host))
        .with(capabilities.last_change())
        .with(capabilities.table())
        .with(snmp_group::counters(counters))
        .with(system.authen_traps.scalar())
        .with(spin_lock(host, oid![1, 3, 6, 1, 6, 3, 1, 1, 6], "snmpSetSerialNo"))
}

/// The source of objects that need nothing from the kernel.
pub(super) fn constant<T: 'static>(value: T) -> Source<T> {
    let value = Arc::new(value);
    Source::new("the agent", move |_| Ok(value.clone()))
}
