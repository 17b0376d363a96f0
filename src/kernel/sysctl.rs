//! Numbers in /proc/sys/net.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io::Write;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};
use std::{fs, io};

use super::netlink::explain_permission;
use crate::text::printable;

const ROOT: &str = "/proc/sys/net";

#[derive(Clone, Debug)]
pub struct Sysctl(PathBuf);

/// A setting that each link has, as do the pseudo-links `all` and `default`.
#[derive(Clone, Copy, Debug)]
pub struct LinkSysctl {
    /// `ipv4` or `ipv6`.
    pub family: &'static str,
    pub name: &'static str,
}

/// A setting's values by the name of the link.
pub type ByLink = BTreeMap<Vec<u8>, i32>;

impl Sysctl {
    pub fn new(path: &str) -> Self {
        Self(Path::new(ROOT).join(path))
    }

    /// `None` if this kernel lacks it.
    pub fn read(&self) -> Option<i32> {
        fs::read_to_string(&self.0).ok()?.trim().parse().ok()
    }

    pub fn write(&self, value: i32) -> io::Result<()> {
        let file = fs::File::options().write(true).open(&self.0);
        file.and_then(|mut file| file.write_all(value.to_string().as_bytes())).map_err(|error| {
            let (kind, path) = (error.kind(), printable(self.0.as_os_str().as_bytes()));
            let remedy = if kind == io::ErrorKind::ReadOnlyFilesystem {
                "; under systemd, install /usr/share/kmibd/drop-ins/forwarding.conf"
            } else {
                ""
            };
            explain_permission(io::Error::new(kind, format!("{path}: {error}{remedy}")))
        })
    }
}

impl LinkSysctl {
    pub fn of(self, link: impl AsRef<[u8]>) -> Sysctl {
        Sysctl(self.directory().join(OsStr::from_bytes(link.as_ref())).join(self.name))
    }

    /// It reads a file for each link, so it is for planning a write, not for polling.
    pub fn read_all(self) -> io::Result<ByLink> {
        let links = fs::read_dir(self.directory())?.flatten().map(|entry| entry.file_name().into_vec());
        Ok(links.filter_map(|link| self.of(&link).read().map(|value| (link, value))).collect())
    }

    fn directory(self) -> PathBuf {
        [ROOT, self.family, "conf"].into_iter().collect()
    }
}
