//! kmibd's own settings, from kmibd.toml. `conf/kmibd.toml` describes each key.

mod interface;
mod read;
mod values;
pub(super) mod warnings;

use std::collections::BTreeSet;
use std::num::{NonZeroU8, NonZeroU32};
use std::path::PathBuf;
use std::time::Duration;

pub use interface::Interfaces;
pub use values::*;

use crate::config::AgentxAddress;
use crate::config::snmpd::host::HostResources;
use crate::logging::Level;
use crate::tree::WriteGroup;

pub(super) const DAY: u64 = 24 * 60 * 60;

#[derive(Clone, Debug, PartialEq, serde::Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Config {
    pub agentx: AgentxAddress,
    pub priority: NonZeroU8,
    pub state_dir: PathBuf,
    pub log_level: Level,
    pub max_age: Span<{ DAY * 1000 }>,
    pub spin: Span<2>,
    pub enable: BTreeSet<OptionalModule>,

    pub compat: Compat,
    pub if_index: IfIndex,
    pub if_descr: IfDescr,
    pub include_interfaces: Patterns,
    pub exclude_interfaces: Patterns,
    pub interface: Interfaces,
    pub traps_per_second: NonZeroU32,
    pub link_traps: bool,
    pub default_bridge: String,
    pub bridge_ports: BridgePorts,
    /// These come from mibiisa's file, not from ours.
    #[serde(skip)]
    pub new_devices: NewDevices,
    /// These come from snmpd's files.
    #[serde(skip)]
    pub host: HostResources,
    #[serde(skip)]
    pub left_to_snmpd: LeftToSnmpd,

    pub route_tables: BTreeSet<NonZeroU32>,
    pub vrfs: Patterns,

    pub read_only: bool,
    pub allow_write: BTreeSet<WriteGroup>,
    pub deny_write: BTreeSet<WriteGroup>,
    pub protected_interfaces: Patterns,
    pub revert_admin_down_after: Span<{ 30 * DAY * 1000 }>,

    /// What is doubtful in the files and the flags, each with its place.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Default for Config {
    fn default() -> Self {
        Self {
            agentx: AgentxAddress::default(),
            priority: const { NonZeroU8::new(100).unwrap() },
            state_dir: "/var/lib/kmibd".into(),
            log_level: Level::Info,
            max_age: Span(Duration::from_secs(1)),
            spin: Span(Duration::from_micros(200)),
            enable: BTreeSet::new(),

            compat: Compat::None,
            if_index: IfIndex::Kernel,
            if_descr: IfDescr::Hardware,
            include_interfaces: Patterns::default(),
            exclude_interfaces: Patterns::default(),
            interface: Interfaces::default(),
            traps_per_second: const { NonZeroU32::new(20).unwrap() },
            link_traps: true,
            default_bridge: String::new(),
            bridge_ports: BridgePorts::Kernel,
            new_devices: NewDevices::default(),
            host: HostResources::default(),
            left_to_snmpd: LeftToSnmpd::Nothing,

            route_tables: BTreeSet::new(),
            vrfs: Patterns::default(),

            read_only: false,
            allow_write: BTreeSet::new(),
            deny_write: BTreeSet::new(),
            protected_interfaces: Patterns::default(),
            revert_admin_down_after: Span(Duration::ZERO),

            warnings: Vec::new(),
        }
    }
}

impl Config {
    pub fn log_warnings(&self) {
        self.warnings.iter().for_each(|warning| tracing::warn!("{warning}"));
    }

    /// The write groups in force.
    pub fn writes(&self) -> BTreeSet<WriteGroup> {
        let allowed = WriteGroup::DEFAULT.iter().chain(&self.allow_write);
        allowed.filter(|group| !self.read_only && !self.deny_write.contains(group)).copied().collect()
    }

    /// For `scripts` and `subagents`, which are on by default too. They are not among [`Self::writes`], which tell
    /// whether kmibd needs privileges.
    pub fn may_write_through(&self, group: WriteGroup) -> bool {
        !self.read_only && !self.deny_write.contains(&group)
    }
}

#[cfg(test)]
mod tests;
