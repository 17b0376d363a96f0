//! The memory group: its size and use, and the swap areas.

use super::sgi_host;
use crate::kernel::cpu::Sample;
use crate::kernel::memory::{self, Memory, SwapArea};
use crate::mibs::{Host, resources};
use crate::smi::{Counter32, Integer, Text};
use crate::source::Source;
use crate::text::printable_within;
use crate::tree::Table;

pub fn configuration(host: &Host) -> Table<Memory> {
    Table::scalars(sgi_host(&[3, 1]), &resources::memory(host))
        .column(1, "physMemSize", |memory| Integer(memory.total / 1024))
        .note("What the kernel can use, which is a little less than is installed.")
        .column(3, "pageSize", |_| Integer(procfs::page_size() / 1024))
}

pub fn usage(host: &Host) -> Table<Memory> {
    Table::scalars(sgi_host(&[3, 2, 1]), &resources::memory(host))
        .column(1, "memFreeUserMem", |memory| memory.available.map(Integer))
        .note("MemAvailable: what programs could get without swapping.")
        .column(2, "memFreeRealMem", |memory| Integer(memory.free))
        .column(4, "memBufMemory", |memory| Integer(memory.buffers))
        .column(5, "memFSData", |memory| Integer(memory.page_cache))
        .column(6, "memModifiedFSData", |memory| Integer(memory.dirty))
        .column(12, "memHeapMemory", |memory| Integer(memory.slab))
        .note("Slab.")
}

/// With their numbers, from 1.
fn areas(host: &Host) -> Source<Vec<(u32, SwapArea)>> {
    host.share(|host| {
        Source::clone(&host.caches.polled("/proc/swaps", || Ok((1..).zip(memory::swap_areas()?).collect())))
    })
}

pub fn swap(host: &Host) -> Table<Memory> {
    Table::scalars(sgi_host(&[3, 3]), &resources::memory(host))
        .column(1, "totalSwapLength", |memory| Integer(memory.swap_total))
        .column(2, "totalSwapAllocated", |memory| Integer(memory.swap_total.saturating_sub(memory.swap_free)))
        .column_with(4, "numberOfSwapAreas", &areas(host), |_, areas| Integer(areas.len() as u64))
}

pub fn swap_table(host: &Host) -> Table<(u32, SwapArea)> {
    Table::new("swapTable", sgi_host(&[3, 3, 5]), &areas(host), |(number, _)| *number)
        .column(2, "swapPath", |(_, area)| Text::new(&printable_within(&area.path, 255)))
        .column(5, "swapLength", |(_, area)| Integer(area.kib))
        .column(6, "swapFree", |(_, area)| Integer(area.kib.saturating_sub(area.used_kib)))
}

pub fn swapping(host: &Host) -> Table<Sample> {
    Table::scalars(sgi_host(&[3, 3, 6]), &resources::work(host))
        .column(4, "swapTransfersPagesIn", |now| Counter32(now.pages_swapped_in))
        .column(5, "swapTransfersPagesOut", |now| Counter32(now.pages_swapped_out))
}
