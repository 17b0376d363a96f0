//! Which backend answers where.
//!
//! Registered subtrees may nest. As in AgentX (RFC 2741 §7.1.4.1), the longest one wins, and of equal ones that with
//! the lowest priority number. They are flattened once into ranges that do not overlap, so a request needs one search.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::Backend;
use crate::smi::{Oid, SearchRange, View};

pub struct Registration {
    /// The empty subtree is the whole OID space.
    pub subtree: Oid,
    pub priority: u8,
    pub backend: Rc<dyn Backend>,
}

/// A range of names that one backend answers for.
pub struct Region {
    start: Oid,
    /// The first name after it, or empty if there is none.
    end: Oid,
    /// How many sub-identifiers of `start` are the registered subtree. It is 0 where nobody in particular is registered.
    depth: usize,
    /// The end of the backend's last region before any other backend is registered.
    pub horizon: Vec<u32>,
    pub backend: Rc<dyn Backend>,
}

/// In the order of their names. There is a gap wherever nothing is registered.
pub struct Regions {
    all: Vec<Region>,
    /// The position that was last looked up. A walk comes back to it, and is spared the search.
    cursor: Cell<usize>,
}

impl Regions {
    pub fn new(mut registrations: Vec<Registration>) -> Self {
        registrations.sort_by_key(|registration| registration.priority);
        let mut winners = BTreeMap::new();
        for Registration { subtree, backend, .. } in &registrations {
            winners.entry(&subtree[..]).or_insert(backend);
        }
        // The winner can change only where a subtree begins or ends.
        let bounds = registrations.iter().flat_map(|it| [Some(it.subtree.clone()), it.subtree.subtree_end()]);
        let bounds = Vec::from_iter(BTreeSet::from_iter(bounds.flatten()));
        let regions = bounds.iter().enumerate().filter_map(|(position, start)| {
            let winner = |depth| Some((depth, winners.get(&start[..depth])?));
            let (depth, backend) = (0..=start.len()).rev().find_map(winner)?;
            let end = bounds.get(position + 1).cloned().unwrap_or_default();
            Some(Region { start: start.clone(), horizon: end.to_vec(), end, depth, backend: Rc::clone(backend) })
        });
        let mut regions = Vec::from_iter(regions);
        let mut following: Option<&Region> = None;
        for region in regions.iter_mut().rev().filter(|region| region.depth > 0) {
            if let Some(following) = following.filter(|it| Rc::ptr_eq(&it.backend, &region.backend)) {
                region.horizon.clone_from(&following.horizon);
            }
            following = Some(region);
        }
        Self { all: regions, cursor: Cell::new(0) }
    }

    /// The region that `name` lies in.
    pub fn of(&self, name: &[u32]) -> Option<&Region> {
        self.from(name).first().filter(|region| *region.start <= *name)
    }

    /// The region that `name` lies in, if any, and all after it.
    pub fn from(&self, name: &[u32]) -> &[Region] {
        let has_ended = |region: &Region| !region.end.is_empty() && *region.end <= *name;
        if self.all.get(self.cursor.get()).is_none_or(|region| *name < *region.start || has_ended(region)) {
            self.cursor.set(self.all.partition_point(has_ended));
        }
        &self.all[self.cursor.get()..]
    }
}

impl Region {
    /// If not, its backend need not be asked.
    pub fn shows_in(&self, view: &View) -> bool {
        self.depth == 0 || view.reaches(&self.start[..self.depth])
    }

    /// The part of this region that comes after `name`.
    pub fn after(&self, name: &Oid) -> SearchRange {
        let begins_later = self.start > *name;
        let start = if begins_later { &self.start } else { name };
        SearchRange { start: start.clone(), include: begins_later, end: self.end.clone() }
    }
}
