//! One attempt to send a notification to a sink, and what is remembered of the sink between attempts.
//!
//! In an SNMPv3 trap our own engine's ID and clock count. In an inform the receiver's do, so those are first discovered
//! (RFC 3414 §4).

use std::io;
use std::net::{IpAddr, SocketAddr};
use std::time::{Duration, Instant};

use tokio::task::spawn_blocking;
use tokio::time::timeout;

use super::Trap;
use super::link::Link;
use crate::config::{Sink, SinkSecurity, SinkUser};
use crate::smi::{Counter, ShortString};
use crate::snmp::Engine;
use crate::snmp::message::v3::{self, Header, Scope};
use crate::snmp::message::{MAX_SIZE, Message, Pdu, PduType, Version};
use crate::snmp::refusals::Denial;
use crate::usm::{Clock, Keys, Level};

/// How long a name's address is used before the name is looked up again.
const ADDRESS_LIFE: Duration = Duration::from_secs(300);
/// Each exchange of an inform can teach us one thing: the receiver's ID, then its clock, and then that it has the inform.
const MAX_EXCHANGES: usize = 3;

pub struct Session {
    pub sink: Sink,
    pub engine: Engine,
    /// The sink's address, and when it was looked up.
    address: Option<(SocketAddr, Instant)>,
    /// The ID of the engine that receives informs, and its clock with the moment that we read it.
    receiver: Option<(ShortString, Clock, Instant)>,
    /// The keys that were last derived from the sink's credentials, and the engine that they are for.
    derived: Option<(ShortString, Keys)>,
}

impl Session {
    pub fn new(sink: Sink, engine: Engine) -> Self {
        let given = if let SinkSecurity::V3(user) = &sink.security { user.engine_id } else { None };
        let receiver = given.map(|id| (id, Clock::default(), Instant::now()));
        Self { sink, engine, address: None, receiver, derived: None }
    }

    /// Succeeds once a trap has left, or an inform has been answered within `patience`.
    pub async fn attempt(&mut self, trap: &Trap, request_id: u32, patience: Duration) -> io::Result<()> {
        let address = match self.address.filter(|(_, since)| since.elapsed() < ADDRESS_LIFE) {
            Some((address, _)) => address,
            None => self.resolve().await?,
        };
        let sent = timeout(patience, self.send(trap, request_id, address)).await;
        sent.unwrap_or_else(|_| Err(io::Error::other("it does not answer")))
    }

    async fn resolve(&mut self) -> io::Result<SocketAddr> {
        let endpoint = self.sink.endpoint.clone();
        // While the name server is away, the last address is better than none.
        let earlier = |cause| self.address.map(|(address, _)| address).ok_or(cause);
        let address = spawn_blocking(move || endpoint.resolve()).await?.or_else(earlier)?;
        self.address = Some((address, Instant::now()));
        Ok(address)
    }

    async fn send(&mut self, trap: &Trap, request_id: u32, address: SocketAddr) -> io::Result<()> {
        let kind = if self.sink.wants_informs { PduType::Inform } else { PduType::TrapV2 };
        let (mut link, list) = (Link::connect(&self.sink, address).await?, trap.list());
        let pdu = Pdu::new(kind, request_id.into(), &list);
        match self.sink.security.clone() {
            SinkSecurity::V1 { .. } if !trap.fits(Version::V1) => return Ok(()),
            SinkSecurity::V1 { community, agent_address } => {
                let source = agent_address.map_or_else(|| link.local_address(), |given| Ok(IpAddr::V4(given)))?;
                self.transmit(&mut link, &trap.v1(&community, source)).await?;
            }
            SinkSecurity::V2c { community } => self.send_v2c(&mut link, &community, pdu).await?,
            SinkSecurity::V3(user) if self.sink.wants_informs => self.inform_v3(&mut link, &user, pdu).await?,
            SinkSecurity::V3(user) => self.trap_v3(&mut link, &user, pdu).await?,
        }
        self.engine.counters.count(Counter::OutTraps);
        Ok(())
    }

    async fn send_v2c(&self, link: &mut Link, community: &[u8], pdu: Pdu<'_>) -> io::Result<()> {
        let mut message = Vec::new();
        Message { version: Version::V2c, community, pdu }.encode(&mut message);
        self.transmit(link, &message).await?;
        let is_answer = |reply: Message| (reply.pdu.kind, reply.pdu.request_id) == (PduType::Response, pdu.request_id);
        while pdu.kind == PduType::Inform && !Message::decode(&link.receive().await?).is_ok_and(is_answer) {}
        Ok(())
    }

