//! The object tree: scalars, tables, Get, GetNext, SET and notifications.
//!
//! `mibs` declares [`Table`]s over sources, and groups them into [`Module`]s. A [`Tree`] holds their objects in OID
//! order, and a front end reads it, or writes to it through a [`Transaction`]. It knows no particular MIB, protocol or
//! kernel.

mod agent;
mod bulk;
mod change;
mod edit;
mod mirror;
mod module;
mod object;
mod outbox;
mod read;
mod rows;
mod selection;
mod subjects;
mod table;
mod transaction;
mod write_group;

#[cfg(any(test, feature = "internals"))]
pub mod tests;

pub use agent::Agent;
pub use bulk::get_bulk;
pub use change::{Change, Plan, Refusal};
pub use edit::{Edit, Editor};
pub use module::Module;
pub use object::Object;
pub use outbox::{Notification, Outbox};
pub use read::Tree;
pub use rows::Rows;
pub use selection::{Selection, Subset};
pub use subjects::note_subject;
pub use table::Table;
pub use transaction::{SetError, Transaction};
pub use write_group::WriteGroup;
