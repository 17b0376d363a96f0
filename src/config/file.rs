//! Reading a configuration file of any kind, within a limit on its size.

use std::path::{Path, PathBuf};
use std::{fs, io};

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{}:{line}: {cause}", path.display())]
    Invalid { path: PathBuf, line: usize, cause: String },
}

/// Reads a small file, and refuses a large one without reading it all.
pub fn read_limited(path: &Path) -> Result<Vec<u8>, Error> {
    let read = || {
        let mut bytes = Vec::new();
        match io::Read::read_to_end(&mut io::Read::take(fs::File::open(path)?, MAX_BYTES + 1), &mut bytes)? as u64 {
            ..=MAX_BYTES => Ok(bytes),
            _ => Err(io::Error::other("it is larger than 1 MiB")),
        }
    };
    read().map_err(|cause| Error::Read { path: path.into(), cause })
}
