//! Block devices, from sysfs and /proc/diskstats. No device is opened, so none is woken and no privilege is needed.

use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::Path;
use std::{fs, io};

pub use procfs::DiskStat;

use crate::text::printable;

pub struct Disk {
    /// The kernel's, such as `sda` or `dm-0`.
    pub name: String,
    pub whole: Extent,
    pub read_only: bool,
    pub removable: bool,
    /// With their numbers.
    pub partitions: Vec<(u32, Extent)>,
}

/// A disk or a partition.
#[derive(Clone)]
pub struct Extent {
    /// Such as `/dev/sda1` or `/dev/mapper/vg-root`.
    pub path: String,
    /// The major and minor number.
    pub device: (u32, u32),
    pub kib: u64,
}

impl Disk {
    /// Whether it is a RAID array or a mapped volume, which lies on other disks.
    pub fn is_virtual(&self) -> bool {
        self.name.starts_with("md") || self.name.starts_with("dm-")
    }
}

/// The disks, RAID arrays and mapped volumes, but no loop device or RAM disk. Mapped volumes come last, in the order
/// in which /dev/mapper lists them.
pub fn list() -> io::Result<Vec<Disk>> {
    let mut disks = Vec::from_iter(fs::read_dir("/sys/block")?.flatten().filter_map(|entry| disk(&entry.path())));
    let mapped = Vec::from_iter(fs::read_dir("/dev/mapper").into_iter().flatten().flatten().map(|entry| entry.path()));
    disks.sort_by_cached_key(|disk| {
        let listed = mapped.iter().position(|path| *path == *disk.whole.path);
        (disk.name.starts_with("dm-"), listed, disk.name.len(), disk.name.clone())
    });
    Ok(disks)
}

fn disk(directory: &Path) -> Option<Disk> {
    let is_set = |name| attribute(directory, name).is_some_and(|value| value == "1");
    // A hidden one is a single path to an NVMe namespace that has several.
    if !["device", "md", "dm"].iter().any(|name| directory.join(name).exists()) || is_set("hidden") {
        return None;
    }
    let partition =
        |entry: fs::DirEntry| Some((attribute(&entry.path(), "partition")?.parse().ok()?, extent(&entry.path())?));
    // A partition's name begins with its disk's. The other entries are dozens of attributes.
    let name = directory.file_name()?.as_encoded_bytes();
    let is_partition = |entry: &fs::DirEntry| entry.file_name().as_encoded_bytes().starts_with(name);
    Some(Disk {
        name: printable(name),
        whole: extent(directory)?,
        read_only: is_set("ro"),
        removable: is_set("removable"),
        partitions: fs::read_dir(directory).ok()?.flatten().filter(is_partition).filter_map(partition).collect(),
    })
}

fn extent(directory: &Path) -> Option<Extent> {
    let name = match attribute(directory, "dm/name") {
        Some(name) => format!("mapper/{name}"),
        None => printable(directory.file_name()?.as_encoded_bytes()).replace('!', "/"),
    };
    let (numbers, sectors) = (attribute(directory, "dev")?, attribute(directory, "size")?.parse::<u64>().ok()?);
    let (major, minor) = numbers.split_once(':')?;
    Some(Extent { path: format!("/dev/{name}"), device: (major.parse().ok()?, minor.parse().ok()?), kib: sectors / 2 })
}

/// The text of a file in sysfs.
pub(super) fn attribute(directory: &Path, name: &str) -> Option<String> {
    Some(printable(fs::read(directory.join(name)).ok()?.trim_ascii_end()))
}

/// The counters of every block device and partition, in the kernel's order.
pub fn statistics() -> io::Result<Vec<DiskStat>> {
    procfs::diskstats().map_err(io::Error::other)
}

/// The major and minor number of the block device at `path`, which may be relative to /dev.
pub fn device_at(path: &str) -> Option<(u32, u32)> {
    let node = fs::metadata(Path::new("/dev").join(path)).ok().filter(|node| node.file_type().is_block_device())?;
    Some((libc::major(node.rdev()), libc::minor(node.rdev())))
}
