//! The fourth stage of a request to an agent on its own port: finding who answers for each name.
//!
//! The OID space is divided into regions, and each belongs to a [`Backend`]. A [`Dispatcher`] splits a request among
//! the backends of one context, keeps their answers within the manager's view, and joins them. It knows no protocol:
//! `snmp` calls it with names and views. kmibd's own object tree is a backend like any other, and `remote` makes one of
//! whatever answers from another process.

mod backend;
mod contexts;
mod dispatcher;
mod fixed;
mod own_tree;
mod regions;
mod registry;
pub mod remote;
mod scratch;
mod set;

#[cfg(test)]
mod tests;

pub use backend::{Backend, Description, NoAnswer, Phase, Query, Tested, TestedSet, Turn};
pub use contexts::Contexts;
pub use dispatcher::Dispatcher;
pub use fixed::Fixed;
pub use regions::Registration;
pub use registry::{Key, Registry};
pub use scratch::Scratch;
pub use set::Set;
