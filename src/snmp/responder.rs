//! Leading a datagram through the stages, to its reply. No I/O. A request that must wait is set aside, and delays no
//! other.

use std::net::SocketAddr;
use std::pin::Pin;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::{debug, warn};

use super::access::{Views, views_of};
use super::message::{DecodeError, MAX_SIZE, Message, Pdu, PduError, Version};
use super::notify::Standard;
use super::reads::{self, List, Unanswered};
use super::refusals::Refusals;
use super::security::{Denial, authenticate};
use super::trace::trace;
use super::transport::Path;
use super::{Engine, Setup};
use crate::dispatch::{Dispatcher, Query, Set};
use crate::smi::Counter;
use crate::smi::ErrorStatus;
use crate::source::{Pending, Request};
use crate::tree::{SetError, Tree};

/// A request that has waited this long fails with genErr.
const STALL_LIMIT: Duration = Duration::from_secs(10);
/// A GetBulk that has waited this long gives the repetitions that it has. Managers commonly wait for one second.
const BULK_LIMIT: Duration = Duration::from_millis(500);
const MAX_WAITING: usize = 256;
/// The size of all waiting requests together.
const MAX_WAITING_BYTES: usize = 1 << 20;

type Commit = Pin<Box<dyn Future<Output = Result<(), SetError>>>>;

pub struct Responder<S> {
    engine: Engine,
    send: S,
    waiting: Vec<Deferred>,
    /// SETs take turns, so that each is planned on what the one before has left.
    committing: Option<(Deferred, Commit)>,
    refusals: Refusals,
    /// Whether the present stall has been logged.
    stalling: bool,
    list: List,
    out: Vec<u8>,
}

/// A request that is answered later.
struct Deferred {
    datagram: Vec<u8>,
    path: Path,
    asked: Instant,
    /// When it stops waiting.
    due: Instant,
}

impl<S: FnMut(&[u8], Path)> Responder<S> {
    pub fn new(engine: Engine, send: S) -> Self {
        let (waiting, refusals, list, out) = Default::default();
        Self { engine, send, waiting, committing: None, refusals, stalling: false, list, out }
    }

    pub fn receive(&mut self, setup: &Setup, datagram: &[u8], path: Path, now: Instant) {
        let counters = &self.engine.counters;
        counters.count(Counter::InPkts);
        let message = match Message::decode(datagram) {
            Ok(message) => message,
            Err(DecodeError::Malformed) => {
                debug!("ignored {} malformed octets from {}", datagram.len(), path.peer);
                return counters.count(Counter::InAsnParseErrs);
            }
            Err(DecodeError::Version(version)) => {
                debug!("ignored a message of SNMP version {version} from {}", path.peer);
                return counters.count(Counter::InBadVersions);
            }
        };
        let (dispatcher, views) = match setup.admit(&message, path.peer) {
            Ok(admitted) => admitted,
            Err(denial) => return self.deny(setup, &message, path, denial, now),
        };
        counters.count_accepted(&message);
        trace(&message, "from", path.peer, &setup.agent.tree);

        // A manager that repeats itself gets one answer, and its SET is made once.
        let mut in_hand = self.waiting.iter().chain(self.committing.iter().map(|(deferred, _)| deferred));
        if !message.pdu.is_request() || in_hand.any(|deferred| deferred.path == path && deferred.datagram == datagram) {
            return;
        }
        self.attempt(setup, &Admitted { datagram, message, path, asked: now, dispatcher, views }, Some(now));

        // When too many wait, the oldest fails. If the newest did, requests for one stalled source would fill the list,
        // and shut out those that need only a moment.
        let bytes = |waiting: &[Deferred]| waiting.iter().map(|deferred| deferred.datagram.len()).sum::<usize>();
        while self.waiting.len() > MAX_WAITING || bytes(&self.waiting) > MAX_WAITING_BYTES {
            let oldest = self.waiting.remove(0);
            self.resume(setup, &oldest, None);
        }
    }

    /// Tries the waiting requests again, and fails those that have waited too long.
    pub fn retry(&mut self, setup: &Setup, now: Instant) {
        for deferred in std::mem::take(&mut self.waiting) {
            self.resume(setup, &deferred, Some(now));
        }
    }

    /// When [`Self::retry`] is due even if nothing happens.
    pub fn deadline(&self) -> Option<Instant> {
        self.waiting.iter().map(|deferred| deferred.due).min()
    }

    pub fn is_committing(&self) -> bool {
        self.committing.is_some()
    }

    /// Runs the SET in hand, if any, and answers it. If this is cancelled, the next call carries on.
    pub async fn commit(&mut self, setup: &Setup) {
        let Some((_, commit)) = &mut self.committing else { return };
        let outcome = commit.await.map_err(PduError::from);
        if let Some((deferred, _)) = self.committing.take()
            && let Ok(message) = Message::decode(&deferred.datagram)
        {
            self.engine.counters.add(Counter::InTotalSetVars, outcome.map_or(0, |()| message.varbinds().count()));
            self.respond(&message, deferred.path, outcome, &setup.agent.tree);
        }
    }

    fn deny(&mut self, setup: &Setup, message: &Message, path: Path, denial: Denial, now: Instant) {
        self.engine.counters.count(Counter::InBadCommunityNames);
        // Only a refused request makes a trap. Two agents that trapped each other's traps would never stop.
        if message.pdu.is_request()
            && self.refusals.report(path.peer.ip(), denial, now)
            && setup.environment.sends_authentication_traps()
        {
            Standard::AuthenticationFailure.post(&setup.agent.outbox);
        }
    }

