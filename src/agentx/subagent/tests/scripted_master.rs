//! A master that does what a test tells it, on a clock that the test moves.

use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::agentx::codec::decode::Frame;
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::*;
use crate::agentx::subagent::session::{Session, SessionError};
use crate::smi::{Oid, SearchRange};
use crate::tests::run_local;
use crate::tree::Agent;
use crate::tree::tests::fixture::{Fixture, cell, integer};

pub const SESSION: u32 = 42;
pub const MILLISECOND: Duration = Duration::from_millis(1);

pub struct Master {
    pub fixture: Fixture,
    pub agent: Rc<Agent>,
    pub session: Session,
    pub now: Instant,
    packet: u32,
}

impl Master {
    pub fn connected() -> Self {
        let (fixture, now) = (Fixture::new(), Instant::now());
        let agent = Rc::new(fixture.agent());
        Self { session: Session::new(agent.clone(), 100, None, now), fixture, agent, now, packet: 0 }
    }

    pub fn attached() -> Self {
        let mut master = Self::connected();
        master.answer_all(Error::NONE);
        master
    }

    pub fn sent(&mut self) -> Vec<Pdu> {
        let output = std::mem::take(&mut self.session.output);
        let mut stream = &output[..];
        std::iter::from_fn(|| Some(Frame::split(&mut stream).unwrap()?.decode().unwrap())).collect()
    }

    pub fn responses(&mut self) -> Vec<Response> {
        let response = |pdu: Pdu| if let Body::Response(response) = pdu.body { response } else { panic!("{pdu:?}") };
        self.sent().into_iter().map(response).collect()
    }

    pub fn send(&mut self, header: Header, context: &[u8], body: &Body) -> Result<(), SessionError> {
        let mut bytes = Vec::new();
        encode(header, context, body, &mut bytes);
        self.session.receive(&bytes, self.now)
    }

    pub fn answer(&mut self, pdu: &Pdu, error: Error) -> Result<(), SessionError> {
        let response = Response { uptime: 1000, ..Response::status(error) };
        self.send(Header { session: SESSION, ..pdu.header }, &[], &Body::Response(response))
    }

    /// Answers until the subagent has no more to ask, and returns what it asked. Registrations get `error`.
    pub fn answer_all(&mut self, error: Error) -> Vec<Pdu> {
        let mut all = Vec::new();
        while !self.session.output.is_empty() {
            for pdu in self.sent() {
                self.answer(&pdu, if pdu.body.kind() == kind::REGISTER { error } else { Error::NONE }).unwrap();
                all.push(pdu);
            }
        }
        all
    }

    pub fn header(&mut self, transaction: u32) -> Header {
        self.packet += 1;
        Header { big_endian: self.packet.is_multiple_of(2), session: SESSION, transaction, packet: self.packet }
    }

    pub fn run_jobs(&mut self) {
        while let Some(job) = self.session.take_job() {
            self.session.finish_job(run_local(job), self.now);
        }
    }

    pub fn ask(&mut self, transaction: u32, body: Body) -> Vec<Response> {
        let header = self.header(transaction);
        self.send(header, &[], &body).unwrap();
        self.run_jobs();
        self.responses()
    }

    pub fn wait(&mut self, time: Duration) -> Result<(), SessionError> {
        self.now += time;
        self.session.advance(self.now)
    }

    pub fn first_row(&self) -> i32 {
        self.fixture.rows.borrow()[&1]
    }
}

pub fn get(name: Oid) -> Body {
    Body::Get([SearchRange::after(name)].into())
}

pub fn get_next(name: Oid) -> Body {
    Body::GetNext([SearchRange::after(name)].into())
}

pub fn test_set(number: i32) -> Body {
    Body::TestSet([integer(cell(1, 1), number)].into())
}

pub fn ok() -> [Response; 1] {
    [Response::status(Error::NONE)]
}

pub fn found(name: Oid, number: i32) -> [Response; 1] {
    [Response::with([integer(name, number)].into())]
}

pub fn regions(pdus: &[Pdu], kind: u8) -> Vec<(&[u8], Oid)> {
    let subtrees = pdus.iter().filter(|pdu| pdu.body.kind() == kind).filter_map(|pdu| match &pdu.body {
        Body::Register { region, .. } | Body::Unregister(region) => Some((&pdu.context[..], Oid::new(&region.subtree))),
        _ => None,
    });
    subtrees.collect()
}
