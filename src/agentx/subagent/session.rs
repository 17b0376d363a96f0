//! One session with a master, without I/O: bytes and time go in, and bytes come out.

use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::warn;

use super::registry::{Entry, Registry};
use super::requests::{Requests, STALL_LIMIT};
use super::set::{Finished, Job};
use crate::agentx::codec::decode::{Frame, FramingError, ParseError};
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::{Body, CloseReason, Error, Header, Pdu, Response, kind};
use crate::smi::{Oid, Uptime, Value, VarBind, oid};
use crate::source::Request;
use crate::tree::{Agent, Notification};

pub const PING_INTERVAL: Duration = Duration::from_secs(15);
/// How long the master may take to answer. A stock snmpd can be busy with its own tables for half a minute.
pub const MASTER_TIMEOUT: Duration = Duration::from_secs(60);
/// We unregister only after the master has asked nothing for this long. snmpd frees a registration at once, and crashes
/// if a manager's request is still on its way through it.
pub const QUIET: Duration = Duration::from_millis(500);
/// The most PDUs of ours that await a response.
const WINDOW: usize = 32;

/// Why a session is over.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum SessionError {
    #[error("it refused the session with {0}")]
    Refused(Error),
    #[error("it closed the session (reason {})", .0.0)]
    Closed(CloseReason),
    #[error("it has forgotten the session")]
    Forgotten,
    #[error("it has not answered for {} s", MASTER_TIMEOUT.as_secs())]
    Silent,
    #[error(transparent)]
    Framing(#[from] FramingError),
}

/// What we have asked of the master.
enum Asked {
    Open,
    Register(Entry),
    /// A capability, an Unregister or a Close, where a refusal changes nothing for us.
    Announce,
    Ping,
    Notify(Box<Notification>),
}

pub struct Session {
    agent: Rc<Agent>,
    /// The session's ID and the master's clock, once it is open.
    open: Option<(u32, Uptime)>,
    registry: Registry,
    requests: Requests,
    /// By packet ID, with the time of sending.
    awaited: BTreeMap<u32, (Instant, Asked)>,
    last_packet: u32,
    next_ping: Instant,
    /// When we last had a request of the master's in hand.
    last_busy: Instant,
    /// How many registrations were refused, once the first round is over.
    refused: Option<usize>,
    /// A notification that an earlier session could not deliver.
    carried_over: Option<Notification>,
    /// The start of a PDU whose rest has not arrived.
    partial: Vec<u8>,
    /// Bytes for the master. The transport drains what it has sent.
    pub output: Vec<u8>,
}

impl Session {
    pub fn new(agent: Rc<Agent>, priority: u8, carried_over: Option<Notification>, now: Instant) -> Self {
        let mut session = Self {
            open: None,
            registry: Registry::default(),
            requests: Requests::new(agent.clone()),
            agent,
            awaited: BTreeMap::new(),
            last_packet: 0,
            next_ping: now + PING_INTERVAL,
            last_busy: now,
            refused: None,
            carried_over,
            partial: Vec::new(),
            output: Vec::new(),
        };
        session.registry.configure(&session.agent, priority);
        let description = concat!("kmibd ", env!("CARGO_PKG_VERSION")).into();
        let open = Body::Open { timeout: STALL_LIMIT.as_secs() as u8 + 1, id: Oid::default(), description };
        session.ask(&[], &open, Asked::Open, now);
        session
    }

    /// Serves another agent from now on. A SET that has passed its test goes on with the old one.
    pub fn reconfigure(&mut self, agent: Rc<Agent>, priority: u8, now: Instant) {
        self.registry.configure(&agent, priority);
        self.requests.set_agent(agent.clone());
        self.agent = agent;
        // At any PDU of ours, the bulk module forgets the values that it has read ahead under the old settings.
        if self.requests.read_ahead.has_been_used {
            self.ask(&[], &Body::Ping, Asked::Ping, now);
        }
        self.send_more(now);
    }

    /// Bounds how long the bulk module may keep values. Until this is called, it may not keep them at all.
    pub fn set_max_age(&mut self, max_age: Duration) {
        self.requests.read_ahead.set_max_age(max_age);
    }

    /// Whether the master walks with the bulk module.
    pub fn has_module(&self) -> bool {
        self.requests.has_module
    }

    /// Takes bytes from the master, split anywhere.
    pub fn receive(&mut self, bytes: &[u8], now: Instant) -> Result<(), SessionError> {
        let mut buffer = std::mem::take(&mut self.partial);
        buffer.extend_from_slice(bytes);
        let mut stream = &buffer[..];
        while let Some(frame) = Frame::split(&mut stream)? {
            self.handle(&frame, now)?;
        }
        buffer.drain(..buffer.len() - stream.len());
        self.partial = buffer;
        Ok(())
    }

    /// Does whatever has become possible or due. Call it at each wakeup, and at [`Self::deadline`].
    pub fn advance(&mut self, now: Instant) -> Result<(), SessionError> {
        if self.awaited.values().any(|(sent, _)| now >= *sent + MASTER_TIMEOUT) {
            return Err(SessionError::Silent);
        }
        self.registry.follow(&self.agent);
        if self.open.is_none() {
            return Ok(());
        }
        if self.requests.deadline().is_some() {
            self.last_busy = now;
        }
        if now >= self.last_busy + QUIET {
            self.registry.release();
        }
        self.requests.retry(now, &mut self.output);
        if now >= self.next_ping {
            self.next_ping = now + PING_INTERVAL;
            self.ask(&[], &Body::Ping, Asked::Ping, now);
            self.registry.retry();
        }
        self.send_more(now);
        Ok(())
    }

