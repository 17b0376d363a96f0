//! From a datagram to its reply. No I/O. A request that must wait is set aside, and delays no other.

use std::collections::BTreeSet;
use std::net::SocketAddr;
use std::pin::Pin;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::{debug, warn};

use super::access::{Denial, Rights};
use super::counters::Counter;
use super::message::{Fault, MAX_SIZE, Message, Pdu, Undecodable, Version};
use super::reads::{self, List, Setback};
use super::refusals::Refusals;
use super::socket::Path;
use super::trace::trace;
use super::traps::Standard;
use super::{Entity, Setup};
use crate::smi::ErrorStatus;
use crate::source::{Pending, Request};
use crate::tree::{SetError, Transaction, Tree};

/// A request that has waited this long fails with genErr.
const STALL_LIMIT: Duration = Duration::from_secs(10);
/// A GetBulk that has waited this long gives the repetitions that it has. Managers commonly wait for one second.
const BULK_LIMIT: Duration = Duration::from_millis(500);
const MAX_WAITING: usize = 256;
/// The size of all waiting requests together.
const MAX_WAITING_BYTES: usize = 1 << 20;

type Commit = Pin<Box<dyn Future<Output = Result<(), SetError>>>>;

pub struct Responder<S> {
    entity: Rc<Entity>,
    send: S,
    waiting: Vec<Held>,
    /// SETs take turns, so that each is planned on what the one before has left.
    committing: Option<(Held, Commit)>,
    refusals: Refusals,
    /// Whether the log knows that requests are stalling.
    stalling: bool,
    list: List,
    out: Vec<u8>,
}

/// A request that is answered later.
struct Held {
    datagram: Vec<u8>,
    path: Path,
    asked: Instant,
    /// When it stops waiting.
    due: Instant,
}

impl<S: FnMut(&[u8], Path)> Responder<S> {
    pub fn new(entity: Rc<Entity>, send: S) -> Self {
        let (waiting, refusals, list, out) = Default::default();
        Self { entity, send, waiting, committing: None, refusals, stalling: false, list, out }
    }

    pub fn receive(&mut self, setup: &Setup, datagram: &[u8], path: Path, now: Instant) {
        let counters = &self.entity.counters;
        counters.count(Counter::InPkts);
        let message = match Message::decode(datagram) {
            Ok(message) => message,
            Err(Undecodable::Malformed) => {
                debug!("ignored {} malformed octets from {}", datagram.len(), path.peer);
                return counters.count(Counter::InAsnParseErrs);
            }
            Err(Undecodable::Version(version)) => {
                debug!("ignored a message of SNMP version {version} from {}", path.peer);
                return counters.count(Counter::InBadVersions);
            }
        };
        let (tree, rights) = match setup.admit(&message, path.peer) {
            Ok(admitted) => admitted,
            Err(denial) => return self.deny(setup, &message, path, denial, now),
        };
        counters.count_accepted(&message);
        trace(&message, "from", path.peer, &tree);

        // A manager that repeats itself gets one answer, and its SET is made once.
        let mut in_hand = self.waiting.iter().chain(self.committing.iter().map(|(held, _)| held));
        if !message.pdu.is_request() || in_hand.any(|held| held.path == path && held.datagram == datagram) {
            return;
        }
        self.attempt(setup, &Call { datagram, message, path, asked: now, tree, rights }, Some(now));

        // The oldest gives way, so that requests for one stalled source cannot shut out all that wait briefly.
        let bytes = |waiting: &[Held]| waiting.iter().map(|held| held.datagram.len()).sum::<usize>();
        while self.waiting.len() > MAX_WAITING || bytes(&self.waiting) > MAX_WAITING_BYTES {
            let oldest = self.waiting.remove(0);
            self.resume(setup, &oldest, None);
        }
    }

    /// Tries the waiting requests again, and fails those that have waited too long.
    pub fn retry(&mut self, setup: &Setup, now: Instant) {
        for held in std::mem::take(&mut self.waiting) {
            self.resume(setup, &held, Some(now));
        }
    }

