//! This host's own snmpd, seen from outside: how it is started, and what it answers.

mod client;
mod division;
mod if_descr;
mod private;
mod running;

pub use client::{Manager, NS_MODULE_TABLE, Registration};
pub use division::divide_host;
pub use if_descr::if_descr;
pub use private::PrivateSnmpd;
pub use running::{Snmpd, unit_command_line};
