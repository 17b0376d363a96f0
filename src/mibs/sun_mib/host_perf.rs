//! sunHostPerf: the host's totals of processor time, disk transfers, paging and packets.

use std::cell::Cell;

use super::{link_totals, sun_mib};
use crate::kernel::activity::{self, Paging, Processors};
use crate::mibs::Host;
use crate::smi::Counter32;
use crate::tree::Table;

pub fn scalars(host: &Host) -> Table<Processors> {
    let disks = host.caches.polled("/proc/diskstats", activity::disk_transfers);
    let paging = host.caches.polled("/proc/vmstat", Paging::read);
    let links = link_totals::source(host);
    let disk = |position| move |_: &Processors, disks: &Vec<u64>| Counter32(disks.get(position).copied().unwrap_or(0));
    Table::scalars(sun_mib(&[13]), &host.caches.polled("/proc/stat", Processors::read))
        .column(1, "rsUserProcessTime", rising(|all| all.user))
        .note("Hundredths of a second, over all processors.")
        .column(2, "rsNiceModeTime", rising(|all| all.nice))
        .column(3, "rsSystemProcessTime", rising(|all| all.system))
        .note("With the time spent on interrupts.")
        .column(4, "rsIdleModeTime", rising(|all| all.idle))
        .note("With the time spent waiting for I/O.")
        .column_with(5, "rsDiskXfer1", &disks, disk(0))
        .note("Reads and writes of the first disk. 0 for a disk that the host lacks.")
        .column_with(6, "rsDiskXfer2", &disks, disk(1))
        .column_with(7, "rsDiskXfer3", &disks, disk(2))
        .column_with(8, "rsDiskXfer4", &disks, disk(3))
        .column_with(9, "rsVPagesIn", &paging, |_, pages| Counter32(pages.read))
        .column_with(10, "rsVPagesOut", &paging, |_, pages| Counter32(pages.written))
        .column_with(11, "rsVSwapIn", &paging, |_, pages| Counter32(pages.swapped_in))
        .column_with(12, "rsVSwapOut", &paging, |_, pages| Counter32(pages.swapped_out))
        .column(13, "rsVIntr", |all| Counter32(all.interrupts))
        .column_with(14, "rsIfInPackets", &links, |_, links| Counter32(links.rx_packets))
        .note("Of all links but the loopback and those stacked on others.")
        .column_with(15, "rsIfOutPackets", &links, |_, links| Counter32(links.tx_packets))
        .column_with(16, "rsIfInErrors", &links, |_, links| Counter32(links.rx_errors))
        .column_with(17, "rsIfOutErrors", &links, |_, links| Counter32(links.tx_errors))
        .column_with(18, "rsIfCollisions", &links, |_, links| Counter32(links.collisions))
}

/// A column that never falls. The kernel's times can dip by a tick or so, which a poller would take for a counter wrap.
fn rising(time: fn(&Processors) -> u64) -> impl Fn(&Processors) -> Counter32 {
    let highest = Cell::new(0);
    move |all| {
        highest.set(highest.get().max(time(all)));
        Counter32(highest.get())
    }
}
