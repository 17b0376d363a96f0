//! What must survive a restart: the values that managers have set and the kernel does not keep.
//!
//! MIB modules read and update the [`State`] through a [`Store`], which saves it as one versioned JSON file in the
//! state directory. What `kmibd snmpd` shares with snmpd is in snmpd's own file instead: see `persistent`.

mod file;
mod format;
mod lock;
pub mod persistent;
pub mod ports;
mod replace;

use std::cell::RefCell;
use std::io;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

pub use format::*;
use tokio::sync::Mutex;

pub use file::Obstacle;
use file::StateFile;
use lock::Lock;
pub use replace::{create_afresh, replace_file};

/// The state in memory, which is always what the file holds.
#[derive(Clone)]
pub struct Store {
    current: Rc<RefCell<Arc<State>>>,
    /// Locked for the length of a save, so that updates build on one another.
    file: Rc<Mutex<StateFile>>,
    /// A copy of `file` that can be inspected without waiting for a save to release the mutex.
    unlocked: StateFile,
    _lock: Option<Rc<Lock>>,
}

impl Store {
    /// Opens the state for a daemon that starts. Fails if another one has the directory. A damaged file is set aside.
    pub fn claim(directory: &Path) -> io::Result<Self> {
        let lock = Lock::take(directory)?;
        Ok(Self::new(StateFile::open(directory), lock))
    }

    /// Like [`Self::claim`], for a reload, which must not fail. If another daemon has the directory, the state is empty
    /// and every save fails.
    pub fn open(directory: &Path) -> Self {
        Self::claim(directory).unwrap_or_else(|cause| Self::new(StateFile::sealed(directory, cause.to_string()), None))
    }

    /// Opens the state read-only, for a one-off query. It takes no lock, and an unreadable file counts as empty.
    pub fn peek(directory: &Path) -> Self {
        Self::new(StateFile::peek(directory), None)
    }

    fn new((file, state): (StateFile, State), lock: Option<Lock>) -> Self {
        let (current, unlocked) = (Rc::new(RefCell::new(Arc::new(state))), file.clone());
        Self { current, file: Rc::new(Mutex::new(file)), unlocked, _lock: lock.map(Rc::new) }
    }

    pub fn directory(&self) -> &Path {
        &self.unlocked.directory
    }

    /// What would make the next update fail.
    pub fn obstacle(&self) -> Option<Obstacle> {
        self.unlocked.obstacle()
    }

    /// What would keep a daemon that started on `directory` now from saving. It changes nothing on disk.
    pub fn obstacle_in(directory: &Path) -> Option<Obstacle> {
        StateFile::examine(directory).obstacle()
    }

    pub fn get(&self) -> Arc<State> {
        self.current.borrow().clone()
    }

    /// Makes a change, which is on disk when this succeeds and forgotten if it fails.
    ///
    /// Once the future has been polled, the change goes ahead even if it is dropped, as by a reload. A save that was cut
    /// off halfway would leave the file and the state in memory different.
    pub fn update<C: FnOnce(&mut State) + 'static>(&self, change: C) -> impl Future<Output = io::Result<()>> + use<C> {
        let this = self.clone();
        async move { tokio::task::spawn_local(this.save(change)).await? }
    }

    async fn save(self, change: impl FnOnce(&mut State)) -> io::Result<()> {
        let file = self.file.lock().await;
        let mut state = State::clone(&self.get());
        change(&mut state);
        if state != *self.get() {
            let (file, state) = (file.clone(), Arc::new(state));
            let saved = tokio::task::spawn_blocking(move || file.save(&state).map(|()| state)).await??;
            self.current.replace(saved);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests;
