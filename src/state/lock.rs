//! One daemon for each state directory. Two would overwrite each other's file.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

use nix::fcntl::{FcntlArg, fcntl};

/// An fcntl(2) lock. It lasts until it is dropped or the process ends, so a crash leaves nothing to clean up.
pub struct Lock {
    _file: File,
}

impl Lock {
    /// Fails only if another process has the lock. `None` means that we may not write in the directory, which the first
    /// save will report: an agent that is only read needs no state.
    pub fn take(directory: &Path) -> io::Result<Option<Self>> {
        let Ok(file) = open(directory) else { return Ok(None) };
        let (l_type, l_whence) = (libc::F_WRLCK as _, libc::SEEK_SET as _);
        // Unlike flock(2), this kind of lock tells who has it.
        let mut whole_file = libc::flock { l_type, l_whence, l_start: 0, l_len: 0, l_pid: 0 };
        if fcntl(&file, FcntlArg::F_SETLK(&whole_file)).is_ok() {
            return Ok(Some(Self { _file: file }));
        }
        if fcntl(&file, FcntlArg::F_GETLK(&mut whole_file)).is_err() || whole_file.l_type == libc::F_UNLCK as i16 {
            return Ok(None);
        }
        let holder = if whole_file.l_pid > 0 { format!("pid {}", whole_file.l_pid) } else { "in a container".into() };
        let directory = directory.display();
        Err(io::Error::other(format!(
            "another kmibd ({holder}) keeps its state in {directory}; stop it, or choose another --state-dir"
        )))
    }
}

fn open(directory: &Path) -> io::Result<File> {
    fs::create_dir_all(directory)?;
    let mut options = File::options();
    // Whoever could open the file could lock it, and so keep kmibd from starting.
    options.write(true).create(true).truncate(false).mode(0o600).custom_flags(libc::O_NOFOLLOW);
    let file = options.open(directory.join("lock"))?;
    // After root has run kmibd by hand, the service's own user must still be able to open it.
    if file.metadata()?.nlink() == 1 {
        _ = fchown(&file, Some(directory.metadata()?.uid()), None);
    }
    Ok(file)
}