    fn resume(&mut self, setup: &Setup, &Deferred { ref datagram, path, asked, .. }: &Deferred, now: Option<Instant>) {
        // It is admitted anew, because a reload may have taken its rights away meanwhile.
        if let Ok(message) = Message::decode(datagram)
            && let Ok((dispatcher, views)) = setup.admit(&message, path.peer)
        {
            self.attempt(setup, &Admitted { datagram, message, path, asked, dispatcher, views }, now);
        }
    }

    /// Answers a request, or sets it aside if it has time left at `now`. With `None`, it has none.
    fn attempt(&mut self, setup: &Setup, admitted: &Admitted, now: Option<Instant>) {
        let may_wait = |limit| now.is_some_and(|now| now < admitted.asked + limit);
        let request =
            Request { manager: Some(admitted.path.peer.ip()), ..Request::new(admitted.asked, self.engine.uptime) };
        let outcome = match admitted.message.pdu {
            Pdu::Set => match self.test(admitted, &request) {
                Ok(set) => return self.committing = Some((admitted.defer(STALL_LIMIT), Box::pin(set.commit()))),
                Err(unanswered) => Err(unanswered),
            },
            _ => {
                let takes_counter64 = admitted.message.version != Version::V1;
                let query = Query { request: &request, view: admitted.views.read, takes_counter64 };
                reads::answer(&admitted.message, &admitted.dispatcher, &query, &mut self.list)
            }
        };
        let outcome = match outcome {
            Err(Unanswered::Partial) if may_wait(BULK_LIMIT) => return self.waiting.push(admitted.defer(BULK_LIMIT)),
            Ok(()) | Err(Unanswered::Partial) => {
                self.engine.counters.add(Counter::InTotalReqVars, self.list.values);
                Ok(())
            }
            Err(Unanswered::Error(error)) => Err(error),
            Err(Unanswered::Pending(_)) if may_wait(STALL_LIMIT) => {
                return self.waiting.push(admitted.defer(STALL_LIMIT));
            }
            Err(Unanswered::Pending(position)) => {
                if !std::mem::replace(&mut self.stalling, true) {
                    warn!("failing a request, because the kernel or a driver is too slow to answer it in time");
                }
                Err(PduError::at(ErrorStatus::GenErr, position))
            }
        };
        self.stalling &= outcome.is_err() || !self.waiting.is_empty();
        self.respond(&admitted.message, admitted.path, outcome, &setup.agent.tree);
    }

    /// The first phase of a SET (RFC 3416 §4.2.5).
    fn test(&mut self, admitted: &Admitted, request: &Request) -> Result<Set, Unanswered> {
        let message = &admitted.message;
        if message.list.len() > message.room() {
            return Err(Unanswered::Error(PduError::TOO_BIG));
        }
        if let Some(position) = message.varbinds().position(|varbind| !admitted.views.write.holds(&varbind.name)) {
            self.engine.counters.count(Counter::InBadCommunityUses);
            self.refusals.report(admitted.path.peer.ip(), Denial::Write, admitted.asked);
            return Err(Unanswered::Error(PduError::at(ErrorStatus::NoAccess, position)));
        }
        if self.is_committing() {
            return Err(Unanswered::Pending(0));
        }
        let tested = admitted.dispatcher.test(&Vec::from_iter(message.varbinds()), request);
        tested.map_err(|Pending| Unanswered::Pending(0))?.map_err(|error| Unanswered::Error(error.into()))
    }

    /// A read that succeeded has left its varbinds in `self.list`.
    fn respond(&mut self, asked: &Message, path: Path, outcome: Result<(), PduError>, tree: &Tree) {
        let list = match outcome {
            Ok(()) if asked.pdu != Pdu::Set => &self.list.bytes[..],
            Err(PduError::TOO_BIG) if asked.version == Version::V2c => &[],
            _ => asked.list,
        };
        let PduError(status, index) = outcome.err().unwrap_or(PduError(ErrorStatus::NoError, 0));
        let status = asked.version.status(status);
        let response = Message { pdu: Pdu::Response, parameters: (status as i32, index as i32), list, ..*asked };
        self.out.clear();
        response.encode(&mut self.out);
        if self.out.len() <= MAX_SIZE {
            trace(&response, "to", path.peer, tree);
            self.engine.counters.count_response(status);
            (self.send)(&self.out, path);
        } else if outcome != Err(PduError::TOO_BIG) {
            self.respond(asked, path, Err(PduError::TOO_BIG), tree);
        } else {
            self.engine.counters.count(Counter::SilentDrops);
        }
    }
}

/// A request that has passed the stages of security and access.
struct Admitted<'a> {
    datagram: &'a [u8],
    message: Message<'a>,
    path: Path,
    asked: Instant,
    dispatcher: Rc<Dispatcher>,
    views: Views<'a>,
}

impl Admitted<'_> {
    fn defer(&self, limit: Duration) -> Deferred {
        Deferred { datagram: self.datagram.to_vec(), path: self.path, asked: self.asked, due: self.asked + limit }
    }
}

impl Setup {
    /// The stages between a decoded message and its backends.
    fn admit<'a>(&'a self, message: &Message<'a>, sender: SocketAddr) -> Result<(Rc<Dispatcher>, Views<'a>), Denial> {
        let principal = authenticate(&self.access, message.community, sender)?;
        let views = views_of(&self.access, principal.security_name);
        Ok((self.contexts.get(principal.context).ok_or(Denial::Context)?, views))
    }
}

impl From<SetError> for PduError {
    fn from(SetError { status, position }: SetError) -> Self {
        Self::at(status, position)
    }
}
