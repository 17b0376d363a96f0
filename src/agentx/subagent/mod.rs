//! Serving a `tree::Agent` through an AgentX master.
//!
//! `transport` connects, reconnects and moves bytes. The rest does no I/O: `session` keeps the session alive,
//! `registry` tells the master what `claims` says to register, and `requests` answers the master through `reads`,
//! `read_ahead` and `set`.

pub mod claims;
mod read_ahead;
mod reads;
mod registry;
mod requests;
mod session;
mod set;
mod spin;
mod transport;

#[cfg(any(test, feature = "internals"))]
pub mod tests;

pub use transport::{Options, Setup, Status, serve};
