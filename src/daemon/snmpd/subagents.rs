//! Joining the AgentX master to the tables that tell of its subagents.

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::agentx::master::{self, Master};
use crate::dispatch::{Description, Key, Registry};
use crate::mibs::Host;
use crate::mibs::net_snmp_agent_mib::Registration;
use crate::mibs::snmpv2_mib::Capabilities;
use crate::smi::Oid;
use crate::snmp::Engine;
use crate::source::Source;

/// A subagent's modes and timeout can change while its registrations stay, so a list of them serves only this long.
const MAX_AGE: Duration = Duration::from_secs(1);

pub fn master(host: &Host, engine: &Engine, registry: &Rc<Registry>) -> Rc<Master> {
    Master::new(master::Agent {
        registry: registry.clone(),
        capabilities: Box::new(Capabilities::of(host)),
        outbox: host.outbox.clone(),
        wakeup: host.caches.wakeup.clone(),
        uptime: engine.uptime,
    })
}

impl master::Capabilities for Capabilities {
    fn add(&self, id: Oid, description: String) -> u32 {
        Capabilities::add(self, id, description)
    }

    fn remove(&self, index: u32) {
        Capabilities::remove(self, index);
    }
}

/// The rows of nsModuleTable.
pub fn registrations(registry: &Rc<Registry>) -> Source<Vec<Registration>> {
    // The registry holds no tree, so this makes no circle.
    let (registry, last) = (registry.clone(), RefCell::new(None));
    Source::new("the agent", move |request| {
        let mut last = last.borrow_mut();
        last.take_if(|(version, made, _)| *version != registry.version() || request.asked > *made + MAX_AGE);
        let list = || (registry.version(), Instant::now(), Arc::new(registry.list().into_iter().map(row).collect()));
        Ok(Arc::clone(&last.get_or_insert_with(list).2))
    })
}

fn row((Key { context, subtree, priority }, description): (Key, Option<Description>)) -> Registration {
    let Description { name, takes_sets, takes_bulk, timeout } = description.unwrap_or(Description::of("kmibd", true));
    Registration { context, subtree, priority, name, takes_sets, takes_bulk, timeout }
}
