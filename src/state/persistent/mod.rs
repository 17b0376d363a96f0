//! net-snmp's persistent file, which `kmibd snmpd` shares with snmpd: SNMPv3's engine and users, and the values that
//! managers have written to the system group. Either agent carries on from what the other has saved.
//!
//! The file is also configuration, so `config::snmpd` reads it. This module holds what was read, and writes changes.

mod file;

#[cfg(test)]
mod tests;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::io;
use std::rc::Rc;
use std::sync::Arc;

pub use file::PersistentFile;
#[cfg(any(test, feature = "internals"))]
pub use file::rewrite;
use tokio::sync::{Mutex, MutexGuard};
use tokio::task::spawn_blocking;

use crate::usm::{Key, LocalEngine, Users};

#[derive(Clone, Default, PartialEq)]
pub struct Saved {
    pub users: Users,
    /// The rest of the line after each keyword, such as `psyslocation`.
    pub values: BTreeMap<String, String>,
    /// The arguments of the `createUser` lines that have become users. Such a line is not kept, since it has passphrases.
    pub created: Vec<Key>,
}

#[derive(Clone)]
pub struct Persistent(Rc<Shared>);

struct Shared {
    engine: LocalEngine,
    /// Whether no later start can have the engine's ID with its boots.
    is_counted: Cell<bool>,
    current: RefCell<Arc<Saved>>,
    file: Arc<PersistentFile>,
    /// Held for the length of a save or a reload, so that they build on one another.
    turn: Mutex<()>,
}

/// Keeps every update waiting while the files are read again. One that was saved meanwhile would be lost.
pub struct Reload<'a> {
    persistent: &'a Persistent,
    _turn: MutexGuard<'a, ()>,
}

impl Persistent {
    /// `has_new_id` says that the engine's ID is random and has never been used. Its boots then cannot repeat.
    pub fn new(file: PersistentFile, engine: LocalEngine, has_new_id: bool) -> Self {
        let (is_counted, current, turn) = (Cell::new(has_new_id), RefCell::default(), Mutex::new(()));
        Self(Rc::new(Shared { engine, is_counted, current, file: Arc::new(file), turn }))
    }

    pub fn engine(&self) -> LocalEngine {
        self.0.engine
    }

    pub fn is_counted(&self) -> bool {
        self.0.is_counted.get()
    }

    pub fn get(&self) -> Arc<Saved> {
        self.0.current.borrow().clone()
    }

    /// Makes a change, which is on disk when this succeeds and forgotten if it fails.
    pub fn update<C: FnOnce(&mut Saved)>(&self, change: C) -> impl Future<Output = io::Result<()>> + use<C> {
        let this = self.clone();
        async move {
            let _turn = this.0.turn.lock().await;
            let mut saved = Saved::clone(&this.get());
            change(&mut saved);
            let saved = Arc::new(saved);
            this.save(saved.clone()).await.map(|()| _ = this.0.current.replace(saved))
        }
    }

    pub async fn reload(&self) -> Reload<'_> {
        Reload { persistent: self, _turn: self.0.turn.lock().await }
    }

    async fn save(&self, new: Arc<Saved>) -> io::Result<()> {
        let (file, engine, old, was_counted) = (self.0.file.clone(), self.engine(), self.get(), self.is_counted());
        let (saved, is_counted) = spawn_blocking(move || {
            let saved = file.save(&engine, &old, &new);
            let is_counted = was_counted || saved.is_ok() || file.append_boots(&engine).is_ok();
            (saved, is_counted)
        })
        .await?;
        self.0.is_counted.set(is_counted);
        saved
    }
}

impl Reload<'_> {
    /// Takes what the files say now, and saves it. It is in force even if that fails.
    pub async fn finish(self, read: Saved) -> io::Result<()> {
        self.persistent.0.current.replace(Arc::new(read));
        self.persistent.save(self.persistent.get()).await
    }
}
