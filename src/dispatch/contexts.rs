//! The dispatcher of each SNMP context. This is where backends are registered.

use std::rc::Rc;

use super::Dispatcher;
use super::own_tree::OwnTree;
use super::regions::Registration;
use crate::smi::Oid;
use crate::source::Request;
use crate::tree::{Agent, Tree};

pub struct Contexts {
    agent: Rc<Agent>,
    default: Rc<Dispatcher>,
}

impl Contexts {
    /// `registrations` are the other backends of the default context.
    pub fn new(agent: Rc<Agent>, registrations: Vec<Registration>) -> Self {
        Self::with_own_subtrees(agent, Vec::new(), registrations)
    }

    /// The same, where the own tree is also registered at these subtrees with these priorities, and wins a tie.
    pub fn with_own_subtrees(agent: Rc<Agent>, own: Vec<(Oid, u8)>, others: Vec<Registration>) -> Self {
        Self { default: dispatcher(&agent, agent.tree.clone(), own, others), agent }
    }

    /// The default context has the empty name. The others come and go with the bridges, so theirs are made on demand.
    pub fn get(&self, name: &[u8]) -> Option<Rc<Dispatcher>> {
        if name.is_empty() {
            return Some(self.default.clone());
        }
        let tree = self.agent.context(name).or_else(|| {
            // The event that announces a new bridge may still be queued.
            _ = self.agent.discovery.as_ref()?.read(&Request::now());
            self.agent.context(name)
        })?;
        Some(dispatcher(&self.agent, tree, Vec::new(), Vec::new()))
    }
}

/// The own tree gets the whole OID space, as the shortest registration, so any other one takes its part from it.
fn dispatcher(agent: &Agent, tree: Rc<Tree>, own: Vec<(Oid, u8)>, others: Vec<Registration>) -> Rc<Dispatcher> {
    let backend = Rc::new(OwnTree { tree, writes: agent.writes.clone() });
    let register = |(subtree, priority)| Registration { subtree, priority, backend: backend.clone() };
    let own = own.into_iter().chain([(Oid::default(), u8::MAX)]).map(register);
    Rc::new(Dispatcher::new(own.chain(others).collect()))
}
