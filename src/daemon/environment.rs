//! What the standalone agent's protocol and its MIB modules need of each other. Neither imports the other.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;

use crate::cache::LinkMonitor;
use crate::config::{Access, TrapTarget};
use crate::kernel::link::Kind;
use crate::mibs::snmpv2_mib::AuthenTraps;
use crate::mibs::trap_subscription::{self, Subscribers};
use crate::smi::Version;
use crate::snmp::{self, access};
use crate::tree::Notification;

/// What the protocol asks of the modules and the kernel.
pub struct Environment {
    pub trap_targets: Vec<TrapTarget>,
    /// `None` unless trap subscription is enabled.
    pub subscribers: Option<Rc<Subscribers>>,
    pub authen_traps: AuthenTraps,
    pub links: LinkMonitor,
}

impl snmp::Environment for Environment {
    fn trap_targets(&self, notification: &Notification) -> Vec<TrapTarget> {
        match &self.subscribers {
            Some(subscribers) => subscribers.targets(notification, &self.trap_targets),
            None => self.trap_targets.clone(),
        }
    }

    fn sends_authentication_traps(&self) -> bool {
        self.authen_traps.are_on()
    }

    fn vrf_of(&self, index: u32) -> Option<u32> {
        match self.links.last_heard().any(index)? {
            link if link.kind == Kind::Vrf => Some(index),
            link => link.master.filter(|&(_, kind)| kind == Kind::Vrf).map(|(vrf, _)| vrf),
        }
    }
}

/// What trap subscription asks of the protocol.
pub struct TrapSender {
    pub access: Access,
    pub credentials: Option<(String, Version)>,
}

impl trap_subscription::Sender for TrapSender {
    fn credentials(&self) -> Option<(String, Version)> {
        self.credentials.clone()
    }

    fn is_manager(&self, host: SocketAddr) -> bool {
        access::names_host(&self.access, host)
    }

    fn may_write_everything(&self, host: SocketAddr) -> bool {
        access::lets_write_everything(&self.access, host)
    }

    fn source_towards(&self, host: SocketAddr) -> IpAddr {
        // With no route there, sending the trap will say so.
        snmp::source_towards(host).unwrap_or(Ipv4Addr::UNSPECIFIED.into())
    }
}
