//! The file systems that snmpd would list, under the numbers that it would give them, and how full each is.
//!
//! Pollers key their history on those numbers. snmpd numbers the paths of its `disk` lines first, and then every mount
//! point in the order of the mount table, even those that it does not list.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::io;
use std::path::PathBuf;
use std::sync::Arc;

use nix::errno::Errno;

use crate::cache::{Cached, Numbering, Prober};
use crate::config::snmpd::host::HostResources;
use crate::kernel::mounts::{self, Mount, Usage};
use crate::mibs::Host;
use crate::text::printable;

pub struct FileSystems {
    /// By rising number.
    pub listed: Vec<Arc<FileSystem>>,
    /// The number of each `disk` line's path, whether or not anything is mounted there.
    pub configured: Vec<u32>,
}

pub struct FileSystem {
    /// hrFSIndex
    pub number: u32,
    pub path: Box<str>,
    /// What was mounted, such as `/dev/sda1` or `server:/export`.
    pub source: Box<str>,
    /// The major and minor number.
    pub device: (u32, u32),
    /// Its arc below hrFSTypes.
    pub kind: u32,
    pub read_only: bool,
    pub usage: Result<Usage, Unmeasured>,
    /// Whether to give 0 for sizes that statfs refuses to tell, as snmpd does.
    zero_if_refused: bool,
}

/// Why it is not known how full a file system is.
#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Unmeasured {
    #[error("not responding")]
    NotResponding,
    #[error("{}", .0.desc())]
    Refused(Errno),
    #[error("hidden by kmibd's sandbox")]
    Hidden,
    #[error("not asked")]
    Skipped,
}

/// A mount's ID and path. With the ID, a new mount is not taken for a hung one that was at its path.
type Target = (u32, PathBuf);

const OTHER: u32 = 1;
const NFS: u32 = 14;
const AFS: u32 = 16;

/// The arc below hrFSTypes, for the types that snmpd lists.
fn kind(mount: &Mount) -> Option<u32> {
    Some(match &*mount.kind {
        "acfs" | "btrfs" | "cvfs" | "f2fs" | "fuse.glusterfs" | "gfs" | "gfs2" | "glusterfs" | "jffs2" | "jfs"
        | "lofs" | "nsspool" | "nssvol" | "nvmfs" | "ocfs2" | "reiserfs" | "simfs" | "tmpfs" | "vxfs" | "xfs"
        | "zfs" => OTHER,
        "sysv" | "ufs" => 4,
        "msdos" => 5,
        "hfs" => 7,
        "ntfs" => 9,
        "iso9660" => 12,
        "cifs" | "mvfs" | "nfs" | "nfs3" | "nfs4" | "smbfs" => NFS,
        "ncpfs" => 15,
        "afs" => AFS,
        "vfat" => 22,
        "ext2" | "ext3" | "ext4" => 23,
        _ => return None,
    })
}

pub fn file_systems(host: &Host) -> Cached<FileSystems> {
    let (numbering, prober) = host.keep(|_| (Numbering::default(), Prober::new(|(_, at): &Target| mounts::usage(at))));
    host.share(|host| {
        let (settings, imitates_snmpd) = (host.config.host.clone(), host.imitates_snmpd());
        host.caches.polled("/proc/1/mountinfo and statfs", move || load(&settings, imitates_snmpd, &numbering, &prober))
    })
}

fn load(
    settings: &HostResources,
    imitates_snmpd: bool,
    numbering: &Numbering,
    prober: &Prober<Target, Result<Usage, Errno>>,
) -> io::Result<FileSystems> {
    let mounts = mounts::list()?;
    let paths = settings.disks.iter().map(|(path, _)| OsStr::new(path));
    let mut configured = numbering.assign(paths.chain(mounts.iter().map(|mount| mount.path.as_os_str())));
    let numbers = configured.split_off(settings.disks.len());

    // A path is listed if any mount there is of a listed type, and is described by the one on top.
    let mut on_top = BTreeMap::new();
    for (mount, number) in mounts.iter().zip(numbers) {
        if kind(mount).is_some() || on_top.contains_key(&number) {
            on_top.insert(number, mount);
        }
    }
    // Asking an automount point would mount it.
    on_top.retain(|_, mount| &*mount.kind != "autofs");

    let (mut listed, mut asked, mut targets) = (Vec::new(), Vec::new(), Vec::new());
    for (number, mount) in on_top {
        let mut row = FileSystem::new(number, mount, imitates_snmpd);
        let is_in_dsk_table = settings.all_disks.is_some() || configured.contains(&number);
        match &mount.reachable_at {
            _ if row.is_remote() && settings.skips_remote && !is_in_dsk_table => row.usage = Err(Unmeasured::Skipped),
            None => row.usage = Err(Unmeasured::Hidden),
            Some(path) => {
                asked.push(listed.len());
                targets.push((mount.id, path.clone()));
            }
        }
        listed.push(row);
    }
    for (position, answer) in asked.into_iter().zip(prober.ask(&targets)) {
        if let Some(outcome) = answer {
            listed[position].usage = outcome.map_err(Unmeasured::Refused);
        }
    }
    Ok(FileSystems { listed: listed.into_iter().map(Arc::new).collect(), configured })
}

impl FileSystem {
    fn new(number: u32, mount: &Mount, zero_if_refused: bool) -> Self {
        Self {
            number,
            path: printable(mount.path.as_os_str().as_encoded_bytes()).into(),
            source: printable(mount.source.as_os_str().as_encoded_bytes()).into(),
            device: mount.device,
            kind: kind(mount).unwrap_or(OTHER),
            read_only: mount.read_only,
            usage: Err(Unmeasured::NotResponding),
            zero_if_refused,
        }
    }

    pub fn is_remote(&self) -> bool {
        [NFS, AFS].contains(&self.kind)
    }

    /// What the columns of sizes show.
    pub fn sizes(&self) -> Option<Usage> {
        match self.usage {
            Err(Unmeasured::Refused(_)) if self.zero_if_refused => Some(Usage::default()),
            usage => usage.ok(),
        }
    }
}
