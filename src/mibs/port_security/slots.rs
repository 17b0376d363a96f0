//! The slot number of each bridge. The default bridge is in slot 1.
//!
//! A manager names a port by its slot, so a slot that passed to another bridge would make it lock the wrong port.
//! A bridge keeps its slot while it exists, and for good once the slot is saved along with a setting of one of its ports.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

pub const DEFAULT_BRIDGE: u32 = 1;

type ByName = BTreeMap<String, u32>;

/// Remembers the slots that it gave last. Cloning gives another handle.
#[derive(Clone, Default)]
pub struct Slots(Rc<RefCell<ByName>>);

impl Slots {
    /// The slots of the bridges `others`, among which the default bridge is not. New ones are served in name order.
    pub fn assign(&self, others: &BTreeSet<&str>, saved: &ByName) -> ByName {
        let (mut slots, mut taken) = (ByName::new(), BTreeSet::from([0, DEFAULT_BRIDGE]));
        let earlier = self.0.take();
        let still_there = earlier.iter().filter(|(name, _)| others.contains(name.as_str()));
        for (name, &slot) in saved.iter().chain(still_there) {
            if !slots.contains_key(name) && taken.insert(slot) {
                slots.insert(name.clone(), slot);
            }
        }
        let mut free = (DEFAULT_BRIDGE..).filter(|slot| !taken.contains(slot));
        for &name in others {
            slots.entry(name.into()).or_insert_with(|| free.next().unwrap_or_default());
        }
        self.0.replace(slots.clone());
        slots
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bridge_keeps_its_slot_and_a_saved_one_stays_reserved() {
        let (slots, saved) = (Slots::default(), ByName::from([("absent".into(), 3)]));
        let assign = |names: &[&str]| {
            let given = slots.assign(&names.iter().copied().collect(), &saved);
            Vec::from_iter(names.iter().map(|name| given[*name]))
        };
        assert_eq!(assign(&["m", "k"]), [4, 2]);
        assert_eq!(assign(&["m", "k", "a"]), [4, 2, 5]);
        assert_eq!(assign(&["m", "a", "absent", "z"]), [4, 5, 3, 2]);
    }
}
