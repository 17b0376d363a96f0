//! net-snmp's configuration: snmpd's command line, snmpd.conf(5) with its includes, and its persistent file.
//!
//! [`Conf`] reads the files into a list of directives, as snmpd does. The other files here each interpret the
//! directives of one subject.

pub mod access;
pub mod agentx;
mod command_line;
mod directive;
mod files;
pub mod host;
pub mod interfaces;
pub mod regions;

#[cfg(test)]
mod tests;

pub use command_line::CommandLine;
pub use directive::{Directive, parse_oid};
pub use files::Conf;
