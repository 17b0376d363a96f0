//! The SNMP protocol, for an agent on a port of its own: SNMPv1 (RFC 1157), v2c (RFC 3416) and v3 (RFC 3412).
//!
//! A request passes each stage once: `transport` receives it, `message` decodes it, `security` finds whom it is from,
//! `access` gives that sender's views, and `dispatch` has the backends answer. `responder` leads it through them,
//! without I/O, and `server` is the loop around that. Notifications leave through `notify`, and requests for
//! other agents through `proxy`. Both send with a `client`.
//!
//! Nothing here knows a MIB, a file format or the kernel. `daemon` supplies all of that as a [`Setup`].

pub mod access;
mod client;
mod counting;
pub mod message;
mod notify;
mod proxy;
mod reads;
mod refusals;
mod responder;
mod security;
mod server;
mod trace;
mod transport;

#[cfg(any(test, feature = "internals"))]
pub mod tests;

use std::cell::Cell;
use std::net::IpAddr;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

pub use proxy::ProxiedAgent;
pub use server::Server;
pub use transport::{Listeners, source_towards};

use crate::config::{Access, BulkLimits, Sink, TrapTarget};
use crate::dispatch::Contexts;
use crate::smi::{Counters, Oid, Uptime};
use crate::tree::{Agent, Notification};
use crate::usm::{self, LocalEngine, User, UserId};

/// What lasts as long as the process does.
#[derive(Clone)]
pub struct Engine {
    pub uptime: Uptime,
    pub counters: Rc<Counters>,
    /// `None` in an agent without SNMPv3.
    usm: Option<Rc<dyn Usm>>,
    serial: Rc<Cell<u64>>,
}

/// What is served, and to whom. A reload replaces it whole.
pub struct Setup {
    /// For its notifications and wakeups, and for the names of its objects.
    pub agent: Rc<Agent>,
    pub contexts: Contexts,
    pub access: Access,
    pub bulk_limits: BulkLimits,
    pub sinks: Vec<Sink>,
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

    /// Whether a host's datagrams are dropped unread.
    fn shuts_out(&self, sender: IpAddr, now: Instant) -> bool;

    /// Hears of each host whose request is admitted.
    fn note_manager(&self, sender: IpAddr);
}

/// What SNMPv3 must ask each time, because a SET can change it.
pub trait Usm {
    /// `None` as long as this start has not been counted on disk. The next start could then show the same boots, and
    /// accept a replayed message, so SNMPv3 is silent meanwhile.
    fn engine(&self) -> Option<LocalEngine>;

    fn user(&self, id: &UserId) -> Option<Arc<User>>;
}

impl Engine {
    /// sysUpTime counts from this call.
    pub fn start(usm: Option<Rc<dyn Usm>>) -> Self {
        let serial = Rc::new(Cell::new(usm::random()));
        Self { uptime: Uptime::new(Instant::now(), 0), counters: Rc::default(), usm, serial }
    }

    /// A number for a message's salt. No two calls give the same one.
    fn next_serial(&self) -> u64 {
        self.serial.replace(self.serial.get().wrapping_add(1))
    }

    /// A msgID or a request-id for a message of our own.
    fn next_id(&self) -> u32 {
        self.next_serial() as u32 & i32::MAX as u32
    }
}
