//! The memory group, in KiB, and the threshold of the `swap` line.

use super::{ucdavis, with_error};
use crate::kernel::memory::Memory;
use crate::mibs::{Host, resources};
use crate::smi::{Counter64, Integer, Text};
use crate::tree::Table;

pub fn scalars(host: &Host) -> Table<Memory> {
    let min_swap = host.config.host.min_swap_kib;
    let min_swap_x = u64::try_from(min_swap).unwrap_or(0);
    let table = Table::scalars(ucdavis(&[4]), &resources::memory(host))
        .column(1, "memIndex", |_| 0)
        .column(2, "memErrorName", |_| Text::new("swap"))
        .column(3, "memTotalSwap", |it| Integer(it.swap_total))
        .note("The 32-bit sizes stop at 2 TiB.")
        .column(4, "memAvailSwap", |it| Integer(it.swap_free))
        .column(5, "memTotalReal", |it| Integer(it.total))
        .column(6, "memAvailReal", |it| Integer(it.free))
        .note("MemFree, which leaves out the caches. See memSysAvail.")
        .column(11, "memTotalFree", |it| Integer(it.free + it.swap_free))
        .column(12, "memMinimumSwap", move |_| min_swap)
        .column(13, "memShared", |it| Integer(it.shared))
        .column(14, "memBuffer", |it| Integer(it.buffers))
        .column(15, "memCached", |it| Integer(it.cached))
        .note("Cached and SReclaimable.")
        .column(18, "memTotalSwapX", |it| Counter64(it.swap_total))
        .column(19, "memAvailSwapX", |it| Counter64(it.swap_free))
        .column(20, "memTotalRealX", |it| Counter64(it.total))
        .column(21, "memAvailRealX", |it| Counter64(it.free))
        .column(22, "memTotalFreeX", |it| Counter64(it.free + it.swap_free))
        .column(23, "memMinimumSwapX", move |_| Counter64(min_swap_x))
        .column(24, "memSharedX", |it| Counter64(it.shared))
        .column(25, "memBufferX", |it| Counter64(it.buffers))
        .column(26, "memCachedX", |it| Counter64(it.cached))
        .column(27, "memSysAvail", |it| it.available.map(Counter64))
        .note("MemAvailable.");
    with_error(table, ["memSwapError", "memSwapErrorMsg"], move |it| {
        (it.swap_free <= min_swap_x).then(|| format!("Running out of swap space ({})", it.swap_free))
    })
    .note("As in snmpd, a host without swap space has this error.")
}
