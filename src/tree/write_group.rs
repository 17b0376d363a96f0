//! The units in which writes are allowed.

use std::fmt;

use clap::ValueEnum;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, ValueEnum, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum WriteGroup {
    /// Links up and down (on by default)
    AdminStatus,
    /// ifAlias and ifLinkUpDownTrapEnable (on by default)
    Alias,
    /// Neighbour entries (on by default)
    Arp,
    /// Forwarding switches, default TTL and hop limit
    Forwarding,
    /// Creating and deleting routes
    Routes,
    /// Closing TCP connections
    TcpKill,
    /// Speed, autonegotiation, pause, promiscuous mode and self-tests
    LinkModes,
    /// Spanning-tree settings, ageing time, static entries and a repeater's reset
    Bridge,
    /// Locking bridge ports to their stations, backup ports and port alarms
    PortSecurity,
    /// Sending signals to processes
    Signal,
    /// The agent's own settings and SNMPv3 users, and the repeater MIB's searches and reports (on by default)
    Agent,
    /// What snmpd.conf gives to `pass` and `pass_persist` scripts, in `kmibd snmpd` (on by default)
    Scripts,
    /// What subagents and proxied agents serve, in `kmibd snmpd` (on by default)
    Subagents,
}

impl WriteGroup {
    /// Of the groups that the tree's objects are in.
    pub const DEFAULT: [Self; 4] = [Self::AdminStatus, Self::Alias, Self::Arp, Self::Agent];
}

impl fmt::Display for WriteGroup {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.to_possible_value().map_or(Ok(()), |value| f.write_str(value.get_name()))
    }
}
