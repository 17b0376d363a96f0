//! The file of `-p`. It is made while we are still root, and filled once signals are handled and requests answered.

use std::fs::{self, File};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, fchown};
use std::path::{Path, PathBuf};

use crate::state::create_afresh;

pub struct PidFile {
    path: PathBuf,
    file: File,
    stays: bool,
}

impl PidFile {
    /// Unless it `stays`, the file is removed when this is dropped, if we may still do that.
    pub fn create(path: &Path, owner: Option<(u32, u32)>, stays: bool) -> io::Result<Self> {
        // Where we may write the file but not its directory, it cannot be made afresh.
        let reuse = || File::options().write(true).truncate(true).custom_flags(libc::O_NOFOLLOW).open(path);
        let opened = create_afresh(path, 0o644).or_else(|cause| reuse().map_err(|_| cause));
        let file = opened.map_err(|cause| io::Error::other(format!("cannot write {}: {cause}", path.display())))?;
        let is_ours = file.metadata()?.is_file();
        if let Some((user, group)) = owner.filter(|_| is_ours) {
            _ = fchown(&file, Some(user), Some(group));
        }
        Ok(Self { path: path.into(), file, stays: stays || !is_ours })
    }

    pub fn fill(&mut self) -> io::Result<()> {
        self.file.write_all(format!("{}\n", std::process::id()).as_bytes())
    }
}

impl Drop for PidFile {
    fn drop(&mut self) {
        if !self.stays {
            _ = fs::remove_file(&self.path);
        }
    }
}
