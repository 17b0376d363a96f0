//! The PDUs of one connection, which may carry several sessions.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::rc::Rc;
use std::time::Instant;

use tracing::debug;

use super::Master;
use super::admin::{Holdings, text};
use super::session::{Outgoing, Session};
use crate::agentx::codec::decode::{Frame, ParseError};
use crate::agentx::codec::pdu::{Body, CloseReason, Error, Header, Pdu, Response, kind};

pub struct Connection {
    master: Rc<Master>,
    pub outgoing: Rc<Outgoing>,
    sessions: BTreeMap<u32, Holdings>,
}

impl Connection {
    pub fn new(master: Rc<Master>) -> Self {
        Self { master, outgoing: Rc::default(), sessions: BTreeMap::new() }
    }

    pub fn has_session(&self) -> bool {
        !self.sessions.is_empty()
    }

    pub fn receive(&mut self, frame: &Frame) {
        let (mut header, decoded) = (frame.header, frame.decode());
        let response = match (decoded, self.sessions.get_mut(&header.session)) {
            (decoded, holdings) if frame.kind == kind::RESPONSE => {
                // One that cannot be read fails its request now, and not at the timeout.
                let response = match decoded {
                    Ok(Pdu { body: Body::Response(response), .. }) => response,
                    _ => Response::status(Error::PARSE_ERROR),
                };
                return holdings.map_or((), |it| it.session.take_response(header.packet, response));
            }
            (Err(ParseError), _) => {
                debug!("cannot read a subagent's PDU of type {}", frame.kind);
                Response::status(Error::PARSE_ERROR)
            }
            (Ok(Pdu { body: Body::Open { timeout, description, .. }, .. }), _) => {
                Response::status(self.open(&mut header, timeout, &description))
            }
            (Ok(_), None) => Response::status(Error::NOT_OPEN),
            (Ok(Pdu { body: Body::Close(_), .. }), Some(holdings)) => {
                holdings.log_end("it has closed its session");
                self.sessions.remove(&header.session);
                Response::status(Error::NONE)
            }
            (Ok(Pdu { context, body, .. }), Some(holdings)) => holdings.handle(&context, body),
        };
        let uptime = self.master.agent.uptime.at(Instant::now());
        self.outgoing.send(header, &[], &Body::Response(Response { uptime, ..response }));
    }

    pub fn close_silent_sessions(&mut self) {
        for (_, holdings) in self.sessions.extract_if(.., |_, holdings| holdings.session.has_stopped_answering()) {
            holdings.log_end("it has stopped answering");
            holdings.session.tell(&[], &Body::Close(CloseReason::TIMEOUTS), 0);
        }
    }

    pub fn end(self, reason: impl Display) {
        self.sessions.values().for_each(|holdings| holdings.log_end(&reason));
    }

    /// Puts the new session's ID in `header`.
    fn open(&mut self, header: &mut Header, timeout: u8, description: &[u8]) -> Error {
        let session = Session::new(&self.master, &self.outgoing, header.big_endian, text(description));
        session.ask_for_timeout(timeout);
        let Some(holdings) = Holdings::open(session) else { return Error::OPEN_FAILED };
        header.session = holdings.session.id;
        self.sessions.insert(header.session, holdings);
        Error::NONE
    }
}
