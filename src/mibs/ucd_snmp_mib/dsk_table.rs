//! dskTable: the file systems of the `disk` lines, and with `includeAllDisks` all others, each against its threshold.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{ucdavis, with_error};
use crate::config::snmpd::host::{HostResources, MinFree};
use crate::kernel::mounts::Usage;
use crate::mibs::Host;
use crate::mibs::resources::{self, FileSystem, FileSystems, Unmeasured};
use crate::smi::{Gauge32, Integer, Text};
use crate::tree::Table;

pub struct Disk {
    index: u32,
    file_system: Arc<FileSystem>,
    limit: MinFree,
}

pub fn table(host: &Host) -> Table<Disk> {
    let settings = host.config.host.clone();
    let rows = resources::file_systems(host).map(move |all| rows(all, &settings));
    let (total, available, used) =
        (|it: &Usage| it.blocks, |it: &Usage| it.available_blocks, |it: &Usage| it.used_blocks);
    let table = Table::new("dskTable", ucdavis(&[9]), &rows, |row| row.index)
        .column(1, "dskIndex", |row| Integer(row.index))
        .column(2, "dskPath", |row| Text::new(&row.file_system.path))
        .column(3, "dskDevice", |row| Text::new(&row.file_system.source))
        .column(4, "dskMinimum", |row| if let MinFree::Kib(least) = row.limit { least } else { -1 })
        .column(5, "dskMinPercent", |row| if let MinFree::Percent(least) = row.limit { least } else { -1 })
        .column(6, "dskTotal", kib(total, Integer))
        .note("In KiB, so it stops at 2 TiB. All sizes are absent while a mount does not respond.")
        .column(7, "dskAvail", kib(available, Integer))
        .column(8, "dskUsed", kib(used, Integer))
        .column(9, "dskPercent", |row| row.file_system.sizes().map(|it| percent(it.used_blocks, it.blocks)))
        .note("Of the whole size. df leaves out what is reserved for root, and so shows more.")
        .column(10, "dskPercentNode", |row| row.file_system.sizes().map(|it| percent(it.used_inodes, it.inodes)))
        .column(11, "dskTotalLow", kib(total, low))
        .column(12, "dskTotalHigh", kib(total, high))
        .column(13, "dskAvailLow", kib(available, low))
        .column(14, "dskAvailHigh", kib(available, high))
        .column(15, "dskUsedLow", kib(used, low))
        .column(16, "dskUsedHigh", kib(used, high));
    with_error(table, ["dskErrorFlag", "dskErrorMsg"], error)
        .note("A file system that has a threshold and cannot be measured is in error too.")
}

/// Each `disk` line has its own position as its index. The other mount points follow in the order of their numbers.
fn rows(all: &FileSystems, settings: &HostResources) -> Vec<Disk> {
    // Of two lines with one path, the later threshold counts for both.
    let limits =
        BTreeMap::from_iter(all.configured.iter().copied().zip(settings.disks.iter().map(|(_, limit)| *limit)));
    let of_line = |(index, number): (u32, &u32)| {
        let position = all.listed.binary_search_by_key(number, |it| it.number).ok()?;
        Some(Disk { index, file_system: all.listed[position].clone(), limit: limits[number] })
    };
    let of_other = |file_system: &Arc<FileSystem>| {
        let limit = settings.all_disks.filter(|_| !limits.contains_key(&file_system.number))?;
        let rank = file_system.number - limits.range(..file_system.number).count() as u32;
        Some(Disk { index: rank.saturating_add(all.configured.len() as u32), file_system: file_system.clone(), limit })
    };
    (1..).zip(&all.configured).filter_map(of_line).chain(all.listed.iter().filter_map(of_other)).collect()
}

fn error(Disk { file_system, limit, .. }: &Disk) -> Option<String> {
    let path = &file_system.path;
    match (file_system.usage, *limit) {
        (_, MinFree::Kib(..=0) | MinFree::Percent(..=0)) | (Err(Unmeasured::Hidden), _) => None,
        (Err(cause), _) => Some(format!("{path}: {cause}")),
        (Ok(usage), MinFree::Kib(least)) => {
            let free = usage.kib(usage.available_blocks);
            (free < least as u64).then(|| format!("{path}: less than {least} free (= {free})"))
        }
        (Ok(usage), MinFree::Percent(least)) => {
            let free = percent(usage.available_blocks, usage.blocks);
            (free < least).then(|| format!("{path}: less than {least}% free (= {free}%)"))
        }
    }
}

/// A column that shows some of the blocks in KiB.
fn kib<V>(blocks: fn(&Usage) -> u64, show: fn(u64) -> V) -> impl Fn(&Disk) -> Option<V> {
    move |row| row.file_system.sizes().map(|usage| show(usage.kib(blocks(&usage))))
}

fn low(number: u64) -> Gauge32<u32> {
    Gauge32(number as u32)
}

fn high(number: u64) -> Gauge32<u64> {
    Gauge32(number >> 32)
}

/// Rounded in single precision, as in snmpd, so that both cross a threshold at the same block.
fn percent(part: u64, whole: u64) -> i32 {
    if whole == 0 { 0 } else { (part as f32 * 100.0 / whole as f32 + 0.5) as i32 }
}
