//! SNMPv2-MIB (RFC 3418): the objects about the agent itself. Under snmpd, they are snmpd's.

mod snmp;
mod sys_or_table;
mod system;
mod written;

use std::cell::{Cell, RefCell};
use std::hash::{BuildHasher, RandomState};
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

pub use snmp::AuthenTraps;
pub use system::System;

use super::counters::Counters;
use crate::smi::{Uptime, oid};
use crate::source::Source;
use crate::tree::Module;

/// What lasts as long as the process does.
pub struct Entity {
    pub(super) uptime: Uptime,
    pub(super) counters: Counters,
    set_serial_no: Cell<i32>,
    capabilities: RefCell<sys_or_table::Capabilities>,
}

impl Entity {
    pub fn new() -> Self {
        // A TestAndIncr whose last value is unknown starts at random (RFC 2579).
        let set_serial_no = Cell::new(RandomState::new().hash_one(()) as i32 & i32::MAX);
        let (counters, capabilities) = Default::default();
        Self { uptime: Uptime::new(Instant::now(), 0), counters, set_serial_no, capabilities }
    }
}

/// The `others` and this module, whose sysORTable lists them all.
pub fn beside(
    mut others: Vec<Module>,
    entity: &Rc<Entity>,
    system: &System,
    authen_traps: &AuthenTraps,
) -> Vec<Module> {
    let module = Module::new("SNMPv2-MIB", oid![1, 3, 6, 1, 6, 3, 1]);
    entity.capabilities.borrow_mut().announce([&module].into_iter().chain(&others));
    let capabilities = &*entity.capabilities.borrow();
    let module = module
        .with(system.scalars())
        .with(capabilities.last_change())
        .with(capabilities.table())
        .with(snmp::counters(entity))
        .with(authen_traps.scalar())
        .with(snmp::set_serial_no(entity));
    others.push(module);
    others
}

fn constant<T: 'static>(value: T) -> Source<T> {
    let value = Arc::new(value);
    Source::new("the agent", move |_| Ok(value.clone()))
}
