//! The vocabulary of SNMP (RFC 2578, RFC 2579, RFC 3416): OIDs, values, indexes and error statuses. No I/O.
//!
//! SMI is the Structure of Management Information. Every other module may use these types. A column returns an
//! [`Output`], a SET carries an [`Input`], and a row is named by an [`Index`]; on the wire, they are [`Value`]s and
//! [`Oid`]s.

mod bits;
mod conventions;
mod counters;
mod enumeration;
mod index;
mod inet;
mod input;
mod oid;
mod part;
mod short_string;
mod status;
mod syntax;
mod uptime;
mod value;
mod version;
mod view;

pub use conventions::*;
pub use counters::{Counter, Counters};
pub(crate) use enumeration::enumeration;
pub use index::*;
pub use inet::*;
pub use input::*;
pub use oid::Oid;
pub(crate) use oid::{mib2, oid};
pub use part::Part;
pub use short_string::ShortString;
pub use status::ErrorStatus;
pub use syntax::*;
pub use uptime::Uptime;
pub use value::*;
pub use version::Version;
pub use view::{Family, View};
