//! Reading the state file, and replacing it atomically.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};

use tracing::{error, warn};

use super::{FormatError, State};

const NAME: &str = "state.json";
const MAX_BYTES: u64 = 64 << 20;

#[derive(Clone)]
pub struct StateFile {
    directory: PathBuf,
    /// Why the file must not be replaced: it may hold something that we could not read.
    sealed: Option<String>,
}

impl StateFile {
    pub fn open(directory: &Path) -> (Self, State) {
        let path = directory.join(NAME);
        let loaded = match read(&path) {
            Ok(None) => Ok(State::default()),
            Ok(Some(Ok(state))) => Ok(state),
            Ok(Some(Err(FormatError::Damaged(damage)))) => set_aside(&path, &damage),
            Ok(Some(Err(newer))) => Err(format!("{newer}; upgrade kmibd, or move the file away")),
            Err(cause) => Err(format!("{cause}; mend that, and restart kmibd")),
        };
        let sealed = loaded.as_ref().err().map(|reason| format!("cannot use {}: {reason}", path.display()));
        if let Some(reason) = &sealed {
            error!("{reason}. Until then, writes that must persist will fail");
        }
        (Self { directory: directory.into(), sealed }, loaded.unwrap_or_default())
    }

    pub fn peek(directory: &Path) -> (Self, State) {
        // The file is not for everyone to read, and a query needs no privilege.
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
        let (path, draft) = (self.directory.join(NAME), self.directory.join(format!("{NAME}.new")));
        let replace = || {
            fs::create_dir_all(&self.directory)?;
            let mut file = File::options().write(true).create(true).truncate(true).mode(0o644).open(&draft)?;
            file.write_all(state.to_json()?.as_bytes())?;
            file.sync_all()?;
            fs::rename(&draft, &path)?;
            File::open(&self.directory)?.sync_all()
        };
        replace().map_err(|cause: io::Error| {
            _ = fs::remove_file(&draft);
            let path = path.display();
            io::Error::other(format!("cannot save {path}: {cause}; mend that, or choose another --state-dir"))
        })
    }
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
