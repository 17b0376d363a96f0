//! All that a front end needs: the tree of each context, the writes that are allowed, and the notifications to send.

use std::cell::{LazyCell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Outbox, Tree, WriteGroup};
use crate::source::{Source, Wakeup};

type LazyTree = LazyCell<Rc<Tree>, Box<dyn FnOnce() -> Rc<Tree>>>;

/// Clones share their contexts.
#[derive(Clone)]
pub struct Agent {
    /// The tree of the default context.
    pub tree: Rc<Tree>,
    pub writes: BTreeSet<WriteGroup>,
    pub outbox: Rc<Outbox>,
    /// Fires when a source has loaded, a notification is posted, or a context comes or goes.
    pub wakeup: Wakeup,
    /// Reading this brings the named contexts up to date. A one-off query must do that; in a daemon, events do.
    pub discovery: Option<Source<()>>,
    named: Rc<RefCell<BTreeMap<Vec<u8>, LazyTree>>>,
}

impl Agent {
    pub fn new(tree: Tree, writes: BTreeSet<WriteGroup>, outbox: Rc<Outbox>, wakeup: Wakeup) -> Self {
        Self { tree: Rc::new(tree), writes, outbox, wakeup, discovery: None, named: Rc::default() }
    }

    /// The tree of a context. The default one has the empty name.
    pub fn context(&self, name: &[u8]) -> Option<Rc<Tree>> {
        if name.is_empty() {
            Some(self.tree.clone())
        } else {
            self.named.borrow().get(name).map(|tree| Rc::clone(tree))
        }
    }

    pub fn has_context(&self, name: &[u8]) -> bool {
        name.is_empty() || self.named.borrow().contains_key(name)
    }

    /// The names of all contexts, the default one first.
    pub fn context_names(&self) -> Vec<Vec<u8>> {
        [Vec::new()].into_iter().chain(self.named.borrow().keys().cloned()).collect()
    }

    /// Adds a named context. Its tree is declared when first needed, since most of a host's contexts never are.
    pub fn add_context(&self, name: &[u8], declare: impl FnOnce() -> Tree + 'static) {
        self.named.borrow_mut().insert(name.to_vec(), LazyCell::new(Box::new(|| Rc::new(declare()))));
        self.wakeup.wake();
    }

    pub fn remove_context(&self, name: &[u8]) {
        self.named.borrow_mut().remove(name);
        self.wakeup.wake();
    }
}
