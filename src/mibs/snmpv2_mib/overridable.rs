//! A configured value that a SET may override, such as sysContact. The override is saved in the state file.

use std::rc::Rc;

use crate::state::{Store, Written, by_name};
use crate::tree::{Change, Plan};

#[derive(Clone)]
pub struct Overridable {
    /// The object's name, which is also its key in the state.
    pub name: &'static str,
    configured: Rc<dyn Fn() -> String>,
    store: Store,
}

impl Overridable {
    pub fn new(name: &'static str, store: &Store, configured: impl Fn() -> String + 'static) -> Self {
        Self { name, configured: Rc::new(configured), store: store.clone() }
    }

    /// The value that a manager wrote, unless the configured value has changed since. Then that one applies again.
    pub fn get(&self) -> String {
        let (configured, state) = ((self.configured)(), self.store.get());
        let written = state.agent.get(self.name).filter(|written| written.configured == configured);
        written.map_or(configured, |written| written.value.clone())
    }

    pub fn plan(&self, value: String) -> Plan {
        let save = |written| self.store.update(by_name(|state| &mut state.agent, self.name, written));
        let (old, new) =
            (self.store.get().agent.get(self.name).cloned(), Written { value, configured: (self.configured)() });
        vec![Change::new(save(Some(new)), save(old))]
    }
}
