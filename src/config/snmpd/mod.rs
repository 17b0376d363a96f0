//! net-snmp's configuration: snmpd's command line, snmpd.conf(5) with its includes, and its persistent file.
//!
//! [`Conf`] reads the files into a list of directives, as snmpd does. The other files here each interpret the
//! directives of one subject, and [`Settings`] is what they give together. Whatever is not obeyed goes into
//! [`Findings`]. `keywords` says of every directive whether it is obeyed.

pub mod access;
pub mod agentx;
mod client_options;
mod command_line;
mod directive;
pub mod engine;
mod files;
mod findings;
pub mod host;
pub mod interfaces;
mod keywords;
mod names;
mod proxies;
pub mod regions;
pub mod scripts;
mod settings;
mod sinks;
pub mod system;
pub mod users;
mod wrappers;

#[cfg(test)]
mod tests;

pub use command_line::CommandLine;
pub use directive::Directive;
pub use files::Conf;
pub use findings::Findings;
pub use keywords::{directives, is_obeyed_for_library};
pub use names::parse_oid;
pub use settings::{Process, Settings};
pub use wrappers::Wrappers;
