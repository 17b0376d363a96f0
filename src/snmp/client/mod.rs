//! The agent as a sender: of notifications to a sink, and of requests to an agent that it is a proxy for.
//!
//! In an SNMPv3 trap our own engine's ID and clock count. In a message that is answered the target's do, so those are
//! first discovered (RFC 3414 §4).

mod link;

use std::cell::{Cell, RefCell};
use std::io;
use std::net::SocketAddr;
use std::time::{Duration, Instant};

pub use link::Link;
use tokio::task::spawn_blocking;

use super::Engine;
use super::message::v3::{self, Header, Scope};
use super::message::{MAX_SIZE, Message, Pdu, PduType, Version};
use super::refusals::Denial;
use crate::config::{Target, TargetSecurity, TargetUser};
use crate::smi::{Counter, ShortString, VarBind};
use crate::usm::{Clock, Keys, Level};

/// How long a name's address is used before the name is looked up again.
const ADDRESS_LIFE: Duration = Duration::from_secs(300);
/// Each exchange can teach us one thing: the target's ID, then its clock, and then its answer.
const MAX_EXCHANGES: usize = 3;

/// What is remembered of a target between messages.
pub struct Client {
    pub target: Target,
    pub engine: Engine,
    /// The target's address, and when it was looked up.
    address: Cell<Option<(SocketAddr, Instant)>>,
    /// The ID of the target's engine, and its clock with the moment that we read it.
    remote: Cell<Option<(ShortString, Clock, Instant)>>,
    /// The keys that were last derived from the target's credentials, and the engine that they are for.
    derived: RefCell<Option<(ShortString, Keys)>>,
}

pub struct Response {
    /// error-status and error-index.
    pub error: (i32, i32),
    pub varbinds: Vec<VarBind>,
}

impl Client {
    pub fn new(target: Target, engine: Engine) -> Self {
        let given = if let TargetSecurity::V3(user) = &target.security { user.engine_id } else { None };
        let remote = Cell::new(given.map(|id| (id, Clock::default(), Instant::now())));
        Self { target, engine, address: Cell::new(None), remote, derived: RefCell::new(None) }
    }

    /// This may have to wait for a name server.
    pub async fn address(&self) -> io::Result<SocketAddr> {
        if let Some((address, _)) = self.address.get().filter(|(_, since)| since.elapsed() < ADDRESS_LIFE) {
            return Ok(address);
        }
        let endpoint = self.target.endpoint.clone();
        // While the name server is away, the last address is better than none.
        let earlier = |cause| self.address.get().map(|(address, _)| address).ok_or(cause);
        let address = spawn_blocking(move || endpoint.resolve()).await?.or_else(earlier)?;
        self.address.set(Some((address, Instant::now())));
        Ok(address)
    }

    /// Sends a trap, unless it is SNMPv1's kind.
    pub async fn tell(&self, link: &mut Link, pdu: Pdu<'_>) -> io::Result<()> {
        let TargetSecurity::V3(user) = &self.target.security else {
            return self.transmit_with_community(link, pdu).await;
        };
        let local = self.engine.usm.as_ref().and_then(|usm| usm.engine());
        let local = local.ok_or_else(|| io::Error::other("snmpEngineBoots has not been saved"))?;
        let header = self.header(user, user.engine_id.unwrap_or(local.id), local.clock(Instant::now()));
        let keys = self.keys(user, header.engine_id).await?;
        self.transmit_v3(link, &Header { is_reportable: false, ..header }, user, &pdu, &keys).await
    }

    /// Sends a request or an inform once, and waits for the response with no limit.
    pub async fn ask(&self, link: &mut Link, pdu: Pdu<'_>) -> io::Result<Response> {
        if let TargetSecurity::V3(user) = &self.target.security {
            return self.ask_v3(link, user, pdu).await;
        }
        self.transmit_with_community(link, pdu).await?;
        loop {
            if let Ok(Message { pdu: reply, .. }) = Message::decode(&link.receive().await?)
                && (reply.kind, reply.request_id) == (PduType::Response, pdu.request_id)
            {
                return Ok(reply.into());
            }
        }
    }

