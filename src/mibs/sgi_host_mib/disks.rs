//! The scsi group. Every disk of an IRIX host was a SCSI disk, so here it stands for disks of any kind.

use super::sgi_host;
use crate::kernel::disks::{self, DiskStat};
use crate::mibs::{Host, host_resources_mib};
use crate::smi::{Counter32, Integer};
use crate::source::Source;
use crate::tree::Table;

pub struct Row {
    /// hrDeviceIndex
    index: u32,
    counters: DiskStat,
}

/// Arrays and volumes are left out, since the totals would count their transfers twice.
fn rows(host: &Host) -> Source<Vec<Row>> {
    host.share(|host| {
        let statistics = host.caches.polled("/proc/diskstats", disks::statistics);
        statistics.map_with(&host_resources_mib::disks(host), |statistics, disks| {
            let rows = disks.iter().filter(|row| !row.disk.is_virtual()).filter_map(|row| {
                let counters = statistics.iter().find(|it| (it.major as u32, it.minor as u32) == row.disk.whole.device);
                Some(Row { index: row.index, counters: counters?.clone() })
            });
            Vec::from_iter(rows)
        })
    })
}

pub fn totals(host: &Host) -> Table<Vec<Row>> {
    let kib = |sectors: fn(&DiskStat) -> u64| {
        move |rows: &Vec<Row>| Counter32(rows.iter().map(|row| sectors(&row.counters) / 2).fold(0, u64::wrapping_add))
    };
    Table::scalars(sgi_host(&[5, 1]), &rows(host))
        .column(2, "numScsiDisks", |rows| Integer(rows.len() as u64))
        .note("The disks of hrDiskStorageTable, on any bus, but no arrays or volumes.")
        .column(3, "scsiStatsTotReadBytes", kib(|disk| disk.sectors_read))
        .note("KiB. It falls when a disk is removed.")
        .column(4, "scsiStatsTotWriteBytes", kib(|disk| disk.sectors_written))
}

pub fn table(host: &Host) -> Table<Row> {
    Table::new("scsiDiskStatsTable", sgi_host(&[5, 1, 6]), &rows(host), |row| row.index)
        .column(1, "scsiDiskTotalTrans", |row| Counter32(row.counters.reads.wrapping_add(row.counters.writes)))
        .column(2, "scsiDiskReadBytes", |row| Counter32(row.counters.sectors_read / 2))
        .column(3, "scsiDiskWriteBytes", |row| Counter32(row.counters.sectors_written / 2))
        .column(4, "scsiDiskTotActiveTime", |row| Counter32(row.counters.time_in_progress))
        .column(5, "scsiDiskTotResponseTime", |row| {
            Counter32(row.counters.time_reading.wrapping_add(row.counters.time_writing))
        })
}
