//! Sending notifications. Nothing here makes a request wait.
//!
//! A [`TrapTarget`] gets its trap at once, from the agent's own port. A [`Sink`] may need a name resolved, a connection
//! or an answer, so each has a `queue` with a task.

mod queue;
mod trap;

use std::cell::RefCell;
use std::collections::HashSet;
use std::io;
use std::net::SocketAddr;
use std::rc::Rc;
use std::time::Instant;

use queue::Queue;
use tracing::{debug, warn};
use trap::SNMP_TRAPS;
pub use trap::Trap;

use super::Engine;
use super::message::{Message, Pdu, PduType, Version};
use super::transport::{Sockets, source_towards};
use crate::config::{Sink, TrapTarget};
use crate::smi::{Counter, Oid};
use crate::tree::{Notification, Outbox};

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

pub struct Notifier {
    sockets: Rc<Sockets>,
    engine: Engine,
    queues: Vec<Queue>,
    /// The targets whose last trap failed, so that each failure is logged once.
    unreachable: RefCell<HashSet<SocketAddr>>,
}

impl Notifier {
    pub fn new(sockets: Rc<Sockets>, engine: Engine) -> Self {
        Self { sockets, engine, queues: Vec::new(), unreachable: RefCell::default() }
    }

    /// Makes these the sinks. One that stays over a reload keeps what waits for it.
    pub fn send_to(&mut self, sinks: &[Sink]) {
        let mut earlier = std::mem::take(&mut self.queues);
        for sink in sinks {
            let kept = earlier.extract_if(.., |queue| queue.sink == *sink).next();
            self.queues.push(kept.unwrap_or_else(|| Queue::start(sink, &self.engine)));
        }
    }

    /// Sends a notification to `targets` and to every sink. `object_id` is sysObjectID.
    pub fn send(&self, notification: Notification, object_id: &Oid, targets: &[TrapTarget]) {
        let ticks = notification.ticks.unwrap_or_else(|| self.engine.uptime.at(Instant::now()));
        let trap = Rc::new(Trap { notification, object_id: object_id.clone(), ticks });
        self.queues.iter().for_each(|queue| queue.push(trap.clone()));
        let mut unreachable = self.unreachable.borrow_mut();
        for target @ TrapTarget { address, .. } in targets.iter().filter(|target| trap.fits(target.version)) {
            match self.send_at_once(&trap, target) {
                Ok(()) => _ = unreachable.remove(address),
                Err(cause) if unreachable.insert(*address) => warn!("cannot send a trap to {address}: {cause}"),
                Err(_) => {}
            }
        }
    }

    /// Waits until no sink has anything left to be sent.
    pub async fn flush(&self) {
        for queue in &self.queues {
            queue.until_empty().await;
        }
    }

    fn send_at_once(&self, trap: &Trap, target: &TrapTarget) -> io::Result<()> {
        let (version, community, mut datagram) = (target.version, target.community.as_bytes(), Vec::new());
        if version == Version::V1 {
            datagram = trap.v1(community, source_towards(target.address)?);
        } else {
            let (request_id, list) = (self.engine.next_id().into(), trap.list());
            Message { version, community, pdu: Pdu::new(PduType::TrapV2, request_id, &list) }.encode(&mut datagram);
        }
        self.sockets.send_to(&datagram, target.address)?;
        debug!("{version:?} trap {} to {}", trap.notification.oid, target.address);
        self.engine.counters.count(Counter::OutPkts);
        self.engine.counters.count(Counter::OutTraps);
        Ok(())
    }
}
