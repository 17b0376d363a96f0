//! Netlink requests, dumps and events.
//!
//! Replies are handed over as bytes, and each reader picks out only the attributes that it needs. That halves the
//! time of a large dump, and keeps names that are not UTF-8.

mod attribute;
mod events;
pub mod message;
mod socket;

pub use attribute::Fields;
pub use events::{Events, Overrun};
pub use message::Message;
pub use socket::{Dump, Socket, explain_permission};
