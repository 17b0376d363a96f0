//! Configuration. Three readers turn files into plain values, and import no front end:
//!
//! - `toml` reads kmibd's own settings into a [`Config`], which the [`Flags`] may override.
//! - `mibiisa` reads Sun's files, for the standalone agent.
//! - `snmpd` reads net-snmp's files, for `doctor` and `adopt`.

mod access;
mod agentx_address;
mod file;
mod flags;
pub mod mibiisa;
pub mod snmpd;
mod toml;

pub use access::{Access, Community, Senders, TrapTarget, ViewNames};
pub use agentx_address::AgentxAddress;
pub use file::{Error, read_limited};
pub use flags::{ADOPTED_FILE, Flags};

pub use self::toml::*;