    /// When [`Self::advance`] next has something to do, if nothing else happens.
    pub fn deadline(&self, now: Instant) -> Instant {
        let answer = self.awaited.values().map(|(sent, _)| *sent + MASTER_TIMEOUT).min();
        let ping = self.open.map(|_| self.next_ping);
        let notification = self.agent.outbox.due(now).filter(|_| self.may_notify());
        let release = Some(self.last_busy + QUIET).filter(|_| self.open.is_some() && self.registry.has_obsolete());
        [answer, ping, notification, release, self.requests.deadline()].into_iter().flatten().min().unwrap_or(now)
    }

    /// How many registrations the master has refused, or `None` until it has answered them all.
    pub fn refused(&self) -> Option<usize> {
        self.refused
    }

    pub fn take_job(&mut self) -> Option<Job> {
        self.requests.take_job()
    }

    pub fn finish_job(&mut self, finished: Finished, now: Instant) {
        self.last_busy = now;
        self.requests.finish_job(finished, now, &mut self.output);
    }

    /// Says goodbye. Returns a notification that the master has not confirmed, for the next session.
    pub fn close(&mut self, reason: CloseReason, now: Instant) -> Option<Notification> {
        if self.open.is_some() {
            self.ask(&[], &Body::Close(reason), Asked::Announce, now);
        }
        let unconfirmed = std::mem::take(&mut self.awaited).into_values().find_map(|(_, asked)| match asked {
            Asked::Notify(notification) => Some(*notification),
            _ => None,
        });
        unconfirmed.or(self.carried_over.take())
    }

    fn handle(&mut self, frame: &Frame, now: Instant) -> Result<(), SessionError> {
        let uptime = self.open.filter(|(id, _)| *id == frame.header.session).map(|(_, uptime)| uptime);
        let error = match (frame.decode(), uptime) {
            (Ok(Pdu { header, body: Body::Response(response), .. }), _) => {
                return self.handle_response(header, &response, now);
            }
            (Ok(Pdu { body: Body::Close(reason), .. }), Some(_)) => return Err(SessionError::Closed(reason)),
            (Ok(pdu), Some(uptime)) => {
                self.last_busy = now;
                self.requests.handle(pdu, Request::new(now, uptime), &mut self.output);
                return Ok(());
            }
            _ if matches!(frame.kind, kind::RESPONSE | kind::CLEANUP_SET) => return Ok(()),
            (Ok(_), None) => Error::NOT_OPEN,
            (Err(ParseError), _) => Error::PARSE_ERROR,
        };
        encode(frame.header, &[], &Body::Response(Response::status(error)), &mut self.output);
        Ok(())
    }

    fn handle_response(&mut self, header: Header, response: &Response, now: Instant) -> Result<(), SessionError> {
        if self.open.is_some_and(|(id, _)| id != header.session) && response.error != Error::NOT_OPEN {
            return Ok(());
        }
        let Some((sent, asked)) = self.awaited.remove(&header.packet) else { return Ok(()) };
        match (asked, response.error) {
            (Asked::Open, Error::NONE) => self.open = Some((header.session, Uptime::new(now, response.uptime))),
            (Asked::Open, error) => return Err(SessionError::Refused(error)),
            (_, Error::NOT_OPEN) => return Err(SessionError::Forgotten),
            // Only a prompt answer corrects our copy of the master's clock: we cannot tell when a slow one was stamped.
            (Asked::Ping, Error::NONE) if now - sent < Duration::from_secs(1) => {
                self.open.iter_mut().for_each(|(_, uptime)| uptime.correct(now, response.uptime));
            }
            (_, Error::NONE) | (Asked::Announce | Asked::Ping, _) => {}
            (Asked::Register(entry), error) => self.registry.refuse(entry, error),
            (Asked::Notify(notification), error) => {
                warn!("the master refused notification {} with {error}", notification.oid);
            }
        }
        self.send_more(now);
        Ok(())
    }

    fn send_more(&mut self, now: Instant) {
        let Some((_, uptime)) = self.open else { return };
        while self.awaited.len() < WINDOW
            && let Some((context, body, entry)) = self.registry.take_unsent()
        {
            self.ask(&context, &body, entry.map_or(Asked::Announce, Asked::Register), now);
        }
        if self.awaited.is_empty() {
            self.refused = Some(self.registry.conclude());
        }
        if self.may_notify()
            && let Some(notification) = self.carried_over.take().or_else(|| self.agent.outbox.take(now, uptime))
        {
            let snmp_trap_oid = oid![1, 3, 6, 1, 6, 3, 1, 1, 4, 1, 0];
            let identity = VarBind { name: snmp_trap_oid, value: Value::ObjectIdentifier(notification.oid.clone()) };
            let body = Body::Notify([identity].into_iter().chain(notification.varbinds.iter().cloned()).collect());
            self.ask(&[], &body, Asked::Notify(Box::new(notification)), now);
        }
    }

    /// Only one notification is in flight. The others stay in the outbox, which can merge them while the master is
    /// slow.
    fn may_notify(&self) -> bool {
        self.refused.is_some() && !self.awaited.values().any(|(_, asked)| matches!(asked, Asked::Notify(_)))
    }

    fn ask(&mut self, context: &[u8], body: &Body, asked: Asked, now: Instant) {
        self.last_packet = self.last_packet.wrapping_add(1);
        let session = self.open.map_or(0, |(id, _)| id);
        let header = Header { big_endian: true, session, transaction: 0, packet: self.last_packet };
        encode(header, context, body, &mut self.output);
        self.awaited.insert(header.packet, (now, asked));
    }
}
