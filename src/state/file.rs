//! Reading the state file, and replacing it atomically.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use nix::unistd::{AccessFlags, eaccess};
use serde::{Deserialize, Serialize};
use tracing::{error, warn};

use super::{FormatError, State, replace_file};

const NAME: &str = "state.json";
const MAX_BYTES: u64 = 64 << 20;

#[derive(Clone)]
pub struct StateFile {
    pub directory: PathBuf,
    /// Why the file must not be replaced: it may hold something that we could not read.
    sealed: Option<String>,
}

/// Why the state cannot be saved.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Obstacle {
    /// The file must not be replaced. The text gives the cause and its remedy.
    File(String),
    /// The directory is not writable. The text is the system's error.
    Directory(String),
}

impl StateFile {
    pub fn open(directory: &Path) -> (Self, State) {
        match load(directory, set_aside) {
            Ok(state) => (Self { directory: directory.into(), sealed: None }, state),
            Err(reason) => Self::sealed(directory, reason),
        }
    }

    /// Logs `reason`, and gives an empty state whose every save fails with it. The file is not touched.
    pub fn sealed(directory: &Path, reason: String) -> (Self, State) {
        error!("{reason}. Until then, writes that must persist will fail");
        (Self { directory: directory.into(), sealed: Some(reason) }, State::default())
    }

    /// What [`Self::open`] would give, without moving a damaged file.
    pub fn examine(directory: &Path) -> Self {
        Self { directory: directory.into(), sealed: load(directory, |_, _| Ok(State::default())).err() }
    }

    pub fn obstacle(&self) -> Option<Obstacle> {
        // A save creates a missing directory, so what must be writable is its nearest ancestor that exists.
        let nearest = self.directory.ancestors().find(|path| path.exists()).unwrap_or(Path::new("."));
        let unwritable = eaccess(&nearest.join("."), AccessFlags::W_OK | AccessFlags::X_OK).err();
        let unwritable = unwritable.map(|cause| Obstacle::Directory(cause.desc().into()));
        unwritable.or(self.sealed.clone().map(Obstacle::File))
    }

    pub fn peek(directory: &Path) -> (Self, State) {
        // An I/O error is not logged: a query needs no privilege, and its user may not be allowed to read the file.
        let path = directory.join(NAME);
        let parsed = read(&path).ok().flatten().transpose();
        let state = parsed
            .inspect_err(|cause| warn!("ignoring {}: {cause}", path.display()))
            .ok()
            .flatten()
            .unwrap_or_default();
        (Self { directory: directory.into(), sealed: Some("the state is open for reading only".into()) }, state)
    }

    /// A crash at any moment leaves either the old file or the new one.
    pub fn save(&self, state: &State) -> io::Result<()> {
        if let Some(reason) = &self.sealed {
            return Err(io::Error::other(reason.clone()));
        }
        let path = self.directory.join(NAME);
        replace_file(&path, state.to_json()?.as_bytes(), 0o644, None).map_err(|cause| {
            let path = path.display();
            io::Error::other(format!("cannot save {path}: {cause}; mend that, or choose another --state-dir"))
        })
    }
}

/// Reads the state, which is empty if there is no file. An error is the reason why the file must not be overwritten.
fn load(
    directory: &Path,
    when_damaged: fn(&Path, &serde_json::Error) -> Result<State, String>,
) -> Result<State, String> {
    let path = directory.join(NAME);
    let loaded = match read(&path) {
        Ok(None) => Ok(State::default()),
        Ok(Some(Ok(state))) => Ok(state),
        Ok(Some(Err(FormatError::Damaged(damage)))) => when_damaged(&path, &damage),
        Ok(Some(Err(newer))) => Err(format!("{newer}; upgrade kmibd, or move the file away")),
        Err(cause) => Err(format!("{cause}; mend that, and restart kmibd")),
    };
    loaded.map_err(|reason| format!("cannot use {}: {reason}", path.display()))
}

fn read(path: &Path) -> io::Result<Option<Result<State, FormatError>>> {
    let file = match File::open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => return Ok(None),
        file => file?,
    };
    let mut bytes = Vec::new();
    if file.take(MAX_BYTES).read_to_end(&mut bytes)? as u64 == MAX_BYTES {
        return Err(io::Error::other("it is larger than 64 MiB"));
    }
    Ok(Some(State::parse(&bytes)))
}

fn set_aside(path: &Path, damage: &serde_json::Error) -> Result<State, String> {
    let mut names = (1..).map(|number| path.with_added_extension(format!("damaged-{number}")));
    let aside = names.find(|name| !name.exists()).unwrap_or_default();
    fs::rename(path, &aside).map_err(|cause| format!("it is damaged ({damage}), and cannot be moved: {cause}"))?;
    let damage = crate::text::printable(damage.to_string().as_bytes());
    error!("{} is damaged ({damage}). It is kept as {}; starting with no saved state", path.display(), aside.display());
    Ok(State::default())
}
