//! Reading a configuration file of any kind, within a limit on its size.

use std::path::{Path, PathBuf};
use std::{fs, io};

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{}:{line}: {cause}", path.display())]
    Invalid { path: PathBuf, line: usize, cause: String },
}

/// Reads a small file, and refuses a large one without reading it all.
pub fn read_limited(path: &Path) -> Result<Vec<u8>, Error> {
    read_at_most(path, 1)
}

pub fn read_at_most(path: &Path, mebibytes: u64) -> Result<Vec<u8>, Error> {
    let read = || {
        let (mut bytes, limit) = (Vec::new(), mebibytes << 20);
        match io::Read::read_to_end(&mut io::Read::take(fs::File::open(path)?, limit + 1), &mut bytes)? as u64 {
            length if length <= limit => Ok(bytes),
            _ => Err(io::Error::other(format!("it is larger than {mebibytes} MiB"))),
        }
    };
    read().map_err(|cause| Error::Read { path: path.into(), cause })
}
