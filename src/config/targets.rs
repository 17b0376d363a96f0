//! Where notifications go, and how: the values that the readers of configuration give to `snmp::notify`.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::time::Duration;

use super::Endpoint;
use crate::smi::{ShortString, Version};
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
    pub endpoint: Endpoint,
    /// The address to send from. With `None`, the kernel chooses.
    pub source: Option<IpAddr>,
    /// Whether it gets informs, which it must answer, instead of traps.
    pub wants_informs: bool,
    /// How long the first attempt waits for that answer.
    pub timeout: Duration,
    pub security: SinkSecurity,
}

#[derive(Clone, PartialEq)]
pub enum SinkSecurity {
    /// `agent_address` is what the trap says that it comes from. With `None`, that is the address it is sent from.
    V1 {
        community: Vec<u8>,
        agent_address: Option<Ipv4Addr>,
    },
    V2c {
        community: Vec<u8>,
    },
    V3(SinkUser),
}

#[derive(Clone, PartialEq)]
pub struct SinkUser {
    pub name: ShortString,
    pub level: Level,
    /// `None` stands for the keys of the agent's own user of that name.
    pub credentials: Option<Credentials>,
    /// `None` stands for the agent's own in a trap, and for the receiver's in an inform.
    pub engine_id: Option<ShortString>,
    pub context: ShortString,
}
