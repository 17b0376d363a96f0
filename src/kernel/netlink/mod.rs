//! Netlink, as the rest of `kernel` uses it: requests, dumps and events.
//!
//! A request is a [`Message`], built from the headers and attributes of the `netlink-packet-*` crates. A reply stays
//! bytes. Its reader decodes the header and the structs with those crates, but never the whole message:
//!
//! - The crates allocate for every attribute list, wanted or not. In dumps that can be large (links, addresses, routes,
//!   neighbours, forwarding entries, sockets and counters), picking out attributes with [`Fields`] halves the time.
//! - They refuse a whole message for one attribute that they cannot decode, such as a name or an alias that is not
//!   UTF-8, and the link would vanish. So small replies use [`Fields::decoded`], which skips only that attribute.

mod attribute;
pub mod constants;
mod events;
pub mod message;
mod socket;
#[cfg(test)]
mod tests;

pub use attribute::Fields;
pub use events::{Events, Overrun};
pub use message::Message;
pub use socket::{Dump, Socket, explain_permission};
