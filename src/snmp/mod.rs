//! The standalone agent: SNMPv1 (RFC 1157) and v2c (RFC 3416) over UDP, set up by the files of Sun's mibiisa.

mod access;
mod ber;
mod counters;
pub mod files;
pub mod message;
pub mod mib;
mod reads;
mod refusals;
mod responder;
mod server;
mod socket;
pub mod subscription;
mod trace;
mod traps;

#[cfg(test)]
mod codec_tests;
#[cfg(test)]
mod responder_tests;
#[cfg(any(test, feature = "internals"))]
pub mod rig;

use std::rc::Rc;

pub use access::Policy;
pub use mib::Entity;
pub use server::Server;
pub use traps::Target;

use crate::cache::LinkMonitor;
use crate::smi::Oid;
use crate::tree::Agent;

/// What is served, and to whom. A reload replaces it whole.
pub struct Setup {
    pub agent: Rc<Agent>,
    /// It tells which VRF a request came through. An agent in memory has none.
    pub links: Option<LinkMonitor>,
    pub policy: Policy,
    pub trap_targets: Vec<Target>,
    /// `None` unless trap subscription is enabled.
    pub subscribers: Option<Rc<subscription::Subscribers>>,
    /// sysObjectID, which is also the enterprise of the standard traps.
    pub object_id: Oid,
    pub authen_traps: mib::AuthenTraps,
}
