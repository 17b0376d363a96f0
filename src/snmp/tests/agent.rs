//! The whole way from a datagram to its reply, with no socket.

use std::cell::RefCell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Waker};
use std::time::Instant;

use crate::config::TrapTarget;
use crate::config::mibiisa::{Conf, Files, Hosts};
use crate::dispatch::Contexts;
use crate::smi::Oid;
use crate::snmp::responder::Responder;
use crate::snmp::transport::Path;
use crate::snmp::{Engine, Environment, Setup};
use crate::tree::{Agent, Notification};

type Reply = Box<dyn FnMut(&[u8], Path)>;

/// An agent whose communities are `public`, and `private` for writing.
pub struct TestAgent {
    pub(super) setup: Setup,
    pub(super) responder: Responder<Reply>,
    replies: Rc<RefCell<Vec<Vec<u8>>>>,
}

/// A host without VRFs, whose traps go nowhere.
struct Isolated;

impl Environment for Isolated {
    fn trap_targets(&self, _: &Notification) -> Vec<TrapTarget> {
        Vec::new()
    }

    fn sends_authentication_traps(&self) -> bool {
        true
    }

    fn vrf_of(&self, _: u32) -> Option<u32> {
        None
    }
}

impl TestAgent {
    pub fn new(agent: Agent) -> Self {
        let conf = Conf::parse(b"read-community public\nwrite-community private").unwrap();
        let (agent, access) = (Rc::new(agent), Files { conf, ..Files::default() }.access(&Hosts::default()));
        let (contexts, object_id) = (Contexts::new(agent.clone()), Oid::zero_dot_zero());
        let setup = Setup { agent, contexts, access, object_id, environment: Box::new(Isolated) };
        let replies = Rc::<RefCell<Vec<_>>>::default();
        let sent = replies.clone();
        let reply: Reply = Box::new(move |reply, _| sent.borrow_mut().push(reply.to_vec()));
        Self { setup, responder: Responder::new(Engine::start(), reply), replies }
    }

    /// Delivers a datagram. A SET is not committed yet.
    pub fn send(&mut self, datagram: &[u8]) {
        let path = Path { peer: ([127, 0, 0, 1], 1024).into(), local: None };
        self.responder.receive(&self.setup, datagram, path, Instant::now());
    }

    /// Commits the SET in hand, and takes all replies so far.
    pub fn replies(&mut self) -> Vec<Vec<u8>> {
        _ = pin!(self.responder.commit(&self.setup)).poll(&mut Context::from_waker(Waker::noop()));
        self.replies.take()
    }
}
