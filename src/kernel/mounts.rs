//! The host's mounts, and how full they are.
//!
//! A sandbox such as systemd's gives kmibd a mount table of its own: in another order, read-only, and with some mounts
//! covered or added. So the list is that of pid 1, and kmibd's own table only says where each of those can be reached.

use std::collections::HashMap;
use std::ffi::OsString;
use std::os::unix::ffi::OsStringExt;
use std::path::{Path, PathBuf};
use std::{fs, io};

use nix::errno::Errno;

const HOST_TABLE: &str = "/proc/1/mountinfo";
const OWN_TABLE: &str = "/proc/self/mountinfo";

#[derive(Clone, Debug, PartialEq)]
pub struct Mount {
    /// Tells it from an earlier mount at the same path.
    pub id: u32,
    /// The major and minor number of its file system.
    pub device: (u32, u32),
    pub path: PathBuf,
    /// Such as `ext4` or `fuse.sshfs`.
    pub kind: Box<str>,
    /// What was mounted, such as `/dev/sda1` or `server:/export`.
    pub source: PathBuf,
    pub read_only: bool,
    /// A path at which this process finds the same file system. `None` if the sandbox hides it.
    pub reachable_at: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    pub block_size: u64,
    pub blocks: u64,
    pub used_blocks: u64,
    /// What is free for others than root.
    pub available_blocks: u64,
    pub inodes: u64,
    pub used_inodes: u64,
}

/// In the kernel's order, so a mount comes after any that it covers.
pub fn list() -> io::Result<Vec<Mount>> {
    let own = fs::read(OWN_TABLE)?;
    Ok(match fs::read(HOST_TABLE) {
        Ok(host) if host != own => seen_from(&parse(&own), parse(&host)),
        _ => parse(&own),
    })
}

/// Whether /proc shows other users' processes, and with them the host's mount table.
pub fn host_is_visible() -> bool {
    fs::File::open(HOST_TABLE).is_ok()
}

/// It waits for as long as the file system's server does not answer.
pub fn usage(path: &Path) -> Result<Usage, Errno> {
    let all = nix::sys::statfs::statfs(path)?;
    Ok(Usage {
        block_size: all.block_size() as u64,
        blocks: all.blocks(),
        used_blocks: all.blocks().saturating_sub(all.blocks_free()),
        available_blocks: all.blocks_available(),
        inodes: all.files(),
        used_inodes: all.files().saturating_sub(all.files_free()),
    })
}

impl Usage {
    pub fn kib(&self, blocks: u64) -> u64 {
        (u128::from(blocks) * u128::from(self.block_size) / 1024).try_into().unwrap_or(u64::MAX)
    }
}

/// Finds each of the host's mounts among our `own`: at its own path if that is the same file system, or else at any.
fn seen_from(own: &[Mount], mut host: Vec<Mount>) -> Vec<Mount> {
    let on_top = HashMap::<_, _>::from_iter(own.iter().map(|mount| (&mount.path, mount.device)));
    let uncovered = own.iter().rev().filter(|mount| on_top[&mount.path] == mount.device);
    let by_device = HashMap::<_, _>::from_iter(uncovered.map(|mount| (mount.device, &mount.path)));
    for mount in &mut host {
        if on_top.get(&mount.path) != Some(&mount.device) {
            mount.reachable_at = by_device.get(&mount.device).map(|&path| path.clone());
        }
    }
    host
}

/// The procfs crate leaves the escapes in a path, and fails on one that is not UTF-8.
fn parse(table: &[u8]) -> Vec<Mount> {
    table.split(|&byte| byte == b'\n').filter_map(parse_line).collect()
}

/// proc_pid_mountinfo(5): `ID PARENT MAJOR:MINOR ROOT PATH OPTIONS [TAG…] - TYPE SOURCE SUPERBLOCK-OPTIONS`
fn parse_line(line: &[u8]) -> Option<Mount> {
    let mut fields = line.split(|&byte| byte == b' ');
    let id = str::from_utf8(fields.next()?).ok()?.parse().ok()?;
    let (major, minor) = str::from_utf8(fields.nth(1)?).ok()?.split_once(':')?;
    let (path, options) = (unescape(fields.nth(1)?), fields.next()?);
    fields.find(|field| field == b"-")?;
    let (kind, source, superblock_options) = (fields.next()?, fields.next()?, fields.next()?);
    Some(Mount {
        id,
        device: (major.parse().ok()?, minor.parse().ok()?),
        kind: String::from_utf8_lossy(kind).into(),
        source: unescape(source),
        read_only: options.starts_with(b"ro") || superblock_options.starts_with(b"ro"),
        reachable_at: Some(path.clone()),
        path,
    })
}

/// The kernel writes a space, a tab, a newline and a backslash as three octal digits after a backslash.
fn unescape(mut field: &[u8]) -> PathBuf {
    let mut bytes = Vec::with_capacity(field.len());
    while let Some(&byte) = field.split_off_first() {
        let digits = field.get(..3).filter(|_| byte == b'\\');
        let escaped = digits.and_then(|digits| u8::from_str_radix(str::from_utf8(digits).ok()?, 8).ok());
        bytes.push(escaped.inspect(|_| field = &field[3..]).unwrap_or(byte));
    }
    OsString::from_vec(bytes).into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_may_hold_any_byte_and_a_source_none() {
        let mounts = parse(b"7 1 0:9 / /a\\040b\\134040\xff\\ rw shared:1 master:2 - tmpfs  ro,size=4k\nnonsense\n");
        let [Mount { path, source, read_only: true, device: (0, 9), .. }] = &mounts[..] else { panic!("{mounts:?}") };
        assert_eq!((path.as_os_str().as_encoded_bytes(), &**source), (&b"/a b\\040\xff\\"[..], Path::new("")));
    }
}
