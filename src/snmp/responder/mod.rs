//! Leading a datagram through the stages, to its reply. No I/O. A request that must wait is set aside, and delays no
//! other. `admission` decides whether a datagram is a request to be answered, and this file answers it.

mod admission;

use std::pin::Pin;
use std::time::{Duration, Instant};

use admission::Admission;
use tracing::warn;

use super::message::{Pdu, PduError, PduType, Version};
use super::reads::{self, List, Read, Unanswered};
use super::refusals::{Denial, Refusals};
use super::security::Envelope;
use super::trace::trace;
use super::transport::Path;
use super::{Engine, Setup};
use crate::dispatch::{Query, Scratch, Set};
use crate::smi::{Counter, ErrorStatus};
use crate::source::{Pending, Request};
use crate::tree::SetError;

/// A request that has waited this long fails with genErr, unless it waits for a backend with more patience.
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
    /// Buffers that serve one request after another.
    plaintext: Vec<u8>,
    list: List,
    out: Vec<u8>,
}

/// A message that has been opened.
struct Asked<'a> {
    envelope: &'a Envelope,
    pdu: Pdu<'a>,
    path: Path,
    /// When it arrived.
    at: Instant,
    scratch: &'a Scratch,
}

/// A request that is answered later.
struct Deferred {
    envelope: Envelope,
    /// The PDU, whose varbinds are in `list`.
    pdu: Pdu<'static>,
    list: Vec<u8>,
    path: Path,
    at: Instant,
    scratch: Scratch,
    /// When it stops waiting.
    due: Instant,
}

impl<S: FnMut(&[u8], Path)> Responder<S> {
    pub fn new(engine: Engine, send: S) -> Self {
        let (waiting, refusals, plaintext, list, out) = Default::default();
        Self { engine, send, waiting, committing: None, refusals, stalling: false, plaintext, list, out }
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
        if let Some((deferred, _)) = self.committing.take() {
            let asked = deferred.asked();
            self.engine.counters.add(Counter::InTotalSetVars, outcome.map_or(0, |()| asked.pdu.varbinds().count()));
            self.respond(setup, &asked, outcome);
        }
    }

    /// Takes on a request that has just been admitted.
    fn begin(&mut self, setup: &Setup, asked: &Asked, admission: &Admission) {
        // A manager that repeats itself gets one answer, to its latest message, and its SET is made once.
        let mut in_hand = self.waiting.iter_mut().chain(self.committing.iter_mut().map(|(deferred, _)| deferred));
        if let Some(earlier) = in_hand.find(|deferred| deferred.asked().is_repeated_by(asked)) {
            return earlier.envelope = asked.envelope.clone();
        }
        self.attempt(setup, asked, admission, Some(asked.at));

        // When too many wait, the oldest fails. If the newest did, requests for one stalled source would fill the list,
        // and shut out those that need only a moment.
        let bytes = |waiting: &[Deferred]| waiting.iter().map(|deferred| deferred.list.len()).sum::<usize>();
        while self.waiting.len() > MAX_WAITING || bytes(&self.waiting) > MAX_WAITING_BYTES {
            let oldest = self.waiting.remove(0);
            self.resume(setup, &oldest, None);
        }
    }

    fn resume(&mut self, setup: &Setup, deferred: &Deferred, now: Option<Instant>) {
        let asked = deferred.asked();
        // It is admitted anew, because a reload may have taken its rights away meanwhile.
        if let Ok(admission) = self.admit(setup, &asked) {
            self.attempt(setup, &asked, &admission, now);
        }
    }

