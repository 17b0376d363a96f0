//! hrStorageTable and hrMemorySize: the kinds of memory, and after them the file systems.

use std::sync::Arc;

use crate::kernel::memory::Memory;
use crate::mibs::Host;
use crate::mibs::resources::{self, FileSystem};
use crate::smi::{Counter32, Integer, Text, mib2};
use crate::tree::Table;

/// The arcs below hrStorageTypes.
const OTHER: u32 = 1;
const RAM: u32 = 2;
const VIRTUAL_MEMORY: u32 = 3;
const FIXED_DISK: u32 = 4;
const NETWORK_DISK: u32 = 10;

pub enum Storage {
    Memory { index: u32, kind: u32, descr: &'static str, amount: Amount },
    FileSystem(Arc<FileSystem>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Amount {
    /// In bytes.
    unit: u64,
    size: u64,
    used: u64,
}

/// The hrStorageIndex of a file system. The numbers before the first are kept for memory.
pub fn index_of(file_system: &FileSystem) -> u32 {
    file_system.number.saturating_add(30)
}

pub fn memory_size(host: &Host) -> Table<Memory> {
    Table::scalars(mib2![25, 2], &resources::memory(host)).column(2, "hrMemorySize", |memory| Integer(memory.total))
}

pub fn table(host: &Host) -> Table<Storage> {
    let settings = &host.config.host;
    let (skips_remote, real_units) = (settings.skips_remote, settings.real_units);
    let remote_kind = if settings.remote_is_network_disk { NETWORK_DISK } else { FIXED_DISK };
    let rows = resources::file_systems(host).map_with(&resources::memory(host), move |file_systems, memory| {
        let shown = file_systems.listed.iter().filter(|it| !(skips_remote && it.is_remote()));
        Vec::from_iter(memory_rows(memory).chain(shown.cloned().map(Storage::FileSystem)))
    });
    let amount = move |row: &Storage| match row {
        Storage::Memory { amount, .. } => Some(amount.scaled()),
        Storage::FileSystem(file_system) => {
            let usage = file_system.sizes()?;
            let amount = Amount { unit: usage.block_size, size: usage.blocks, used: usage.used_blocks };
            Some(if real_units { amount.wrapped() } else { amount.scaled() })
        }
    };
    Table::new("hrStorageTable", mib2![25, 2, 3], &rows, Storage::index)
        .column(1, "hrStorageIndex", |row| Integer(row.index()))
        .note("Below 31 are the kinds of memory, from /proc/meminfo.")
        .column(2, "hrStorageType", move |row| match row {
            Storage::Memory { kind, .. } => mib2![25, 2, 1, *kind],
            Storage::FileSystem(it) => mib2![25, 2, 1, if it.is_remote() { remote_kind } else { FIXED_DISK }],
        })
        .column(3, "hrStorageDescr", |row| match row {
            Storage::Memory { descr, .. } => Text::new(descr),
            Storage::FileSystem(file_system) => Text::new(&file_system.path),
        })
        .column(4, "hrStorageAllocationUnits", move |row| amount(row).map(|amount| Integer(amount.unit)))
        .note("Doubled until the size fits 31 bits. Absent, as are the next two, while a mount does not respond.")
        .column(5, "hrStorageSize", move |row| amount(row).map(|amount| Integer(amount.size)))
        .column(6, "hrStorageUsed", move |row| amount(row).map(|amount| Integer(amount.used)))
        .column(7, "hrStorageAllocationFailures", |_| None::<Counter32>)
        .note("Always absent. If kmibd left the column to snmpd, a walk would hang there on a dead mount.")
}

fn memory_rows(memory: &Memory) -> impl Iterator<Item = Storage> {
    let &Memory { total, free, available, buffers, cached, shared, swap_total, swap_free, .. } = memory;
    let (used, swap_used) = (total.saturating_sub(free), swap_total.saturating_sub(swap_free));
    let rows = [
        (1, RAM, "Physical memory", total, used),
        (3, VIRTUAL_MEMORY, "Virtual memory", total + swap_total, used + swap_used),
        (6, OTHER, "Memory buffers", total, buffers),
        (7, OTHER, "Cached memory", cached, cached),
        (8, OTHER, "Shared memory", shared, shared),
        (10, VIRTUAL_MEMORY, "Swap space", swap_total, swap_used),
    ];
    let rows = rows.into_iter().chain(available.map(|size| (11, OTHER, "Available memory", size, 0)));
    rows.map(|(index, kind, descr, size, used)| Storage::Memory {
        index,
        kind,
        descr,
        amount: Amount { unit: 1024, size, used },
    })
}

impl Storage {
    fn index(&self) -> u32 {
        match self {
            Self::Memory { index, .. } => *index,
            Self::FileSystem(file_system) => index_of(file_system),
        }
    }
}

impl Amount {
    /// In a unit so large that the size fits an Integer32.
    fn scaled(self) -> Self {
        let shift = (u64::BITS - self.size.leading_zeros()).saturating_sub(31);
        Self { unit: self.unit.saturating_mul(1 << shift), size: self.size >> shift, used: self.used >> shift }
    }

    fn wrapped(self) -> Self {
        Self { size: self.size % (1 << 31), used: self.used % (1 << 31), ..self }
    }
}
