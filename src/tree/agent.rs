//! Everything that a front end serves.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Outbox, Tree, WriteGroup};
use crate::source::Wakeup;

pub struct Agent {
    /// The tree of the default context.
    pub tree: Rc<Tree>,
    pub writes: BTreeSet<WriteGroup>,
    pub outbox: Rc<Outbox>,
    /// Fires when a source has loaded, a notification is posted, or a context comes or goes.
    pub wakeup: Wakeup,
    named: RefCell<BTreeMap<Vec<u8>, Rc<Tree>>>,
}

impl Agent {
    pub fn new(tree: Tree, writes: BTreeSet<WriteGroup>, outbox: Rc<Outbox>, wakeup: Wakeup) -> Self {
        Self { tree: Rc::new(tree), writes, outbox, wakeup, named: RefCell::default() }
    }

    /// The tree of a context. The default one has the empty name.
    pub fn context(&self, name: &[u8]) -> Option<Rc<Tree>> {
        if name.is_empty() { Some(self.tree.clone()) } else { self.named.borrow().get(name).cloned() }
    }

    /// The names of all contexts, the default one first.
    pub fn context_names(&self) -> Vec<Vec<u8>> {
        [Vec::new()].into_iter().chain(self.named.borrow().keys().cloned()).collect()
    }

    /// Adds a named context, or with `None` removes it.
    pub fn set_context(&self, name: &[u8], tree: Option<Tree>) {
        match tree {
            Some(tree) => self.named.borrow_mut().insert(name.to_vec(), Rc::new(tree)),
            None => self.named.borrow_mut().remove(name),
        };
        self.wakeup.wake();
    }
}