    pub async fn transmit(&self, link: &mut Link, message: &[u8]) -> io::Result<()> {
        if message.len() > MAX_SIZE {
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, "the message is too long"));
        }
        link.send(message).await.inspect(|()| self.engine.counters.count(Counter::OutPkts))
    }

    async fn transmit_with_community(&self, link: &mut Link, pdu: Pdu<'_>) -> io::Result<()> {
        let (version, community) = match &self.target.security {
            TargetSecurity::V1 { community, .. } => (Version::V1, community),
            TargetSecurity::V2c { community } => (Version::V2c, community),
            TargetSecurity::V3(_) => return Err(io::Error::other("it has no community")),
        };
        let mut message = Vec::new();
        Message { version, community, pdu }.encode(&mut message);
        self.transmit(link, &message).await
    }

    async fn ask_v3(&self, link: &mut Link, user: &TargetUser, pdu: Pdu<'_>) -> io::Result<Response> {
        for _ in 0..MAX_EXCHANGES {
            let remote = self.remote.get();
            let (header, sent, keys) = match remote {
                Some((id, clock, read_at)) => {
                    (self.header(user, id, clock.advanced(read_at, Instant::now())), pdu, self.keys(user, id).await?)
                }
                None => {
                    let (nobody, level) = (ShortString::default(), Level::NoAuth);
                    let header = Header { level, user: nobody, ..self.header(user, nobody, Clock::default()) };
                    (header, Pdu::new(PduType::Get, pdu.request_id, &[]), Keys::default())
                }
            };
            self.transmit_v3(link, &header, user, &sent, &keys).await?;
            let (reply, outcome) = loop {
                if let Some(reply) = read_reply(&link.receive().await?, &header, &keys) {
                    break reply;
                }
            };
            match outcome {
                Ok(response) if remote.is_some() => return Ok(response),
                // Anyone could have sent a clock that is not signed. A wrong one is corrected at the next exchange.
                Ok(_) | Err(Counter::UnknownEngineIds | Counter::NotInTimeWindows) => {
                    self.remote.set(Some((reply.engine_id, reply.clock, Instant::now())));
                }
                Err(counter) => {
                    let reason = Denial::counted_by(counter).map_or(format!("{counter:?}"), |it| it.to_string());
                    return Err(io::Error::other(format!("it refuses the message, because {reason}")));
                }
            }
        }
        Err(io::Error::other("it does not settle on an engine ID and a time"))
    }

    fn header(&self, user: &TargetUser, engine_id: ShortString, clock: Clock) -> Header {
        let id = self.engine.next_id();
        Header { id, max_size: MAX_SIZE, level: user.level, is_reportable: true, engine_id, clock, user: user.name }
    }

    async fn keys(&self, user: &TargetUser, engine_id: ShortString) -> io::Result<Keys> {
        let Some(credentials) = user.credentials.clone() else {
            let known = self.engine.usm.as_ref().and_then(|usm| usm.user(&(engine_id, user.name)));
            return Ok(known.map(|known| known.keys.clone()).unwrap_or_default());
        };
        if let Some((_, keys)) = self.derived.borrow().as_ref().filter(|(id, _)| *id == engine_id) {
            return Ok(keys.clone());
        }
        let keys = spawn_blocking(move || credentials.keys_for(&engine_id)).await?;
        self.derived.replace(Some((engine_id, keys.clone())));
        Ok(keys)
    }

    async fn transmit_v3(
        &self,
        link: &mut Link,
        header: &Header,
        user: &TargetUser,
        pdu: &Pdu<'_>,
        keys: &Keys,
    ) -> io::Result<()> {
        // A context belongs to the engine that has the objects.
        let local = self.engine.usm.as_ref().and_then(|usm| usm.engine()).filter(|_| !pdu.kind.is_request());
        let engine_id = user.context_engine_id.or(local.map(|local| local.id)).unwrap_or(header.engine_id);
        let (scope, mut message) = (Scope { engine_id, context: user.context }, Vec::new());
        let sealed = header.encode(&scope, pdu, keys, self.engine.next_serial(), &mut message);
        sealed.ok_or_else(|| io::Error::other(format!("its user has no keys for {}", header.level)))?;
        self.transmit(link, &message).await
    }
}

impl From<Pdu<'_>> for Response {
    fn from(pdu: Pdu) -> Self {
        Self { error: pdu.parameters, varbinds: pdu.varbinds().collect() }
    }
}

/// The header of the reply to `asked`, with its response or the counter that it reports. `None` for any other message.
fn read_reply(datagram: &[u8], asked: &Header, keys: &Keys) -> Option<(Header, Result<Response, Counter>)> {
    use Counter::*;
    let message = v3::Message::decode(datagram).ok().filter(|message| message.header.id == asked.id)?;
    let (header, mut plaintext) = (message.header, Vec::new());
    if header.level >= Level::Auth && !message.is_signed_with(keys) {
        return None;
    }
    match message.pdu(keys, &mut plaintext).ok()?.1 {
        response @ Pdu { kind: PduType::Response, .. } if header.level == asked.level => {
            Some((header, Ok(response.into())))
        }
        report @ Pdu { kind: PduType::Report, .. } => {
            let name = report.varbinds().next()?.name;
            let known = [UnknownEngineIds, NotInTimeWindows, UnknownUserNames, UnsupportedSecLevels, WrongDigests];
            let mut known = known.into_iter().chain([DecryptionErrors, UnknownContexts]);
            Some((header, Err(known.find(|counter| counter.instance() == name)?)))
        }
        _ => None,
    }
}
