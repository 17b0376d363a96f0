//! UCD-DISKIO-MIB, which is net-snmp's own: the transfers of each block device, and how busy it is.

use super::Host;
use super::resources::{self, serves};
use super::ucd_snmp_mib::ucdavis;
use crate::config::LeftToSnmpd;
use crate::config::snmpd::host::HostResources;
use crate::kernel::disks::{self, DiskStat};
use crate::smi::{Counter32, Counter64, Integer, Text};
use crate::tree::{Module, Table};

/// The kernel counts in sectors of this size, whatever the device's own is.
const SECTOR: u64 = 512;

struct Row {
    index: u32,
    name: String,
    counters: DiskStat,
    /// Over 1, 5 and 15 minutes.
    percent_busy: [f64; 3],
}

pub fn modules(host: &Host) -> Vec<Module> {
    let module = || Module::new("UCD-DISKIO-MIB", ucdavis(&[13, 15])).with(table(host));
    Vec::from_iter(serves(host, LeftToSnmpd::Disks).then(module))
}

fn table(host: &Host) -> Table<Row> {
    let (settings, sampler) = (host.config.host.clone(), resources::sampler(host));
    let rows = host.caches.polled("/proc/diskstats", move || {
        let row = |(index, (name, counters)): (u32, (String, DiskStat))| Row {
            index,
            name,
            percent_busy: sampler.disk_load(&counters.name),
            counters,
        };
        Ok(Vec::from_iter((1..).zip(chosen(disks::statistics()?, &settings)).map(row)))
    });
    let read = |row: &Row| row.counters.sectors_read.wrapping_mul(SECTOR);
    let written = |row: &Row| row.counters.sectors_written.wrapping_mul(SECTOR);
    Table::new("diskIOTable", ucdavis(&[13, 15, 1]), &rows, |row| row.index)
        .column(1, "diskIOIndex", |row| Integer(row.index))
        .note("The position in the kernel's list, as in snmpd, so it can shift when a device comes or goes.")
        .column(2, "diskIODevice", |row| Text::new(&row.name))
        .column(3, "diskIONRead", move |row| Counter32(read(row)))
        .column(4, "diskIONWritten", move |row| Counter32(written(row)))
        .column(5, "diskIOReads", |row| Counter32(row.counters.reads))
        .column(6, "diskIOWrites", |row| Counter32(row.counters.writes))
        .column(9, "diskIOLA1", |row| row.percent_busy[0] as i32)
        .note("The percentage of time that it is busy. The three averages start from 0 when kmibd starts.")
        .column(10, "diskIOLA5", |row| row.percent_busy[1] as i32)
        .column(11, "diskIOLA15", |row| row.percent_busy[2] as i32)
        .column(12, "diskIONReadX", move |row| Counter64(read(row)))
        .column(13, "diskIONWrittenX", move |row| Counter64(written(row)))
        .column(14, "diskIOBusyTime", |row| Counter64(row.counters.time_in_progress.wrapping_mul(1000)))
}

/// The devices of the `diskio` lines, under the names that those give them, or else all that are not excluded.
fn chosen(all: Vec<DiskStat>, settings: &HostResources) -> Vec<(String, DiskStat)> {
    let of_line = |path: &String| {
        let (name, device) = (path.rsplit('/').next()?, disks::device_at(path));
        let is_it =
            |it: &&DiskStat| device.map_or(it.name == name, |device| device == (it.major as u32, it.minor as u32));
        Some((name.into(), all.iter().find(is_it)?.clone()))
    };
    let named = Vec::from_iter(settings.io_devices.iter().filter_map(of_line));
    if !named.is_empty() {
        return named;
    }
    let is_excluded = |it: &DiskStat| settings.io_excluded.iter().any(|prefix| it.name.starts_with(prefix));
    all.into_iter().filter(|it| !is_excluded(it)).map(|it| (it.name.clone(), it)).collect()
}
