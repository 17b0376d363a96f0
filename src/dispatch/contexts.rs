//! The dispatcher of each SNMP context. A context exists while the own tree has it, or anyone is registered in it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::rc::Rc;

use super::own_tree::OwnTree;
use super::{Backend, Dispatcher, Registry};
use crate::smi::ShortString;
use crate::source::Request;
use crate::tree::{Agent, Tree};

pub struct Contexts {
    agent: Rc<Agent>,
    registry: Rc<Registry>,
    /// The dispatchers that have been made since the registry last changed, each with the own tree that it was made for.
    made: RefCell<BTreeMap<ShortString, Made>>,
    version: Cell<u64>,
}

type Made = (Option<Rc<Tree>>, Rc<Dispatcher>);

impl Contexts {
    pub fn new(agent: Rc<Agent>, registry: Rc<Registry>) -> Self {
        Self { agent, registry, made: RefCell::default(), version: Cell::default() }
    }

    /// Unlike [`Self::get`], this builds nothing.
    pub fn has(&self, name: &[u8]) -> bool {
        self.agent.has_context(name) || ShortString::new(name).is_some_and(|name| self.registry.has_context(name))
    }

    /// The default context has the empty name.
    pub fn get(&self, name: &[u8]) -> Option<Rc<Dispatcher>> {
        let (context, tree, mut made) = (ShortString::new(name)?, self.own_tree(name), self.made.borrow_mut());
        if self.version.replace(self.registry.version()) != self.registry.version() {
            made.clear();
        }
        let is_same = |made_for: &Option<Rc<Tree>>| made_for.as_ref().map(Rc::as_ptr) == tree.as_ref().map(Rc::as_ptr);
        if let Some((_, dispatcher)) = made.get(&context).filter(|(made_for, _)| is_same(made_for)) {
            return Some(dispatcher.clone());
        }
        let backend = |tree| Rc::new(OwnTree { tree, writes: self.agent.writes.clone() }) as Rc<dyn Backend>;
        let registrations = self.registry.registrations(context, tree.clone().map(backend));
        let dispatcher = Rc::new(Dispatcher::new(Some(registrations).filter(|all| !all.is_empty())?));
        // A bridge's context comes and goes without a change to the registry, so keeping those would leak them.
        if name.is_empty() || self.registry.has_context(context) {
            made.insert(context, (tree, dispatcher.clone()));
        }
        Some(dispatcher)
    }

    fn own_tree(&self, name: &[u8]) -> Option<Rc<Tree>> {
        self.agent.context(name).or_else(|| {
            // The event that announces a new bridge may still be queued.
            _ = self.agent.discovery.as_ref()?.read(&Request::now());
            self.agent.context(name)
        })
    }
}
