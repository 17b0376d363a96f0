//! The master's requests. One that must wait for a source is set aside, and delays no other.

use std::rc::Rc;
use std::time::{Duration, Instant};

use tracing::warn;

use super::read_ahead::{READ_AHEAD, ReadAhead};
use super::reads::{self, ONE_REQUEST, Waiting};
use super::set::{Finished, Job, Phase, Sets, Step, failure};
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::{Body, Error, Header, Pdu, Response};
use crate::source::Request;
use crate::tree::Agent;

/// A request that has waited this long fails. snmpd drops a session that leaves one unanswered for 6 s.
pub const STALL_LIMIT: Duration = Duration::from_millis(4500);
const MAX_WAITING: usize = 256;
/// The varbinds of all waiting requests together.
const MAX_WAITING_VARBINDS: usize = 16_384;

pub struct Requests {
    agent: Rc<Agent>,
    waiting: Vec<(Pdu, Request)>,
    sets: Sets,
    job: Option<Job>,
    /// The PDU that a job will answer, and when it arrived. It is gone if we have given up on the job.
    working_on: Option<(Header, Phase, Instant)>,
    /// The transaction of the last GetNext, and when it counts as asked.
    walk: Option<(u32, Instant)>,
    /// The transaction that last failed for waiting too long, until a waiting request succeeds again.
    stalled: Option<u32>,
    pub read_ahead: ReadAhead,
    /// Whether the last step of a walk came from the bulk module.
    pub has_module: bool,
}

impl Requests {
    pub fn new(agent: Rc<Agent>) -> Self {
        Self {
            agent,
            waiting: Vec::new(),
            sets: Sets::default(),
            job: None,
            working_on: None,
            walk: None,
            stalled: None,
            read_ahead: ReadAhead::default(),
            has_module: false,
        }
    }

    pub fn set_agent(&mut self, agent: Rc<Agent>) {
        self.agent = agent;
    }

    pub fn handle(&mut self, pdu: Pdu, mut request: Request, out: &mut Vec<u8>) {
        let mut in_hand =
            self.waiting.iter().map(|(pdu, _)| pdu.header).chain(self.working_on.map(|(header, ..)| header));
        if in_hand.any(|header| header == pdu.header) {
            // The master has repeated itself, and one answer will do.
            return;
        }
        let reads_ahead = matches!(pdu.body, Body::GetBulk { non_repeaters: READ_AHEAD, .. });
        let (transaction, is_get_next) = (pdu.header.transaction, reads_ahead || matches!(pdu.body, Body::GetNext(_)));
        self.walk.take_if(|&mut (id, asked)| !is_get_next || id != transaction || request.asked > asked + ONE_REQUEST);
        if is_get_next {
            self.has_module = reads_ahead;
            request.asked = self.walk.get_or_insert((transaction, request.asked)).1;
        }
        if let Err(waiting) = self.attempt(&pdu, &request, out) {
            let varbinds: usize = self.waiting.iter().map(|(pdu, _)| size(pdu)).sum();
            let has_room = self.waiting.len() < MAX_WAITING && varbinds + size(&pdu) <= MAX_WAITING_VARBINDS;
            // After an error, snmpd tries a GetNext in each following subtree before it answers the manager. If each of
            // those waited too, the manager would wait many times the limit.
            let has_waited = is_get_next && self.stalled == Some(transaction);
            if has_room && !has_waited {
                self.waiting.push((pdu, request));
            } else {
                self.fail(pdu.header, phase(&pdu.body), waiting, out);
            }
        }
    }

    /// Tries the waiting requests again, and fails those that have waited too long.
    pub fn retry(&mut self, now: Instant, out: &mut Vec<u8>) {
        if let Some((header, phase, _)) = self.working_on.take_if(|(.., asked)| now >= *asked + STALL_LIMIT) {
            self.sets.abandon();
            self.fail(header, phase, Waiting(0), out);
        }
        for (pdu, request) in std::mem::take(&mut self.waiting) {
            match self.attempt(&pdu, &request, out) {
                Ok(()) => self.stalled = None,
                Err(waiting) if now >= request.asked + STALL_LIMIT => {
                    self.fail(pdu.header, phase(&pdu.body), waiting, out)
                }
                Err(_) => self.waiting.push((pdu, request)),
            }
        }
    }

