//! All links at one moment, with the history that the kernel does not keep. No I/O.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Deref;
use std::sync::Arc;
use std::time::Instant;

use crate::kernel::link::{Link, OperState};
use crate::text::printable;

/// Whether the link of this name is served.
pub type NameFilter = Box<dyn Fn(&str) -> bool>;

/// A link and its history. Times are `None` for what happened before kmibd started.
#[derive(Clone, Debug)]
pub struct Interface {
    link: Link,
    /// The name as it is served, logged, matched and stored.
    pub label: Box<str>,
    /// Whether the name filter admits it.
    pub shown: bool,
    /// When it got its index.
    pub appeared: Option<Instant>,
    /// When it entered its present operational state.
    pub last_change: Option<Instant>,
}

impl Deref for Interface {
    type Target = Link;

    fn deref(&self) -> &Link {
        &self.link
    }
}

#[derive(Clone, Debug, Default)]
pub struct Links {
    all: BTreeMap<u32, Arc<Interface>>,
    /// Pairs of higher and lower layer.
    layers: BTreeSet<(u32, u32)>,
    /// When a shown link last came or went.
    pub table_changed: Option<Instant>,
    /// When that last happened, or the layers among them changed.
    pub stack_changed: Option<Instant>,
}

impl Links {
    /// A link that is served.
    pub fn get(&self, index: u32) -> Option<&Arc<Interface>> {
        self.any(index).filter(|link| link.shown)
    }

    /// A link, even one that the name filter hides.
    pub fn any(&self, index: u32) -> Option<&Arc<Interface>> {
        self.all.get(&index)
    }

    /// The links that are served, by rising index.
    pub fn shown(&self) -> impl Iterator<Item = &Arc<Interface>> {
        self.all().filter(|link| link.shown)
    }

    pub fn all(&self) -> impl Iterator<Item = &Arc<Interface>> {
        self.all.values()
    }

    /// The layers right below a link, hidden ones too.
    pub fn lower_layers(&self, index: u32) -> impl Iterator<Item = &Arc<Interface>> {
        self.layers.range((index, 0)..=(index, u32::MAX)).filter_map(|&(_, lower)| self.any(lower))
    }

    /// Whether a link would be up, but for the layers below it.
    pub fn is_lower_layer_down(&self, link: &Link) -> bool {
        let mut lower = self.lower_layers(link.index).peekable();
        link.is_admin_up()
            && link.oper_state() == OperState::Down
            && lower.peek().is_some()
            && lower.all(|layer| layer.oper_state() != OperState::Up)
    }

    /// Whether [`Self::replace`] would change nothing.
    pub(super) fn holds(&self, index: u32, link: Option<&Link>) -> bool {
        self.any(index).map(|known| &known.link) == link
    }

    /// Adds, changes or with `None` removes a link. A change may give it another index.
    /// `now` is `None` for the links found at the start.
    pub(super) fn replace(&mut self, index: u32, link: Option<Link>, filter: &NameFilter, now: Option<Instant>) {
        let old = self.all.remove(&index);
        let new = link.map(|link| Arc::new(Interface::succeed(old.as_deref(), link, filter, now)));
        let layers = |link: &Option<Arc<Interface>>| link.iter().flat_map(|link| link.layers()).collect::<Vec<_>>();
        let shown = |link: &Option<Arc<Interface>>| link.as_ref().is_some_and(|link| link.shown);
        let renumbered = new.as_ref().is_some_and(|new| new.shown && new.index != index);
        if shown(&old) != shown(&new) || renumbered {
            (self.table_changed, self.stack_changed) = (now, now);
        } else if shown(&new) && layers(&old) != layers(&new) {
            self.stack_changed = now;
        }
        layers(&old).iter().for_each(|pair| _ = self.layers.remove(pair));
        self.layers.extend(layers(&new));
        self.all.extend(new.map(|new| (new.index, new)));
    }
}

impl Interface {
    fn succeed(old: Option<&Self>, link: Link, filter: &NameFilter, now: Option<Instant>) -> Self {
        let label = printable(&link.name).into_boxed_str();
        // The kernel merges a quick loss and return of the carrier into one event, but counts both.
        let flapped = |old: &Self| {
            old.is_admin_up() && link.is_admin_up() && link.carrier_changes.wrapping_sub(old.carrier_changes) >= 2
        };
        let steady = old.filter(|old| old.oper_state() == link.oper_state() && !flapped(old));
        Self {
            shown: filter(&label),
            label,
            appeared: old.filter(|old| old.index == link.index).map_or(now, |old| old.appeared),
            last_change: steady.map_or(now, |old| old.last_change),
            link,
        }
    }
}
