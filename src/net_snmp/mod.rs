//! This host's own snmpd, as `doctor` and `adopt` look at it from outside: how it is started, and what it answers.

mod client;
mod if_descr;
mod running;

pub use client::walk;
pub use if_descr::if_descr;
pub use running::{Snmpd, unit_command_line};
