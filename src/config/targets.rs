//! Whom the agent sends to, and how: receivers of notifications, and the agents that it is a proxy for.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::Endpoint;
use crate::smi::{Oid, ShortString, Version};
use crate::usm::{Credentials, Level};

/// A receiver of SNMPv1 or v2c traps that are sent from the agent's own port, as mibiisa sends them.
#[derive(Clone, PartialEq)]
pub struct TrapTarget {
    pub address: SocketAddr,
    pub community: String,
    pub version: Version,
}

/// A receiver from snmpd.conf. It gets a socket and a queue of its own.
#[derive(Clone, PartialEq)]
pub struct Sink {
    pub target: Target,
    /// Whether it gets informs, which it must answer, instead of traps.
    pub wants_informs: bool,
}

/// Another agent, which answers for a subtree.
#[derive(Clone, PartialEq)]
pub struct Proxy {
    pub target: Target,
    /// How many more times a request is sent.
    pub retries: u32,
    /// Where its objects appear here.
    pub context: ShortString,
    pub subtree: Oid,
    /// Where they are at the other agent.
    pub remote_subtree: Oid,
}

#[derive(Clone, PartialEq)]
pub struct Target {
    pub endpoint: Endpoint,
    /// The address to send from. With `None`, the kernel chooses.
    pub source: Option<IpAddr>,
    /// How long the first attempt waits for an answer.
    pub timeout: Duration,
    pub security: TargetSecurity,
}

#[derive(Clone, PartialEq)]
pub enum TargetSecurity {
    /// `agent_address` is what the trap says that it comes from. With `None`, that is the address it is sent from.
    V1 {
        community: Vec<u8>,
        agent_address: Option<Ipv4Addr>,
    },
    V2c {
        community: Vec<u8>,
    },
    V3(TargetUser),
}

#[derive(Clone, PartialEq)]
pub struct TargetUser {
    pub name: ShortString,
    pub level: Level,
    /// `None` stands for the keys of the agent's own user of that name.
    pub credentials: Option<Credentials>,
    /// `None` stands for the agent's own in a trap, and else for the target's.
    pub engine_id: Option<ShortString>,
    /// `None` stands for the agent's own in a notification, and else for the target's.
    pub context_engine_id: Option<ShortString>,
    pub context: ShortString,
}
