//! A master in memory, which drives a real session for benchmarks and fuzzing.

use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::agentx::codec::decode::Frame;
use crate::agentx::codec::encode::encode;
use crate::agentx::codec::pdu::{Body, Error, Header, Response};
use crate::agentx::subagent::session::Session;
use crate::smi::{Oid, SearchRange, VarBind};
use crate::tree::Agent;

pub struct BenchMaster {
    session: Session,
    request: Vec<u8>,
    now: Instant,
}

impl BenchMaster {
    /// Opens session 0, and grants every registration.
    pub fn attach(agent: Agent) -> Self {
        let now = Instant::now();
        let mut session = Session::new(Rc::new(agent), 100, None, now);
        while !session.output.is_empty() {
            let (asked, mut answers) = (std::mem::take(&mut session.output), Vec::new());
            let mut stream = &asked[..];
            while let Some(frame) = Frame::split(&mut stream).unwrap() {
                encode(frame.header, &[], &Body::Response(Response::status(Error::NONE)), &mut answers);
            }
            session.receive(&answers, now).unwrap();
        }
        Self { session, request: Vec::new(), now }
    }

    /// One round trip, as snmpd makes it for each value of a walk. `None` if the answer must wait.
    pub fn get_next(&mut self, name: &Oid) -> Option<VarBind> {
        self.request.clear();
        self.session.output.clear();
        let body = Body::GetNext([SearchRange::after(name.clone())].into());
        encode(Header::default(), &[], &body, &mut self.request);
        self.session.receive(&self.request, self.now).unwrap();
        match Frame::split(&mut &self.session.output[..]).unwrap()?.decode().unwrap().body {
            Body::Response(mut response) => response.varbinds.pop(),
            other => panic!("{other:?} is no response"),
        }
    }

    /// Sends any bytes, and lets a second pass. Whatever the session says must be well formed.
    /// Returns whether the session goes on.
    pub fn send(&mut self, bytes: &[u8]) -> bool {
        self.now += Duration::from_secs(1);
        let outcome = self.session.receive(bytes, self.now).and_then(|()| self.session.advance(self.now));
        while let Some(mut job) = self.session.take_job() {
            let polled = job.as_mut().poll(&mut std::task::Context::from_waker(std::task::Waker::noop()));
            let std::task::Poll::Ready(finished) = polled else { panic!("writes to memory do not wait") };
            self.session.finish_job(finished, self.now);
        }
        let said = std::mem::take(&mut self.session.output);
        let mut stream = &said[..];
        while let Some(frame) = Frame::split(&mut stream).unwrap() {
            frame.decode().unwrap();
        }
        assert!(stream.is_empty());
        outcome.is_ok()
    }
}
