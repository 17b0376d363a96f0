//! One daemon for each state directory. Two would overwrite each other's file.

use std::fs::{self, File};
use std::io;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt, fchown};
use std::path::Path;

use libc::{F_RDLCK, F_UNLCK, F_WRLCK};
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
        // A write lock needs a file that is open for writing, and that would keep its file system from being remounted
        // read-only. So each daemon takes a read lock, and then asks whether anyone else has one, and who.
        let whole_file = |kind| libc::flock { l_type: kind as _, l_whence: 0, l_start: 0, l_len: 0, l_pid: 0 };
        let (is_taken, mut other) =
            (fcntl(&file, FcntlArg::F_SETLK(&whole_file(F_RDLCK))).is_ok(), whole_file(F_WRLCK));
        if fcntl(&file, FcntlArg::F_GETLK(&mut other)).is_err() || other.l_type == F_UNLCK as i16 {
            return Ok(is_taken.then_some(Self { _file: file }));
        }
        let holder = if other.l_pid > 0 { format!("pid {}", other.l_pid) } else { "in a container".into() };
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
    options.read(true).mode(0o600).custom_flags(libc::O_CREAT | libc::O_NOFOLLOW);
    let file = options.open(directory.join("lock"))?;
    // After root has run kmibd by hand, the service's own user must still be able to open it.
    if file.metadata()?.nlink() == 1 {
        _ = fchown(&file, Some(directory.metadata()?.uid()), None);
    }
    Ok(file)
}