    /// When [`Self::retry`] is due even if nothing happens.
    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.iter().map(|held| held.due).min()
    }

    pub fn is_committing(&self) -> bool {
        self.committing.is_some()
    }

    /// Runs the SET in hand, if any, and answers it. If this is cancelled, the next call carries on.
    pub async fn commit(&mut self, setup: &Setup) {
        let Some((_, commit)) = &mut self.committing else { return };
        let outcome = commit.await.map_err(Fault::from);
        if let Some((held, _)) = self.committing.take()
            && let Ok(message) = Message::decode(&held.datagram)
        {
            self.entity.counters.add(Counter::InTotalSetVars, outcome.map_or(0, |()| message.varbinds().count()));
            self.respond(&message, held.path, outcome, &setup.agent.tree);
        }
    }

    fn deny(&mut self, setup: &Setup, message: &Message, path: Path, denial: Denial, now: Instant) {
        self.entity.counters.count(Counter::InBadCommunityNames);
        // A trap about a trap could go back and forth for ever.
        if message.pdu.is_request() && self.refusals.tell(path.peer.ip(), denial, now) && setup.authen_traps.are_on() {
            Standard::AuthenticationFailure.post(&setup.agent.outbox);
        }
    }

    fn resume(&mut self, setup: &Setup, &Held { ref datagram, path, asked, .. }: &Held, now: Option<Instant>) {
        // A reload may have taken its rights away.
        if let Ok(message) = Message::decode(datagram)
            && let Ok((tree, rights)) = setup.admit(&message, path.peer)
        {
            self.attempt(setup, &Call { datagram, message, path, asked, tree, rights }, now);
        }
    }

    /// Answers a request, or sets it aside if it has time left at `now`. With `None`, it has none.
    fn attempt(&mut self, setup: &Setup, call: &Call, now: Option<Instant>) {
        let may_wait = |limit| now.is_some_and(|now| now < call.asked + limit);
        let request = Request { manager: Some(call.path.peer.ip()), ..Request::new(call.asked, self.entity.uptime) };
        let outcome = match call.message.pdu {
            Pdu::Set => match self.test(setup, call, &request) {
                Ok(mut transaction) => {
                    self.committing =
                        Some((call.hold(STALL_LIMIT), Box::pin(async move { transaction.commit().await })));
                    return;
                }
                Err(setback) => Err(setback),
            },
            _ => reads::answer(&call.message, &call.tree, call.rights.read, &request, &mut self.list),
        };
        let outcome = match outcome {
            Err(Setback::Partial) if may_wait(BULK_LIMIT) => return self.waiting.push(call.hold(BULK_LIMIT)),
            Ok(()) | Err(Setback::Partial) => {
                self.entity.counters.add(Counter::InTotalReqVars, self.list.values);
                Ok(())
            }
            Err(Setback::Fault(fault)) => Err(fault),
            Err(Setback::Waiting(_)) if may_wait(STALL_LIMIT) => return self.waiting.push(call.hold(STALL_LIMIT)),
            Err(Setback::Waiting(position)) => {
                if !std::mem::replace(&mut self.stalling, true) {
                    warn!("failing a request, because the kernel or a driver is too slow to answer it in time");
                }
                Err(Fault::at(ErrorStatus::GenErr, position))
            }
        };
        self.stalling &= outcome.is_err() || !self.waiting.is_empty();
        self.respond(&call.message, call.path, outcome, &call.tree);
    }

    /// The first phase of a SET (RFC 3416 §4.2.5).
    fn test(&mut self, setup: &Setup, call: &Call, request: &Request) -> Result<Transaction, Setback> {
        let message = &call.message;
        if message.list.len() > message.room() {
            return Err(Setback::Fault(Fault::TOO_BIG));
        }
        if let Some(position) = message.varbinds().position(|varbind| !call.rights.write.holds(&varbind.name)) {
            self.entity.counters.count(Counter::InBadCommunityUses);
            self.refusals.tell(call.path.peer.ip(), Denial::Write, call.asked);
            return Err(Setback::Fault(Fault::at(ErrorStatus::NoAccess, position)));
        }
        if self.is_committing() {
            return Err(Setback::Waiting(0));
        }
        let writes = if setup.policy.read_only { &BTreeSet::new() } else { &setup.agent.writes };
        let tested = Transaction::test(&call.tree, &Vec::from_iter(message.varbinds()), writes, request);
        tested.map_err(|Pending| Setback::Waiting(0))?.map_err(|error| Setback::Fault(error.into()))
    }

    /// A read that succeeded has left its varbinds in `self.list`.
    fn respond(&mut self, asked: &Message, path: Path, outcome: Result<(), Fault>, tree: &Tree) {
        let list = match outcome {
            Ok(()) if asked.pdu != Pdu::Set => &self.list.bytes[..],
            Err(Fault::TOO_BIG) if asked.version == Version::V2c => &[],
            _ => asked.list,
        };
        let Fault(status, index) = outcome.err().unwrap_or(Fault(ErrorStatus::NoError, 0));
        let status = asked.version.status(status);
        let response = Message { pdu: Pdu::Response, parameters: (status as i32, index as i32), list, ..*asked };
        self.out.clear();
        response.encode(&mut self.out);
        if self.out.len() <= MAX_SIZE {
            trace(&response, "to", path.peer, tree);
            self.entity.counters.count_response(status);
            (self.send)(&self.out, path);
        } else if outcome != Err(Fault::TOO_BIG) {
            self.respond(asked, path, Err(Fault::TOO_BIG), tree);
        } else {
            self.entity.counters.count(Counter::SilentDrops);
        }
    }
}

/// An authentic request.
struct Call<'a> {
    datagram: &'a [u8],
    message: Message<'a>,
    path: Path,
    asked: Instant,
    tree: Rc<Tree>,
    rights: Rights,
}

impl Call<'_> {
    fn hold(&self, limit: Duration) -> Held {
        Held { datagram: self.datagram.to_vec(), path: self.path, asked: self.asked, due: self.asked + limit }
    }
}

impl Setup {
    fn admit(&self, message: &Message, sender: SocketAddr) -> Result<(Rc<Tree>, Rights), Denial> {
        let grant = self.policy.admit(message.community, sender)?;
        let context = || self.agent.context(grant.context);
        // The event that announces a new context may still be queued.
        let discovered = || self.agent.discovery.as_ref().map(|source| source.read(&Request::now())).and(context());
        Ok((context().or_else(discovered).ok_or(Denial::Context)?, grant.rights))
    }
}

impl From<SetError> for Fault {
    fn from(SetError { status, position }: SetError) -> Self {
        Self::at(status, position)
    }
}
