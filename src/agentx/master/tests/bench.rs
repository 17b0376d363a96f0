//! A master over the fixture's tree, with no sockets. The fuzzer uses it too.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::rc::Rc;
use std::time::{Duration, Instant};

use crate::agentx::codec::decode::Frame;
use crate::agentx::codec::encode::encode;
pub use crate::agentx::codec::pdu::Region;
use crate::agentx::codec::pdu::{Body, HEADER_LEN, Header, Pdu, Response};
use crate::agentx::master::connection::Connection;
use crate::agentx::master::{self, Capabilities, Master, Settings};
use crate::dispatch::{Contexts, NoAnswer, Query, Registry, Scratch};
use crate::smi::{ErrorStatus, Oid, Uptime, Value, VarBind, View, mib2};
use crate::source::Request;
use crate::tree::Agent;
use crate::tree::tests::fixture::Fixture;

#[cfg_attr(not(test), allow(dead_code, reason = "the fuzzer needs only some of the fields"))]
pub struct Bench {
    pub fixture: Fixture,
    pub agent: Rc<Agent>,
    pub master: Rc<Master>,
    pub contexts: Contexts,
    pub capabilities: SysOrTable,
    pub view: View,
}

#[derive(Clone, Default)]
pub struct SysOrTable(pub Rc<RefCell<BTreeMap<u32, (Oid, String)>>>);

/// A subagent's end of a connection, with one session.
pub struct Wire {
    pub connection: Connection,
    pub header: Header,
}

impl Bench {
    /// The own tree competes for its table, at priority 127.
    pub fn new() -> Self {
        let (fixture, registry, capabilities) = (Fixture::new(), Rc::<Registry>::default(), SysOrTable::default());
        let agent = Rc::new(fixture.agent());
        registry.configure([(mib2![2], 127)], []);
        let master = Master::new(master::Agent {
            registry: registry.clone(),
            capabilities: Box::new(capabilities.clone()),
            outbox: agent.outbox.clone(),
            wakeup: agent.wakeup.clone(),
            uptime: Uptime::new(Instant::now(), 0),
        });
        master.configure(Settings { timeout: Duration::from_secs(60), may_write: true });
        let (contexts, view) = (Contexts::new(agent.clone(), registry), View::of(&[&[]]));
        Self { fixture, agent, master, contexts, capabilities, view }
    }

    pub fn connect(&self, big_endian: bool, description: &str) -> Wire {
        let header = Header { big_endian, ..Header::default() };
        let mut wire = Wire { connection: Connection::new(self.master.clone()), header };
        wire.ask("", Body::Open { timeout: 0, id: Oid::default(), description: description.into() });
        wire
    }

    /// Repeats an attempt until it is answered, as the front end does. `meanwhile` plays the subagents.
    pub async fn request<T>(
        &self,
        mut attempt: impl FnMut(&Query) -> Result<T, NoAnswer>,
        mut meanwhile: impl FnMut(),
    ) -> Result<T, ErrorStatus> {
        let (request, scratch) = (Request::now(), Scratch::default());
        loop {
            match attempt(&Query::new(&request, &self.view, &scratch)) {
                Ok(answer) => return Ok(answer),
                Err(NoAnswer::Failed(status)) => return Err(status),
                Err(NoAnswer::Pending) => tokio::task::yield_now().await,
            }
            meanwhile();
        }
    }

    /// The whole context, in requests for `repetitions` values each. Its names must rise.
    pub async fn walk(
        &self,
        context: &str,
        repetitions: usize,
        mut meanwhile: impl FnMut(),
    ) -> Result<Vec<VarBind>, ErrorStatus> {
        let mut all = Vec::<VarBind>::new();
        loop {
            let start = all.last().cloned().unwrap_or_default();
            let attempt = |query: &Query| {
                let dispatcher =
                    self.contexts.get(context.as_bytes()).ok_or(NoAnswer::Failed(ErrorStatus::NoAccess))?;
                let (mut found, mut part) = (start.clone(), Vec::new());
                for wanted in (1..=repetitions).rev() {
                    dispatcher.next(&found.name.clone(), &Query { wanted, ..*query }, &mut found)?;
                    part.extend(Some(found.clone()).filter(|found| found.value != Value::EndOfMibView));
                }
                Ok(part)
            };
            match self.request(attempt, &mut meanwhile).await? {
                part if part.is_empty() => return Ok(all),
                part => all.extend(part),
            }
            assert!(all.is_sorted_by(|earlier, later| earlier.name < later.name), "{all:?}");
        }
    }
}

impl Wire {
    pub fn send_bytes(&mut self, mut bytes: &[u8]) {
        while let Ok(Some(frame)) = Frame::split(&mut bytes) {
            self.connection.receive(&frame);
        }
    }

    pub fn send(&mut self, header: Header, context: &str, body: &Body) {
        let mut bytes = Vec::new();
        encode(header, context.as_bytes(), body, &mut bytes);
        self.send_bytes(&bytes);
    }

    /// A little-endian response without an error, whose varbinds may be anything.
    pub fn respond_with_bytes(&mut self, header: Header, varbinds: &[u8]) {
        let (header, mut bytes) = (Header { big_endian: false, ..header }, Vec::new());
        encode(header, &[], &Body::Response(Response::with(Default::default())), &mut bytes);
        bytes.extend(varbinds);
        let length = (bytes.len() - HEADER_LEN) as u32;
        bytes[HEADER_LEN - 4..HEADER_LEN].copy_from_slice(&length.to_le_bytes());
        self.send_bytes(&bytes);
    }

    /// What the master has sent since the last call.
    pub fn received(&mut self) -> Vec<Pdu> {
        let bytes = self.connection.outgoing.bytes.take();
        let mut rest = &bytes[..];
        std::iter::from_fn(|| Some(Frame::split(&mut rest).unwrap()?.decode().unwrap())).collect()
    }

    pub fn ask(&mut self, context: &str, body: Body) -> Response {
        self.send(self.header, context, &body);
        let Some(Pdu { header, body: Body::Response(response), .. }) = self.received().pop() else { panic!() };
        assert_eq!(header.big_endian, self.header.big_endian);
        self.header = header;
        response
    }

    /// Returns the error's number.
    pub fn register(&mut self, context: &str, region: Region) -> u16 {
        self.ask(context, Body::Register { timeout: 0, region }).error.0
    }
}

impl Capabilities for SysOrTable {
    fn add(&self, id: Oid, description: String) -> u32 {
        let index = self.0.borrow().keys().last().map_or(1, |last| last + 1);
        self.0.borrow_mut().insert(index, (id, description));
        index
    }

    fn remove(&self, index: u32) {
        assert!(self.0.borrow_mut().remove(&index).is_some());
    }
}
