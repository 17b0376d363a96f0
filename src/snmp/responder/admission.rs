//! The way from a datagram to a request that its sender may make, and what happens to all other datagrams.

use std::rc::Rc;
use std::time::Instant;

use tracing::debug;

use super::{Asked, Responder};
use crate::dispatch::{Dispatcher, Scratch};
use crate::smi::{Counter, ErrorStatus, Value, VarBind};
use crate::snmp::Setup;
use crate::snmp::access::{Views, views_of};
use crate::snmp::message::{Pdu, PduError, PduType, Version, put_varbind};
use crate::snmp::notify::Standard;
use crate::snmp::refusals::Denial;
use crate::snmp::security::{self, Envelope, Rejection};
use crate::snmp::trace::trace;
use crate::snmp::transport::Path;

/// What the stages of security and access have found for a request.
pub struct Admission<'a> {
    pub dispatcher: Rc<Dispatcher>,
    pub views: Views<'a>,
}

impl<S: FnMut(&[u8], Path)> Responder<S> {
    /// Answers a datagram, now or later. Returns whether it was from someone who may ask.
    pub fn receive(&mut self, setup: &Setup, datagram: &[u8], path: Path, now: Instant) -> bool {
        if setup.environment.shuts_out(path.peer.ip(), now) {
            self.refusals.log(path.peer.ip(), Denial::HostsDeny, now);
            return false;
        }
        self.engine.counters.count(Counter::InPkts);
        let mut plaintext = std::mem::take(&mut self.plaintext);
        let is_admitted = match security::open(&self.engine, &setup.access, datagram, &mut plaintext, now) {
            Ok((envelope, pdu)) => {
                self.accept(setup, &Asked { envelope: &envelope, pdu, path, at: now, scratch: &Scratch::default() })
            }
            Err(rejection) => {
                debug!("ignored {} octets from {}: {:?}", datagram.len(), path.peer, rejection.counter);
                self.reject(setup, rejection, path, now);
                false
            }
        };
        self.plaintext = plaintext;
        is_admitted
    }

    /// The stages between an opened message and its backends.
    pub(super) fn admit<'a>(&self, setup: &'a Setup, asked: &Asked<'a>) -> Result<Admission<'a>, Denial> {
        let principal = asked.envelope.principal(&self.engine, &setup.access, asked.path.peer)?;
        let no_context = if setup.access.context_in_community { Denial::CommunityContext } else { Denial::Context };
        // Someone without rights may not have authenticated either, and must not make us build a context's tree.
        let Some(views) = views_of(&setup.access, principal) else {
            return Err(if setup.contexts.has(principal.context) { Denial::Rights } else { no_context });
        };
        Ok(Admission { dispatcher: setup.contexts.get(principal.context).ok_or(no_context)?, views })
    }

    fn accept(&mut self, setup: &Setup, asked: &Asked) -> bool {
        let (version, kind) = (asked.envelope.version(), asked.pdu.kind);
        if version == Version::V3 && !kind.is_request() {
            let report = kind.is_confirmed().then(|| Box::new((asked.envelope.clone(), asked.pdu.request_id)));
            self.reject(setup, Rejection { counter: Some(Counter::UnknownPduHandlers), report }, asked.path, asked.at);
            return false;
        }
        let admission = match self.admit(setup, asked) {
            Ok(admission) => admission,
            Err(denial) => {
                self.deny(setup, asked, denial);
                return false;
            }
        };
        self.engine.counters.count_accepted(&asked.pdu);
        trace(version, &asked.pdu, "from", asked.path.peer, &setup.agent.tree);
        if kind.is_request() {
            self.begin(setup, asked, &admission);
        }
        true
    }

    /// For a message that could not be opened.
    fn reject(&mut self, setup: &Setup, Rejection { counter, report }: Rejection, path: Path, now: Instant) {
        let Some(counter) = counter else { return };
        self.engine.counters.count(counter);
        let Some((envelope, request_id)) = report.as_deref() else { return };
        if let Some(denial) = Denial::counted_by(counter) {
            self.announce(setup, path, denial, now);
            if !self.refusals.may_report(now) {
                return;
            }
        }
        let (mut list, count) = (Vec::new(), self.engine.counters.get(counter) as u32);
        put_varbind(&mut list, &VarBind { name: counter.instance(), value: Value::Counter32(count) });
        self.out.clear();
        if envelope.seal(&self.engine, Pdu::new(PduType::Report, *request_id, &list), &mut self.out).is_some() {
            self.engine.counters.count(Counter::OutPkts);
            (self.send)(&self.out, path);
        }
    }

    /// For a message whose sender has no access.
    fn deny(&mut self, setup: &Setup, asked: &Asked, denial: Denial) {
        match (denial, asked.envelope) {
            (Denial::Context, _) => self.engine.counters.count(Counter::UnknownContexts),
            (Denial::Rights, Envelope::Community { .. }) => self.engine.counters.count(Counter::InBadCommunityUses),
            (_, Envelope::Community { .. }) => self.engine.counters.count(Counter::InBadCommunityNames),
            (_, Envelope::Usm { .. }) => self.respond(setup, asked, Err(PduError(ErrorStatus::AuthorizationError, 0))),
        }
        // Only a refused request makes a trap. Two agents that trapped each other's traps would never stop.
        if asked.pdu.kind.is_request() {
            self.announce(setup, asked.path, denial, asked.at);
        }
    }

    /// Logs a refusal and sends its trap, as far as the rate allows.
    fn announce(&mut self, setup: &Setup, path: Path, denial: Denial, now: Instant) {
        if self.refusals.log(path.peer.ip(), denial, now)
            && denial.is_authentication_failure()
            && setup.environment.sends_authentication_traps()
        {
            Standard::AuthenticationFailure.post(&setup.agent.outbox);
        }
    }
}
