//! hrDiskStorageTable and hrPartitionTable.
//!
//! snmpd knows only some names of disks, and has a fixed index for each. Other disks, such as NVMe and virtio ones, are
//! numbered after all of those.

use std::ffi::OsStr;

use super::Access;
use super::device_table::{self, DISK};
use crate::cache::{Cached, Numbering};
use crate::kernel::disks::{self, Disk, Extent};
use crate::mibs::Host;
use crate::mibs::resources::{self, FileSystems};
use crate::smi::{Integer, Part, Text, enumeration, mib2};
use crate::text::printable_within;
use crate::tree::Table;

pub const FIRST_INDEX: u32 = device_table::index(DISK, 0);
/// snmpd has 16 groups of 16 indexes. SCSI disks and RAID arrays have one each, and from the fifth on each volume does.
const GROUP: u32 = 16;
const SCSI_GROUP: u32 = 1;
const RAID_GROUP: u32 = 2;
const VOLUME_GROUPS: std::ops::Range<u32> = 4..16;
/// Where snmpd cuts a description.
const MAX_DESCR_LEN: usize = 38;

enumeration! {
    enum Media {
        Unknown = 2 "unknown",
        OpticalDiskRom = 5 "opticalDiskROM",
    }
}

pub struct Row {
    pub index: u32,
    pub descr: String,
    pub disk: Disk,
}

pub struct Partition {
    disk: u32,
    number: u32,
    extent: Extent,
}

/// The disks that no `ignoreDisk` line names, by rising index.
pub fn source(host: &Host) -> Cached<Vec<Row>> {
    let numbering = host.keep(|_| Numbering::default());
    host.share(|host| {
        let ignored = host.config.host.ignored_devices.clone();
        host.caches.polled("/sys/block", move || {
            let mut rows = numbered(disks::list()?, &numbering);
            rows.retain(|row| !ignored.iter().any(|pattern| pattern.matches(&row.disk.whole.path)));
            rows.sort_by_key(|row| row.index);
            Ok(rows)
        })
    })
}

fn numbered(mut disks: Vec<Disk>, numbering: &Numbering) -> Vec<Row> {
    // An array that is not assembled has no size.
    disks.retain(|disk| disk.whole.kib > 0 || !disk.name.starts_with("md"));
    let mut volume_groups = VOLUME_GROUPS;
    let mut snmpds_number = |disk: &Disk| match *disk.name.as_bytes() {
        [b's', b'd', letter @ b'a'..=b'p'] => Some(SCSI_GROUP * GROUP + u32::from(letter - b'a')),
        [b'm', b'd', digit @ b'0'..=b'3'] => Some(RAID_GROUP * GROUP + u32::from(digit - b'0')),
        _ => volume_name(disk).and_then(|_| volume_groups.next()).map(|group| group * GROUP),
    };
    let own_numbers = numbering.assign(disks.iter().map(|disk| OsStr::new(&disk.whole.path)));
    let row = |(disk, own): (Disk, u32)| {
        let number = snmpds_number(&disk).unwrap_or(VOLUME_GROUPS.end * GROUP + own);
        Some(Row { index: FIRST_INDEX + u32::from(u16::try_from(number).ok()?), descr: describe(&disk), disk })
    };
    disks.into_iter().zip(own_numbers).filter_map(row).collect()
}

/// LVM calls a volume `GROUP-VOLUME`.
fn volume_name(disk: &Disk) -> Option<&str> {
    disk.whole.path.strip_prefix("/dev/mapper/").filter(|name| name.trim_matches('-').contains('-'))
}

fn describe(disk: &Disk) -> String {
    let descr = match (volume_name(disk), &disk.whole.path) {
        (Some(name), _) => format!("LVM volume ({name})"),
        (_, path) if disk.name.starts_with("sd") => format!("SCSI disk ({path})"),
        (_, path) if disk.name.starts_with("md") => format!("RAID disk ({path})"),
        (_, path) => format!("Disk ({path})"),
    };
    printable_within(descr.as_bytes(), MAX_DESCR_LEN).into()
}

pub fn disks(host: &Host) -> Table<Row> {
    let media = |row: &Row| if row.disk.name.starts_with("sr") { Media::OpticalDiskRom } else { Media::Unknown };
    Table::new("hrDiskStorageTable", mib2![25, 3, 6], &source(host), |row| row.index)
        .index([Part::number("hrDeviceIndex")])
        .column(1, "hrDiskStorageAccess", |row| Access::new(row.disk.read_only))
        .column(2, "hrDiskStorageMedia", media)
        .column(3, "hrDiskStorageRemoveble", |row| row.disk.removable)
        .column(4, "hrDiskStorageCapacity", |row| Integer(row.disk.whole.kib))
        .note("In KiB, so it stops at 2 TiB.")
}

pub fn partitions(host: &Host) -> Table<Partition> {
    let rows = |disks: &Vec<Row>| disks.iter().flat_map(partitions_of).collect();
    Table::derived("hrPartitionTable", mib2![25, 3, 7], &source(host), rows, |row: &Partition| (row.disk, row.number))
        .index([Part::number("hrDeviceIndex"), Part::number("hrPartitionIndex")])
        .column(1, "hrPartitionIndex", |row| Integer(row.number))
        .note("An array or a volume without partitions is its own partition 1.")
        .column(2, "hrPartitionLabel", |row| Text::new(&row.extent.path))
        .column(3, "hrPartitionID", |row| {
            Text::new(&format!("{:#x}", libc::makedev(row.extent.device.0, row.extent.device.1)))
        })
        .column(4, "hrPartitionSize", |row| Integer(row.extent.kib))
        .column_with(5, "hrPartitionFSIndex", &resources::file_systems(host), |row, all| Integer(mounted(row, all)))
        .note("0 if it is not mounted.")
}

fn partitions_of(&Row { index, ref disk, .. }: &Row) -> impl Iterator<Item = Partition> {
    let whole = (disk.is_virtual() && disk.partitions.is_empty()).then(|| (1, disk.whole.clone()));
    disk.partitions.iter().cloned().chain(whole).map(move |(number, extent)| Partition { disk: index, number, extent })
}

/// A mount of btrfs has a device number of its own, so its source is compared too.
fn mounted(Partition { extent, .. }: &Partition, all: &FileSystems) -> u32 {
    all.listed.iter().find(|it| it.device == extent.device || *it.source == extent.path).map_or(0, |it| it.number)
}