    pub fn deadline(&self) -> Option<Instant> {
        let waiting = self.waiting.iter().map(|(_, request)| request.asked);
        waiting.chain(self.working_on.map(|(.., asked)| asked)).min().map(|asked| asked + STALL_LIMIT)
    }

    pub fn take_job(&mut self) -> Option<Job> {
        self.job.take()
    }

    pub fn finish_job(&mut self, finished: Finished, now: Instant, out: &mut Vec<u8>) {
        let (response, follow_up) = self.sets.finish(finished);
        self.job = follow_up;
        if let Some((header, ..)) = self.working_on.take() {
            respond(header, response, out);
        }
        self.retry(now, out);
    }

    fn attempt(&mut self, pdu: &Pdu, request: &Request, out: &mut Vec<u8>) -> Result<(), Waiting> {
        let step = match (&pdu.body, self.agent.context(&pdu.context)) {
            (_, None) => Step::Respond(Response::status(Error::UNSUPPORTED_CONTEXT)),
            (Body::Get(ranges), Some(tree)) => Step::Respond(reads::get(&tree, ranges, request)?),
            (Body::GetNext(ranges), Some(tree)) => Step::Respond(reads::get_next(&tree, ranges, request)?),
            (Body::GetBulk { non_repeaters: READ_AHEAD, repetitions, ranges }, Some(tree)) => {
                let answers = reads::get_next(&tree, ranges, request)?;
                self.read_ahead.respond(&tree, pdu.header, answers, *repetitions, request, out);
                return Ok(());
            }
            (Body::GetBulk { non_repeaters, repetitions, ranges }, Some(tree)) => {
                Step::Respond(reads::get_bulk(&tree, ranges, *non_repeaters, *repetitions, request)?)
            }
            (Body::TestSet(varbinds), Some(tree)) => {
                self.sets.test(pdu.header.transaction, &self.agent, &tree, varbinds, request)
            }
            (Body::CommitSet | Body::UndoSet, _) => self.sets.advance(pdu.header, phase(&pdu.body)),
            (Body::CleanupSet, _) => {
                self.sets.clean_up(pdu.header.transaction);
                return Ok(());
            }
            (Body::Ping, _) => Step::Respond(Response::status(Error::NONE)),
            _ => Step::Respond(Response::status(Error::PROCESSING_ERROR)),
        };
        match step {
            Step::Respond(response) => respond(pdu.header, response, out),
            Step::Run(job) => {
                self.job = Some(job);
                self.working_on = Some((pdu.header, phase(&pdu.body), request.asked));
            }
            Step::Wait => return Err(Waiting(0)),
        }
        Ok(())
    }

    fn fail(&mut self, header: Header, phase: Phase, Waiting(position): Waiting, out: &mut Vec<u8>) {
        if self.stalled.replace(header.transaction).is_none() {
            warn!("failing a request, because the kernel or a driver is too slow to answer it in time");
        }
        respond(header, Response::error_at(failure(phase), position), out);
    }
}

/// The phase whose error a failed PDU gets. A read gets that of the test, which is genErr.
fn phase(body: &Body) -> Phase {
    match body {
        Body::CommitSet => Phase::Commit,
        Body::UndoSet => Phase::Undo,
        _ => Phase::Test,
    }
}

fn respond(header: Header, response: Response, out: &mut Vec<u8>) {
    encode(header, &[], &Body::Response(response), out);
}

fn size(pdu: &Pdu) -> usize {
    match &pdu.body {
        Body::Get(ranges) | Body::GetNext(ranges) | Body::GetBulk { ranges, .. } => ranges.len(),
        Body::TestSet(varbinds) => varbinds.len(),
        _ => 0,
    }
}
