//! One session with a subagent: sending it requests, and matching its responses to them.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fmt;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Duration;

use tokio::sync::{Notify, RwLock, oneshot};
use tracing::warn;

use super::reads::Bulk;
use super::{Master, next_id};
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::{Body, Error, Header, Response};
use crate::dispatch::remote::Failure;
use crate::smi::{ErrorStatus, Input, Value, VarBinds};

/// After this many timeouts in a row a session is closed (RFC 2741 §7.2.5.1).
const MAX_TIMEOUTS: u8 = 3;
/// The most seconds that a subagent can ask for. net-snmp's library sends 255 to mean that it has no wish.
const LONGEST_WISH: u8 = 60;

/// What waits to be sent on a connection.
#[derive(Default)]
pub struct Outgoing {
    pub bytes: RefCell<Vec<u8>>,
    /// Tells the connection's task to send, and to look for sessions that have stopped answering.
    pub changed: Notify,
}

pub struct Session {
    pub master: Rc<Master>,
    pub id: u32,
    /// What the subagent calls itself, made safe to print.
    pub description: String,
    pub bulk: Cell<Bulk>,
    /// A SET holds this from its test to its end. Subagents are written for snmpd, which sends nothing else meanwhile.
    pub turns: Arc<RwLock<()>>,
    big_endian: bool,
    outgoing: Rc<Outgoing>,
    /// The longest timeout that it has asked for, in seconds.
    wish: Cell<u8>,
    last_packet: Cell<u32>,
    /// By packet ID. `None` once the session is closed.
    awaited: RefCell<Option<BTreeMap<u32, oneshot::Sender<Response>>>>,
    timeouts: Cell<u8>,
}

/// Why a request has no response.
#[derive(PartialEq)]
pub enum Silence {
    Timeout,
    Closed,
}

impl Outgoing {
    pub fn send(&self, header: Header, context: &[u8], body: &Body) {
        encode(header, context, body, &mut self.bytes.borrow_mut());
        self.changed.notify_one();
    }
}

impl Session {
    pub fn new(master: &Rc<Master>, outgoing: &Rc<Outgoing>, big_endian: bool, description: String) -> Self {
        let is_spared = master.spared_bulk.borrow().contains(&description);
        Self {
            master: master.clone(),
            id: next_id(&master.last_session),
            description,
            bulk: Cell::new(if is_spared { Bulk::Broken } else { Bulk::Untried }),
            turns: Arc::default(),
            big_endian,
            outgoing: outgoing.clone(),
            wish: Cell::new(0),
            last_packet: Cell::new(0),
            awaited: RefCell::new(Some(BTreeMap::new())),
            timeouts: Cell::new(0),
        }
    }

    /// A subagent can lengthen its timeout, but not shorten it. Most ask for one second, and snmpd gives them six.
    pub fn ask_for_timeout(&self, seconds: u8) {
        if seconds <= LONGEST_WISH {
            self.wish.update(|wish| wish.max(seconds));
        }
    }

    pub fn timeout(&self) -> Duration {
        self.master.settings.get().timeout.max(Duration::from_secs(self.wish.get().into()))
    }

    pub fn has_stopped_answering(&self) -> bool {
        self.timeouts.get() >= MAX_TIMEOUTS
    }

    /// Sends a PDU that gets no response, and returns its packet ID.
    pub fn tell(&self, context: &[u8], body: &Body, transaction: u32) -> u32 {
        let (session, packet) = (self.id, next_id(&self.last_packet));
        if self.awaited.borrow().is_some() {
            self.outgoing.send(Header { big_endian: self.big_endian, session, transaction, packet }, context, body);
        }
        packet
    }

    /// The varbinds of the response. A request is never repeated, since a stream loses nothing.
    pub async fn ask(&self, context: &[u8], body: &Body, transaction: u32) -> Result<VarBinds, Failure> {
        match self.try_asking(context, body, transaction).await {
            Ok(Response { error: Error::NONE, varbinds, .. }) => Ok(varbinds),
            Ok(Response { error, index, .. }) => Err(Failure {
                // AgentX's own errors mean nothing to a manager.
                status: ErrorStatus::from_value(&Value::Integer(error.0.into())).unwrap_or(ErrorStatus::GenErr),
                position: usize::from(index).checked_sub(1),
            }),
            Err(Silence::Closed) => Err(Failure::GENERAL),
            Err(Silence::Timeout) => {
                if self.timeouts.replace(self.timeouts.get().saturating_add(1)) == 0 {
                    warn!("{self} has not answered in {}", humantime::format_duration(self.timeout()));
                }
                self.outgoing.changed.notify_one();
                Err(Failure::GENERAL)
            }
        }
    }

    /// Like [`Self::ask`], but a timeout does not count against the session.
    pub async fn try_asking(&self, context: &[u8], body: &Body, transaction: u32) -> Result<Response, Silence> {
        let (packet, (sender, response)) = (self.tell(context, body, transaction), oneshot::channel());
        self.awaited.borrow_mut().as_mut().ok_or(Silence::Closed)?.insert(packet, sender);
        let outcome = tokio::time::timeout(self.timeout(), response).await;
        self.stop_awaiting(packet);
        outcome.map_err(|_| Silence::Timeout)?.map_err(|_| Silence::Closed)
    }

    /// One that nobody waits for is dropped.
    pub fn take_response(&self, packet: u32, response: Response) {
        if let Some(sender) = self.stop_awaiting(packet) {
            self.timeouts.set(0);
            _ = sender.send(response);
        }
    }

    /// Fails the requests in flight, and all later ones.
    pub fn close(&self) {
        self.awaited.take();
    }

    fn stop_awaiting(&self, packet: u32) -> Option<oneshot::Sender<Response>> {
        self.awaited.borrow_mut().as_mut()?.remove(&packet)
    }
}

impl fmt::Display for Session {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "AgentX subagent {} ({})", self.id, self.description)
    }
}
