//! The vocabulary of SNMP (RFC 2578, RFC 2579, RFC 3416): OIDs, values, indexes and error statuses. No I/O.

mod bits;
mod conventions;
mod enumeration;
mod index;
mod inet;
mod input;
mod oid;
mod status;
mod syntax;
mod uptime;
mod value;

pub use conventions::*;
pub(crate) use enumeration::enumeration;
pub use index::*;
pub use inet::*;
pub use input::*;
pub use oid::Oid;
pub(crate) use oid::{mib2, oid};
pub use status::ErrorStatus;
pub use syntax::*;
pub use uptime::Uptime;
pub use value::*;
