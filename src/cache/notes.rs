//! What managers have told us about links, where the kernel has no place for it.

use std::cell::RefCell;
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;
use std::time::Instant;

use super::Interface;

/// An ifindex, and the moment that tells the link from an earlier one with that index.
type Key = (u32, Option<Instant>);

/// A value for each link, which lasts as long as the link and the process. Cloning gives another handle.
#[derive(Clone, Default)]
pub struct Notes<T>(Rc<RefCell<BTreeMap<Key, T>>>);

impl<T: Clone + Default> Notes<T> {
    pub fn of(&self, link: &Interface) -> T {
        self.0.borrow().get(&(link.index, link.appeared)).cloned().unwrap_or_default()
    }

    pub fn update(&self, link: &Interface, change: impl FnOnce(&mut T)) {
        change(self.0.borrow_mut().entry((link.index, link.appeared)).or_default());
    }

    /// Replaces the note, as a step of a write.
    pub fn write(&self, link: &Arc<Interface>, note: T) -> impl Future<Output = io::Result<()>> + use<T> {
        let (this, link) = (self.clone(), link.clone());
        async move {
            this.update(&link, |old| *old = note);
            Ok(())
        }
    }

    /// A column that shows part of the note.
    pub fn column<V>(&self, read: fn(T) -> V) -> impl Fn(&Arc<Interface>) -> V + use<T, V> {
        let this = self.clone();
        move |link| read(this.of(link))
    }
}
