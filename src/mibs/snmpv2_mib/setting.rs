//! A value about the agent that a manager may be allowed to write, such as sysContact, and where that is saved.

use std::rc::Rc;

use crate::smi::ErrorStatus;
use crate::state::persistent::Persistent;
use crate::state::{Store, Written, by_name};
use crate::tree::{Change, Plan, Refusal};

#[derive(Clone)]
pub struct Setting {
    /// The value until a manager writes one.
    configured: Rc<dyn Fn() -> String>,
    saved_in: SavedIn,
}

#[derive(Clone)]
enum SavedIn {
    /// It cannot be written.
    Nowhere,
    /// Under this key.
    State(Store, &'static str),
    /// After this keyword.
    Persistent(Persistent, &'static str),
}

impl Setting {
    pub fn read_only(value: String) -> Self {
        Self { configured: Rc::new(move || value.clone()), saved_in: SavedIn::Nowhere }
    }

    /// A written value is kept in the state file, and counts until the configured one changes.
    pub fn in_state(store: &Store, key: &'static str, configured: impl Fn() -> String + 'static) -> Self {
        Self { configured: Rc::new(configured), saved_in: SavedIn::State(store.clone(), key) }
    }

    /// A written value is kept in snmpd's persistent file.
    pub fn in_persistent(file: &Persistent, keyword: &'static str, default: impl Fn() -> String + 'static) -> Self {
        Self { configured: Rc::new(default), saved_in: SavedIn::Persistent(file.clone(), keyword) }
    }

    pub fn get(&self) -> String {
        let configured = (self.configured)();
        let written = match &self.saved_in {
            SavedIn::Nowhere => None,
            SavedIn::State(store, key) => {
                store.get().agent.get(*key).filter(|it| it.configured == configured).map(|it| it.value.clone())
            }
            SavedIn::Persistent(file, keyword) => file.get().values.get(*keyword).cloned(),
        };
        written.unwrap_or(configured)
    }

    pub(super) fn plan(&self, value: String) -> Result<Plan, Refusal> {
        let change = match &self.saved_in {
            SavedIn::Nowhere => return Err(Refusal::because(ErrorStatus::NotWritable, "snmpd.conf sets it")),
            SavedIn::State(store, key) => {
                let save = |written| store.update(by_name(|state| &mut state.agent, key, written));
                let new = Written { value, configured: (self.configured)() };
                Change::new(save(Some(new)), save(store.get().agent.get(*key).cloned()))
            }
            &SavedIn::Persistent(ref file, keyword) => {
                let save = |value: Option<String>| {
                    file.update(move |saved| match value {
                        Some(value) => _ = saved.values.insert(keyword.into(), value),
                        None => _ = saved.values.remove(keyword),
                    })
                };
                Change::new(save(Some(value)), save(file.get().values.get(keyword).cloned()))
            }
        };
        Ok(vec![change])
    }
}
