//! Sending a notification as a trap of either version (RFC 3416 §4.2.6, RFC 3584 §3.2).

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::io;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::rc::Rc;
use std::time::Instant;

use tracing::{debug, warn};

use super::Engine;
use super::message::ber::{self, INTEGER, IP_ADDRESS, SEQUENCE, TIME_TICKS};
use super::message::{Message, Pdu, Version, put_varbind};
use super::transport::{Path, Sockets, source_towards};
use crate::config::TrapTarget;
use crate::smi::Counter;
use crate::smi::{Oid, Value, VarBind, mib2, oid};
use crate::tree::{Notification, Outbox};

const SNMP_TRAPS: [u32; 9] = [1, 3, 6, 1, 6, 3, 1, 1, 5];
const ENTERPRISE_SPECIFIC: u32 = 6;

/// The agent's own notifications, by their numbers below snmpTraps.
#[derive(Clone, Copy)]
pub enum Standard {
    ColdStart = 1,
    AuthenticationFailure = 5,
}

impl Standard {
    pub fn post(self, outbox: &Outbox) {
        let number = self as u32;
        outbox.post(("agent", number), move |uptime| Notification::new(Oid::new(&SNMP_TRAPS).join(&[number]), uptime));
    }
}

/// Sends traps from the port that takes the requests, as mibiisa does.
pub struct Notifier {
    sockets: Rc<Sockets>,
    engine: Engine,
    request_id: Cell<u16>,
    /// The addresses whose last trap failed, so that each failure is logged once.
    unreachable: RefCell<HashSet<SocketAddr>>,
}

impl Notifier {
    pub fn new(sockets: Rc<Sockets>, engine: Engine) -> Self {
        Self { sockets, engine, request_id: Cell::new(0), unreachable: RefCell::default() }
    }

    /// `object_id` is sysObjectID. A failure is logged, once until a trap to that address succeeds.
    pub fn send(&self, target: &TrapTarget, notification: &Notification, object_id: &Oid) {
        let (address, mut unreachable) = (target.address, self.unreachable.borrow_mut());
        match self.try_send(target, notification, object_id) {
            Ok(()) => _ = unreachable.remove(&address),
            Err(cause) if unreachable.insert(address) => warn!("cannot send a trap to {address}: {cause}"),
            Err(_) => {}
        }
    }

    fn try_send(&self, target: &TrapTarget, notification: &Notification, object_id: &Oid) -> io::Result<()> {
        if !notification.varbinds.iter().all(|varbind| target.version.carries(&varbind.value)) {
            return Ok(());
        }
        let ticks = self.engine.uptime.at(Instant::now());
        let trap = Trap { notification, object_id, ticks, community: target.community.as_bytes() };
        let datagram = match target.version {
            Version::V1 => trap.v1(source_towards(target.address)?),
            Version::V2c => trap.v2c(self.request_id.replace(self.request_id.get().wrapping_add(1)).into()),
        };
        self.sockets.send(&datagram, Path { peer: target.address, local: None })?;
        debug!("{:?} trap {} to {}", target.version, notification.oid, target.address);
        self.engine.counters.count(Counter::OutPkts);
        self.engine.counters.count(Counter::OutTraps);
        Ok(())
    }
}

pub(super) struct Trap<'a> {
    pub notification: &'a Notification,
    pub object_id: &'a Oid,
    pub ticks: u32,
    pub community: &'a [u8],
}

impl Trap<'_> {
    /// SNMPv1's generic-trap, if this is one of the six standard traps.
    fn generic(&self) -> Option<u32> {
        if let Some(&[number @ 1..=6]) = self.notification.oid.strip_prefix(&SNMP_TRAPS) {
            Some(number - 1)
        } else {
            None
        }
    }

    pub fn v1(&self, source: IpAddr) -> Vec<u8> {
        let (enterprise, generic, specific): (&[u32], _, _) = match (self.generic(), &*self.notification.oid) {
            (None, [enterprise @ .., 0, specific] | [enterprise @ .., specific]) => {
                (enterprise, ENTERPRISE_SPECIFIC, *specific)
            }
            (generic, _) => (self.object_id, generic.unwrap_or(ENTERPRISE_SPECIFIC), 0),
        };
        let agent_addr = if let IpAddr::V4(address) = source { address } else { Ipv4Addr::UNSPECIFIED };
        let mut datagram = Vec::new();
        Version::V1.wrap(&mut datagram, self.community, Pdu::TrapV1, |out| {
            ber::put_oid(out, enterprise);
            ber::put_octets(out, IP_ADDRESS, &agent_addr.octets());
            ber::put_number(out, INTEGER, generic);
            ber::put_number(out, INTEGER, specific);
            ber::put_number(out, TIME_TICKS, self.ticks);
            ber::put(out, SEQUENCE, |out| {
                self.notification.varbinds.iter().for_each(|varbind| put_varbind(out, varbind))
            });
        });
        datagram
    }

    pub fn v2c(&self, request_id: i64) -> Vec<u8> {
        let snmp_trap = |number, oid: &Oid| VarBind {
            name: oid![1, 3, 6, 1, 6, 3, 1, 1, 4, number, 0],
            value: Value::ObjectIdentifier(oid.clone()),
        };
        let head = [
            VarBind { name: mib2![1, 3, 0], value: Value::TimeTicks(self.ticks) },
            snmp_trap(1, &self.notification.oid),
        ];
        // With snmpTrapEnterprise, a receiver that translates to SNMPv1 gets what we would have sent.
        let enterprise = self.generic().map(|_| snmp_trap(3, self.object_id));
        let (mut list, mut datagram) = (Vec::new(), Vec::new());
        head.iter()
            .chain(&self.notification.varbinds)
            .chain(&enterprise)
            .for_each(|varbind| put_varbind(&mut list, varbind));
        let (version, community) = (Version::V2c, self.community);
        Message { version, community, pdu: Pdu::TrapV2, request_id, parameters: (0, 0), list: &list }
            .encode(&mut datagram);
        datagram
    }
}
