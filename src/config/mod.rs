//! Configuration. Its readers turn files into plain values, and import no front end:
//!
//! - `toml` reads kmibd's own settings into a [`Config`], which the [`Flags`] may override.
//! - `mibiisa` reads Sun's files, for the standalone agent.
//! - `snmpd` reads net-snmp's files, for `kmibd snmpd`, `doctor` and `adopt`.
//! - `sensors` reads lm-sensors' files, for the names and scales of sensors.

mod access;
mod agentx_address;
mod bulk_limits;
mod endpoint;
mod file;
mod flags;
mod hosts;
pub mod mibiisa;
pub mod sensors;
pub mod snmpd;
mod targets;
mod toml;

pub use access::{Access, Community, Member, Network, Rights, SecurityModel, Senders, ViewNames};
pub use agentx_address::AgentxAddress;
pub use bulk_limits::BulkLimits;
pub use endpoint::{Endpoint, EndpointError};
pub use file::{Error, read_at_most, read_limited};
pub use flags::{ADOPTED_FILE, Flags};
pub use hosts::Hosts;
pub use targets::{Proxy, Sink, Target, TargetSecurity, TargetUser, TrapTarget};

pub use self::toml::*;
