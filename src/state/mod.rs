//! What must survive a restart: one versioned file.

mod file;
mod format;

use std::cell::RefCell;
use std::io;
use std::path::Path;
use std::rc::Rc;
use std::sync::Arc;

pub use format::*;
use tokio::sync::Mutex;

use file::StateFile;

/// The state in memory, which is always what the file holds.
#[derive(Clone)]
pub struct Store {
    current: Rc<RefCell<Arc<State>>>,
    /// Locked for the length of a save, so that updates build on one another.
    file: Rc<Mutex<StateFile>>,
}

impl Store {
    /// Opens the state for a daemon. A damaged file is set aside.
    pub fn open(directory: &Path) -> Self {
        Self::new(StateFile::open(directory))
    }

    /// Reads the state if it can, and will change nothing on disk.
    pub fn peek(directory: &Path) -> Self {
        Self::new(StateFile::peek(directory))
    }

    fn new((file, state): (StateFile, State)) -> Self {
        Self { current: Rc::new(RefCell::new(Arc::new(state))), file: Rc::new(Mutex::new(file)) }
    }

    pub fn get(&self) -> Arc<State> {
        self.current.borrow().clone()
    }

    /// Makes a change, which is on disk when this succeeds and forgotten if it fails.
    pub fn update<C: FnOnce(&mut State)>(&self, change: C) -> impl Future<Output = io::Result<()>> + use<C> {
        let this = self.clone();
        async move {
            let file = this.file.lock().await;
            let mut state = State::clone(&this.get());
            change(&mut state);
            if state != *this.get() {
                let (file, state) = (file.clone(), Arc::new(state));
                let saved = tokio::task::spawn_blocking(move || file.save(&state).map(|()| state)).await??;
                this.current.replace(saved);
            }
            Ok(())
        }
    }
}

#[cfg(test)]
mod tests;
