//! Replacing a file in one step, so that neither a reader nor a crash ever finds half of it.

use std::fs::{self, File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{OpenOptionsExt, PermissionsExt, fchown};
use std::path::Path;

/// Makes the file's directory if need be. `owner` is a user and a group, which apply only if we may give a file away.
pub fn replace_file(path: &Path, content: &[u8], mode: u32, owner: Option<(u32, u32)>) -> io::Result<()> {
    let (directory, draft) = (path.parent().unwrap_or(path).join("."), path.with_added_extension("new"));
    let replace = || {
        fs::create_dir_all(directory.components().as_path())?;
        let mut file = create_afresh(&draft, 0o600)?;
        _ = fchown(&file, owner.map(|(user, _)| user), owner.map(|(_, group)| group));
        file.set_permissions(Permissions::from_mode(mode))?;
        file.write_all(content)?;
        file.sync_all()?;
        fs::rename(&draft, path)?;
        File::open(&directory)?.sync_all()
    };
    replace().inspect_err(|_| _ = fs::remove_file(&draft))
}

/// Opens a new, empty file at `path`, or the device that is there.
///
/// It never writes to a file that exists. The directory may be another user's, who could have left a link to any file.
pub fn create_afresh(path: &Path, mode: u32) -> io::Result<File> {
    let is_special = path.symlink_metadata().is_ok_and(|found| !found.is_file() && !found.is_symlink());
    if !is_special {
        _ = fs::remove_file(path);
    }
    File::options().write(true).create_new(!is_special).mode(mode).custom_flags(libc::O_NOFOLLOW).open(path)
}
