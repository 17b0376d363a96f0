//! Who has registered what, in every context.

use std::cell::{Cell, RefCell};
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::{Backend, Description, Registration};
use crate::smi::{Oid, ShortString};

/// No two registrations may have the same one (RFC 2741 §7.1.4).
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key {
    /// Empty for the default context.
    pub context: ShortString,
    pub subtree: Vec<u32>,
    pub priority: u8,
}

/// `None` stands for the own tree.
type Holders = BTreeMap<Key, Option<Rc<dyn Backend>>>;

/// It outlasts a reload, as the sessions of subagents do.
#[derive(Default)]
pub struct Registry {
    /// From the configuration. A reload replaces these.
    configured: RefCell<Holders>,
    /// From subagents.
    attached: RefCell<Holders>,
    /// Counts the changes.
    version: Cell<u64>,
}

impl Registry {
    /// The own tree answers wherever nobody else is registered. At the subtrees in `own` it also competes with others.
    /// Of two registrations with the same key, the first counts.
    pub fn configure(
        &self,
        own: impl IntoIterator<Item = (Oid, u8)>,
        others: impl IntoIterator<Item = (ShortString, Registration)>,
    ) {
        let key = |context, subtree: Oid, priority| Key { context, subtree: subtree.to_vec(), priority };
        let own = own.into_iter().map(|(subtree, priority)| (key(ShortString::default(), subtree, priority), None));
        let others = others.into_iter().map(|(context, it)| (key(context, it.subtree, it.priority), Some(it.backend)));
        let mut configured = Holders::new();
        own.chain(others).for_each(|(key, holder)| _ = configured.entry(key).or_insert(holder));
        self.configured.replace(configured);
        self.version.update(|version| version + 1);
    }

    /// Registers a subagent under all `keys`. If any of them is taken, it does nothing and returns false.
    pub fn attach(&self, keys: impl Iterator<Item = Key> + Clone, backend: &Rc<dyn Backend>) -> bool {
        let (configured, mut attached) = (self.configured.borrow(), self.attached.borrow_mut());
        let is_free = keys.clone().all(|key| !configured.contains_key(&key) && !attached.contains_key(&key));
        if is_free {
            attached.extend(keys.map(|key| (key, Some(backend.clone()))));
            self.version.update(|version| version + 1);
        }
        is_free
    }

    pub fn detach(&self, keys: impl Iterator<Item = Key>) {
        let mut attached = self.attached.borrow_mut();
        keys.for_each(|key| _ = attached.remove(&key));
        self.version.update(|version| version + 1);
    }

    pub fn count_attached(&self) -> usize {
        self.attached.borrow().len()
    }

    pub fn version(&self) -> u64 {
        self.version.get()
    }

    pub fn has_context(&self, context: ShortString) -> bool {
        self.both().iter().any(|holders| of_context(&holders.borrow(), context).next().is_some())
    }

    pub fn context_names(&self) -> BTreeSet<ShortString> {
        let names = |holders: &RefCell<Holders>| BTreeSet::from_iter(holders.borrow().keys().map(|key| key.context));
        self.both().into_iter().flat_map(names).collect()
    }

    /// Every registration. The own tree's have no description.
    pub fn list(&self) -> Vec<(Key, Option<Description>)> {
        let describe = |(key, holder): (&Key, &Option<Rc<dyn Backend>>)| {
            (key.clone(), holder.as_ref().map(|backend| backend.describe()))
        };
        self.both().iter().flat_map(|holders| Vec::from_iter(holders.borrow().iter().map(describe))).collect()
    }

    /// What decides who answers where in a context. `own` is its own tree, if it has one.
    pub(super) fn registrations(&self, context: ShortString, own: Option<Rc<dyn Backend>>) -> Vec<Registration> {
        let (configured, attached) = (self.configured.borrow(), self.attached.borrow());
        let all = of_context(&configured, context).chain(of_context(&attached, context));
        let foreign = BTreeSet::from_iter(all.clone().filter(|(_, it)| it.is_some()).map(|(key, _)| &key.subtree[..]));
        let is_contested = |subtree: &[u32]| (0..=subtree.len()).any(|length| foreign.contains(&subtree[..length]));
        // The own tree's other subtrees are left out, since each would only cut its region in two.
        let contested = all.filter(|(key, _)| is_contested(&key.subtree)).filter_map(|(key, holder)| {
            let backend = holder.as_ref().or(own.as_ref())?.clone();
            Some(Registration { subtree: Oid::new(&key.subtree), priority: key.priority, backend })
        });
        let rest = own.clone().map(|backend| Registration { subtree: Oid::default(), priority: u8::MAX, backend });
        contested.chain(rest).collect()
    }

    fn both(&self) -> [&RefCell<Holders>; 2] {
        [&self.configured, &self.attached]
    }
}

fn of_context(
    holders: &Holders,
    context: ShortString,
) -> impl Iterator<Item = (&Key, &Option<Rc<dyn Backend>>)> + Clone {
    let first = Key { context, subtree: Vec::new(), priority: 0 };
    holders.range(first..).take_while(move |(key, _)| key.context == context)
}
