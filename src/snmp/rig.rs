//! The whole path from a datagram to its reply, with no socket.

use std::cell::RefCell;
use std::pin::pin;
use std::rc::Rc;
use std::task::{Context, Waker};
use std::time::Instant;

use super::files::{Conf, Files, Hosts};
use super::mib::AuthenTraps;
use super::responder::Responder;
use super::socket::Path;
use super::{Entity, Policy, Setup};
use crate::smi::Oid;
use crate::state::Store;
use crate::tree::Agent;

type Reply = Box<dyn FnMut(&[u8], Path)>;

/// An agent whose communities are `public`, and `private` for writing.
pub struct Rig {
    pub(super) setup: Setup,
    pub(super) responder: Responder<Reply>,
    replies: Rc<RefCell<Vec<Vec<u8>>>>,
}

impl Rig {
    pub fn new(agent: Agent) -> Self {
        let files =
            Files { conf: Conf::parse(b"read-community public\nwrite-community private").unwrap(), ..Files::default() };
        let setup = Setup {
            agent: Rc::new(agent),
            links: None,
            policy: Policy::new(&files, &Hosts::default()),
            trap_targets: Vec::new(),
            subscribers: None,
            object_id: Oid::zero_dot_zero(),
            authen_traps: AuthenTraps::new(&Store::peek("/nonexistent".as_ref()), true),
        };
        let replies = Rc::<RefCell<Vec<_>>>::default();
        let sent = replies.clone();
        let reply: Reply = Box::new(move |reply, _| sent.borrow_mut().push(reply.to_vec()));
        Self { setup, responder: Responder::new(Rc::new(Entity::new()), reply), replies }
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
