//! The SNMP protocol, for the standalone agent: SNMPv1 (RFC 1157) and v2c (RFC 3416) over UDP.
//!
//! A request passes each stage once: `transport` receives it, `message` decodes it, `security` finds whom it is from,
//! `access` gives that sender's views, and `dispatch` has the backends answer. `responder` leads it through them,
//! without I/O, and `server` is the loop around that. Notifications leave through `notify`.
//!
//! Nothing here knows a MIB, a file format or the kernel. `daemon` supplies all of that as a [`Setup`].

pub mod access;
mod counting;
pub mod message;
mod notify;
mod reads;
mod refusals;
mod responder;
mod security;
mod server;
mod trace;
mod transport;

#[cfg(any(test, feature = "internals"))]
pub mod tests;

use std::rc::Rc;
use std::time::Instant;

pub use server::Server;
pub use transport::source_towards;

use crate::config::{Access, TrapTarget};
use crate::dispatch::Contexts;
use crate::smi::{Counters, Oid, Uptime};
use crate::tree::{Agent, Notification};

/// What lasts as long as the process does.
#[derive(Clone)]
pub struct Engine {
    uptime: Uptime,
    pub counters: Rc<Counters>,
}

/// What is served, and to whom. A reload replaces it whole.
pub struct Setup {
    /// For its notifications and wakeups, and for the names of its objects.
    pub agent: Rc<Agent>,
    pub contexts: Contexts,
    pub access: Access,
    /// sysObjectID, which is also the enterprise of the standard traps.
    pub object_id: Oid,
    pub environment: Box<dyn Environment>,
}

/// What the protocol must ask each time, because it changes between reloads.
pub trait Environment {
    fn trap_targets(&self, notification: &Notification) -> Vec<TrapTarget>;

    /// snmpEnableAuthenTraps
    fn sends_authentication_traps(&self) -> bool;

    /// The VRF that a link is, or is a member of.
    fn vrf_of(&self, link: u32) -> Option<u32>;
}

impl Engine {
    /// sysUpTime counts from this call.
    pub fn start() -> Self {
        Self { uptime: Uptime::new(Instant::now(), 0), counters: Rc::default() }
    }
}