    async fn trap_v3(&mut self, link: &mut Link, user: &SinkUser, pdu: Pdu<'_>) -> io::Result<()> {
        let local = self.engine.usm.as_ref().and_then(|usm| usm.engine());
        let local = local.ok_or_else(|| io::Error::other("snmpEngineBoots has not been saved"))?;
        let header = self.header(user, user.engine_id.unwrap_or(local.id), local.clock(Instant::now()));
        let keys = self.keys(user, header.engine_id).await?;
        self.transmit_v3(link, &header, user, &pdu, &keys).await
    }

    async fn inform_v3(&mut self, link: &mut Link, user: &SinkUser, pdu: Pdu<'_>) -> io::Result<()> {
        for _ in 0..MAX_EXCHANGES {
            let (header, sent, keys) = match self.receiver {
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
            let (reply, complaint) = loop {
                if let Some(reply) = read_reply(&link.receive().await?, &header, &keys) {
                    break reply;
                }
            };
            match complaint {
                None if sent.kind == PduType::Inform => return Ok(()),
                // Anyone could have sent a clock that is not signed. A wrong one is corrected at the next exchange.
                None | Some(Counter::UnknownEngineIds | Counter::NotInTimeWindows) => {
                    self.receiver = Some((reply.engine_id, reply.clock, Instant::now()));
                }
                Some(counter) => {
                    let reason = Denial::counted_by(counter).map_or(format!("{counter:?}"), |it| it.to_string());
                    return Err(io::Error::other(format!("it refuses the inform, because {reason}")));
                }
            }
        }
        Err(io::Error::other("it does not settle on an engine ID and a time"))
    }

    fn header(&self, user: &SinkUser, engine_id: ShortString, clock: Clock) -> Header {
        let (id, is_reportable) = (self.engine.next_id(), self.sink.wants_informs);
        Header { id, max_size: MAX_SIZE, level: user.level, is_reportable, engine_id, clock, user: user.name }
    }

    async fn keys(&mut self, user: &SinkUser, engine_id: ShortString) -> io::Result<Keys> {
        match (user.credentials.clone(), &self.derived) {
            (None, _) => {
                let known = self.engine.usm.as_ref().and_then(|usm| usm.user(&(engine_id, user.name)));
                Ok(known.map(|known| known.keys.clone()).unwrap_or_default())
            }
            (Some(_), Some((id, keys))) if *id == engine_id => Ok(keys.clone()),
            (Some(credentials), _) => {
                let keys = spawn_blocking(move || credentials.keys_for(&engine_id)).await?;
                Ok(self.derived.insert((engine_id, keys)).1.clone())
            }
        }
    }

    async fn transmit_v3(
        &self,
        link: &mut Link,
        header: &Header,
        user: &SinkUser,
        pdu: &Pdu<'_>,
        keys: &Keys,
    ) -> io::Result<()> {
        let local = self.engine.usm.as_ref().and_then(|usm| usm.engine());
        let scope = Scope { engine_id: local.map_or(header.engine_id, |local| local.id), context: user.context };
        let mut message = Vec::new();
        let sealed = header.encode(&scope, pdu, keys, self.engine.next_serial(), &mut message);
        sealed.ok_or_else(|| io::Error::other(format!("its user has no keys for {}", header.level)))?;
        self.transmit(link, &message).await
    }

    async fn transmit(&self, link: &mut Link, message: &[u8]) -> io::Result<()> {
        link.send(message).await.inspect(|()| self.engine.counters.count(Counter::OutPkts))
    }
}

/// The header of the reply to `asked`, and the counter that it names if it is a Report. `None` for any other message.
fn read_reply(datagram: &[u8], asked: &Header, keys: &Keys) -> Option<(Header, Option<Counter>)> {
    use Counter::*;
    let message = v3::Message::decode(datagram).ok().filter(|message| message.header.id == asked.id)?;
    let (header, mut plaintext) = (message.header, Vec::new());
    if header.level >= Level::Auth && !message.is_signed_with(keys) {
        return None;
    }
    match message.pdu(keys, &mut plaintext).ok()?.1 {
        Pdu { kind: PduType::Response, .. } if header.level == asked.level => Some((header, None)),
        report @ Pdu { kind: PduType::Report, .. } => {
            let name = report.varbinds().next()?.name;
            let known = [UnknownEngineIds, NotInTimeWindows, UnknownUserNames, UnsupportedSecLevels, WrongDigests];
            let counter = known.into_iter().chain([DecryptionErrors]).find(|counter| counter.instance() == name)?;
            Some((header, Some(counter)))
        }
        _ => None,
    }
}