    /// Answers a request, or sets it aside if it has time left at `now`. With `None`, it has none.
    fn attempt(&mut self, setup: &Setup, asked: &Asked, admission: &Admission, now: Option<Instant>) {
        let may_wait = |limit| now.is_some_and(|now| now < asked.at + limit);
        let (manager, user) = (Some(asked.path.peer.ip()), asked.envelope.user_name());
        let request = Request { manager, user, ..Request::new(asked.at, self.engine.uptime) };
        let (version, room) = (asked.envelope.version(), asked.envelope.room());
        let query = Query::new(&request, admission.views.read, asked.scratch);
        let query = Query { takes_counter64: version != Version::V1, ..query };
        let outcome = match asked.pdu.kind {
            PduType::Set => match self.test(asked, admission, &query) {
                Ok(set) => return self.committing = Some((asked.defer(STALL_LIMIT), Box::pin(set.commit()))),
                Err(unanswered) => Err(unanswered),
            },
            _ => {
                let read = Read { version, pdu: asked.pdu, room, bulk_limits: setup.bulk_limits };
                reads::answer(&read, &admission.dispatcher, &query, &mut self.list)
            }
        };
        let limit = STALL_LIMIT.max(admission.dispatcher.take_patience());
        let outcome = match outcome {
            Err(Unanswered::Partial) if may_wait(BULK_LIMIT) => return self.waiting.push(asked.defer(BULK_LIMIT)),
            Ok(()) | Err(Unanswered::Partial) => {
                self.engine.counters.add(Counter::InTotalReqVars, self.list.values);
                Ok(())
            }
            Err(Unanswered::Error(error)) => Err(error),
            Err(Unanswered::Pending(_)) if may_wait(limit) => return self.waiting.push(asked.defer(limit)),
            Err(Unanswered::Pending(position)) => {
                if !std::mem::replace(&mut self.stalling, true) {
                    warn!(
                        "failing a request, because the kernel, a driver or another process is too slow to answer it in time"
                    );
                }
                Err(PduError::at(ErrorStatus::GenErr, position))
            }
        };
        self.stalling &= outcome.is_err() || !self.waiting.is_empty();
        self.respond(setup, asked, outcome);
    }

    /// The first phase of a SET (RFC 3416 §4.2.5).
    fn test(&mut self, asked: &Asked, admission: &Admission, query: &Query) -> Result<Set, Unanswered> {
        if asked.pdu.list.len() > asked.envelope.room() {
            return Err(Unanswered::Error(PduError::TOO_BIG));
        }
        if let Some(position) = asked.pdu.varbinds().position(|varbind| !admission.views.write.holds(&varbind.name)) {
            self.engine.counters.add(Counter::InBadCommunityUses, (asked.envelope.version() != Version::V3).into());
            self.refusals.log(asked.path.peer.ip(), Denial::Write, asked.at);
            return Err(Unanswered::Error(PduError::at(ErrorStatus::NoAccess, position)));
        }
        if self.is_committing() {
            return Err(Unanswered::Pending(0));
        }
        let tested = admission.dispatcher.test(&Vec::from_iter(asked.pdu.varbinds()), query);
        tested.map_err(|Pending| Unanswered::Pending(0))?.map_err(|error| Unanswered::Error(error.into()))
    }

    /// A read that succeeded has left its varbinds in `self.list`.
    fn respond(&mut self, setup: &Setup, asked: &Asked, outcome: Result<(), PduError>) {
        let version = asked.envelope.version();
        let list = match outcome {
            Ok(()) if asked.pdu.kind != PduType::Set => &self.list.bytes[..],
            Err(PduError::TOO_BIG) if version != Version::V1 => &[],
            _ => asked.pdu.list,
        };
        let PduError(status, index) = outcome.err().unwrap_or(PduError(ErrorStatus::NoError, 0));
        let status = version.status(status);
        let response = Pdu { kind: PduType::Response, parameters: (status as i32, index as i32), list, ..asked.pdu };
        self.out.clear();
        let is_sealed = asked.envelope.seal(&self.engine, response, &mut self.out).is_some();
        if is_sealed && self.out.len() <= asked.envelope.max_size() {
            trace(version, &response, "to", asked.path.peer, &setup.agent.tree);
            self.engine.counters.count_response(status);
            (self.send)(&self.out, asked.path);
        } else if outcome != Err(PduError::TOO_BIG) {
            self.respond(setup, asked, Err(PduError::TOO_BIG));
        } else {
            self.engine.counters.count(Counter::SilentDrops);
        }
    }
}

impl Asked<'_> {
    fn defer(&self, limit: Duration) -> Deferred {
        let Self { envelope, pdu: Pdu { kind, request_id, parameters, list }, path, at, scratch } = *self;
        let pdu = Pdu { kind, request_id, parameters, list: &[] };
        Deferred {
            envelope: envelope.clone(),
            pdu,
            list: list.to_vec(),
            path,
            at,
            scratch: scratch.clone(),
            due: at + limit,
        }
    }

    fn is_repeated_by(&self, later: &Asked) -> bool {
        self.path == later.path && self.pdu == later.pdu && self.envelope.has_same_sender(later.envelope)
    }
}

impl Deferred {
    fn asked(&self) -> Asked<'_> {
        let Self { envelope, pdu, list, path, at, scratch, .. } = self;
        Asked { envelope, pdu: Pdu { list, ..*pdu }, path: *path, at: *at, scratch }
    }
}

impl From<SetError> for PduError {
    fn from(SetError { status, position }: SetError) -> Self {
        Self::at(status, position)
    }
}
