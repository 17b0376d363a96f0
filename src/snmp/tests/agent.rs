//! The whole way from a datagram to its reply, with no socket.

use std::cell::RefCell;
use std::net::IpAddr;
use std::pin::pin;
use std::rc::Rc;
use std::sync::Arc;
use std::task::{Context, Waker};
use std::time::Instant;

use crate::config::mibiisa::{Conf, Files};
use crate::config::{BulkLimits, Hosts, Member, SecurityModel, TrapTarget};
use crate::dispatch::Contexts;
use crate::smi::{Oid, ShortString};
use crate::snmp::message::Pdu;
use crate::snmp::message::v3::{Header, Scope};
use crate::snmp::responder::Responder;
use crate::snmp::transport::{Path, Via};
use crate::snmp::{Engine, Environment, Setup, Usm};
use crate::tree::{Agent, Notification};
use crate::usm::{AuthProtocol, Clock, Keys, Level, LocalEngine, PrivProtocol, User, UserId};

type Reply = Box<dyn FnMut(&[u8], Path)>;

/// An agent whose communities are `public`, and `private` for writing. Its users may write too.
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

    fn shuts_out(&self, _: IpAddr, _: Instant) -> bool {
        false
    }

    fn note_manager(&self, _: IpAddr) {}
}

/// Every name of two octets is a user, whose octets choose its protocols.
impl Usm for Isolated {
    fn engine(&self) -> Option<LocalEngine> {
        Some(LocalEngine { id: ShortString::new(TestAgent::ENGINE_ID)?, boots: 1, started: Instant::now() })
    }

    fn user(&self, id: &UserId) -> Option<Arc<User>> {
        let user = User::new(*id, TestAgent::keys_of(id.1[..].try_into().ok()?));
        Some(Arc::new(User { security_name: ShortString::new(b"user")?, ..user }))
    }
}

impl TestAgent {
    pub const ENGINE_ID: &[u8] = b"engine";

    pub fn keys_of(name: [u8; 2]) -> Keys {
        let [hash, cipher] = name.map(|octet| usize::from(octet) % 6);
        let (hash, cipher) = (AuthProtocol::ALL[hash], PrivProtocol::ALL[cipher]);
        Keys {
            auth: Some((hash, vec![1; hash.key_len()].into())),
            privacy: Some((cipher, vec![2; cipher.key_len()].into())),
        }
    }

    pub fn new(agent: Agent) -> Self {
        let conf = Conf::parse(b"read-community public\nwrite-community private").unwrap();
        let mut access = Files { conf, ..Files::default() }.access(&Hosts::default());
        let writers = access.communities.iter().find(|community| community.name == b"private");
        let group = writers.and_then(|community| community.security_name.clone()).unwrap();
        access.members.push(Member { model: SecurityModel::Usm, security_name: "user".into(), group });
        let agent = Rc::new(agent);
        let setup = Setup {
            contexts: Contexts::new(agent.clone(), Rc::default()),
            agent,
            access,
            bulk_limits: BulkLimits::default(),
            sinks: Vec::new(),
            object_id: Oid::zero_dot_zero(),
            environment: Box::new(Isolated),
        };
        let replies = Rc::<RefCell<Vec<_>>>::default();
        let sent = replies.clone();
        let reply: Reply = Box::new(move |reply, _| sent.borrow_mut().push(reply.to_vec()));
        Self { setup, responder: Responder::new(Engine::start(Some(Rc::new(Isolated))), reply), replies }
    }

    /// Delivers a datagram. A SET is not committed yet.
    pub fn send(&mut self, datagram: &[u8]) {
        let path = Path { peer: ([127, 0, 0, 1], 1024).into(), via: Via::Udp { socket: 0, local: None } };
        self.responder.receive(&self.setup, datagram, path, Instant::now());
    }

    /// An SNMPv3 request that the agent takes.
    pub fn v3_request(user: [u8; 2], level: Level, id: u32, max_size: usize, pdu: &Pdu) -> Vec<u8> {
        let (engine_id, clock) = (ShortString::new(Self::ENGINE_ID).unwrap(), Clock { boots: 1, time: 0 });
        let (keys, user, mut out) = (Self::keys_of(user), ShortString::new(&user).unwrap(), Vec::new());
        let header = Header { id, max_size, level, is_reportable: true, engine_id, clock, user };
        header.encode(&Scope { engine_id, context: ShortString::default() }, pdu, &keys, 7, &mut out).unwrap();
        out
    }

    /// Commits the SET in hand, and takes all replies so far.
    pub fn replies(&mut self) -> Vec<Vec<u8>> {
        _ = pin!(self.responder.commit(&self.setup)).poll(&mut Context::from_waker(Waker::noop()));
        self.replies.take()
    }
}
