//! What the host has done since boot: processor time, interrupts, paging and disk transfers.

use std::path::Path;
use std::{fs, io};

use procfs::{CpuTime, FromReadSI, KernelStats};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Processors {
    /// Hundredths of a second, over all processors.
    pub user: u64,
    pub nice: u64,
    /// With the time spent on interrupts.
    pub system: u64,
    /// With the time spent waiting for I/O.
    pub idle: u64,
    pub interrupts: u64,
}

/// In pages.
pub struct Paging {
    pub read: u64,
    pub written: u64,
    pub swapped_in: u64,
    pub swapped_out: u64,
}

impl Processors {
    pub fn read() -> io::Result<Self> {
        Self::parse(&fs::read_to_string("/proc/stat")?)
    }

    pub fn parse(file: &str) -> io::Result<Self> {
        let time: CpuTime =
            KernelStats::from_read(file.as_bytes(), procfs::current_system_info()).map_err(io::Error::other)?.total;
        let hundredths = |ticks: &[Option<u64>]| {
            let sum: u128 = ticks.iter().flatten().copied().map(u128::from).sum();
            (sum * 100 / u128::from(procfs::ticks_per_second())) as u64
        };
        let interrupts = file.lines().find_map(|line| line.strip_prefix("intr ")?.split(' ').next()?.parse().ok());
        Ok(Self {
            user: hundredths(&[Some(time.user)]),
            nice: hundredths(&[Some(time.nice)]),
            system: hundredths(&[Some(time.system), time.irq, time.softirq]),
            idle: hundredths(&[Some(time.idle), time.iowait]),
            interrupts: interrupts.unwrap_or(0),
        })
    }
}

impl Paging {
    pub fn read() -> io::Result<Self> {
        let fields = procfs::vmstat().map_err(io::Error::other)?;
        let field = |name| fields.get(name).map_or(0, |count| count.cast_unsigned());
        // Despite their names, these two count KiB.
        let [read, written] = ["pgpgin", "pgpgout"].map(|name| field(name) / (procfs::page_size() / 1024));
        Ok(Self { read, written, swapped_in: field("pswpin"), swapped_out: field("pswpout") })
    }
}

/// The reads and writes that each disk has completed, in the kernel's order. Partitions, loop devices and volumes
/// are not disks.
pub fn disk_transfers() -> io::Result<Vec<u64>> {
    let is_disk = |name: &str| Path::new("/sys/block").join(name.replace('/', "!")).join("device").exists();
    let devices = procfs::diskstats().map_err(io::Error::other)?;
    Ok(devices.iter().filter(|device| is_disk(&device.name)).map(|disk| disk.reads.wrapping_add(disk.writes)).collect())
}
