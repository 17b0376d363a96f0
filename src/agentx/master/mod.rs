//! The master's side of AgentX (RFC 2741 §7), for `kmibd snmpd`.
//!
//! `listener` opens the sockets, and `transport` moves each connection's bytes. The rest has no I/O:
//!
//! ```text
//! subagent ═► connection ─► admin: registrations, indexes, capabilities, notifications ─► dispatch::Registry
//!        ╚══► session ◄──── reads, set: a session in one context, as a backend ◄────────── dispatch::Dispatcher
//! ```

mod admin;
mod connection;
mod indexes;
mod listener;
mod reads;
mod session;
mod set;
mod transport;

#[cfg(any(test, feature = "internals"))]
pub mod tests;

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;
use std::time::Duration;

use indexes::Indexes;
pub use listener::Listener;
pub use transport::serve;

use crate::dispatch::Registry;
use crate::smi::{Oid, Uptime};
use crate::source::Wakeup;
use crate::tree::Outbox;

const MAX_SESSIONS: usize = 256;

/// What all sessions share. It outlasts a reload, and so do they.
pub struct Master {
    agent: Agent,
    settings: Cell<Settings>,
    indexes: RefCell<Indexes>,
    sessions: Cell<usize>,
    last_session: Cell<u32>,
    last_transaction: Cell<u32>,
    /// The descriptions of subagents that have left while they were tried with a GetBulk, and may have died of it.
    spared_bulk: RefCell<BTreeSet<String>>,
}

/// The agent that subagents attach to.
pub struct Agent {
    pub registry: Rc<Registry>,
    pub capabilities: Box<dyn Capabilities>,
    pub outbox: Rc<Outbox>,
    pub wakeup: Wakeup,
    pub uptime: Uptime,
}

/// sysORTable
pub trait Capabilities {
    /// Returns the new row's index.
    fn add(&self, id: Oid, description: String) -> u32;

    fn remove(&self, index: u32);
}

/// What a reload can change.
#[derive(Clone, Copy, Default)]
pub struct Settings {
    /// How long a subagent has to answer, unless it asks for longer.
    pub timeout: Duration,
    pub may_write: bool,
}

impl Master {
    pub fn new(agent: Agent) -> Rc<Self> {
        let (settings, indexes, sessions, last_session, last_transaction, spared_bulk) = Default::default();
        Rc::new(Self { agent, settings, indexes, sessions, last_session, last_transaction, spared_bulk })
    }

    pub fn configure(&self, settings: Settings) {
        self.settings.set(settings);
    }
}

/// The next of a series of IDs.
fn next_id(last: &Cell<u32>) -> u32 {
    last.update(|id| id.wrapping_add(1));
    last.get()
}
