//! What the SNMP protocol and the MIB modules need of each other. Neither imports the other.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::time::Instant;

use super::snmpd::Gate;
use crate::cache::LinkMonitor;
use crate::config::{Access, TrapTarget};
use crate::kernel::link::Kind;
use crate::mibs::Host;
use crate::mibs::snmpv2_mib::{AuthenTraps, System};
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
    /// `None` unless we are in the place of snmpd.
    pub gate: Option<Rc<Gate>>,
}

impl Environment {
    pub fn new(host: &Host, system: &System) -> Self {
        let (authen_traps, links) = (system.authen_traps.clone(), host.monitor.clone());
        Self { trap_targets: Vec::new(), subscribers: None, authen_traps, links, gate: None }
    }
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

    fn shuts_out(&self, sender: IpAddr, now: Instant) -> bool {
        self.gate.as_ref().is_some_and(|gate| gate.shuts_out(sender, now))
    }

    fn note_manager(&self, sender: IpAddr) {
        self.gate.iter().for_each(|gate| gate.note_manager(sender));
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
