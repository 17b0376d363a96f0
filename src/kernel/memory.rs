//! The host's memory and swap space, from /proc/meminfo.

use std::io;

use procfs::{Current, Meminfo};

/// In KiB.
#[derive(Clone, Copy, Debug)]
pub struct Memory {
    pub total: u64,
    /// Not used at all, not even as a cache.
    pub free: u64,
    /// The kernel's estimate of what programs could get without swapping.
    pub available: Option<u64>,
    pub buffers: u64,
    /// The page cache and the kernel's reclaimable caches, as free(1) counts them.
    pub cached: u64,
    pub shared: u64,
    pub swap_total: u64,
    pub swap_free: u64,
}

impl Memory {
    pub fn read() -> io::Result<Self> {
        let bytes = Meminfo::current().map_err(io::Error::other)?;
        Ok(Self {
            total: bytes.mem_total / 1024,
            free: bytes.mem_free / 1024,
            available: bytes.mem_available.map(|available| available / 1024),
            buffers: bytes.buffers / 1024,
            cached: bytes.cached / 1024 + bytes.s_reclaimable.unwrap_or(0) / 1024,
            shared: bytes.shmem.unwrap_or(0) / 1024,
            swap_total: bytes.swap_total / 1024,
            swap_free: bytes.swap_free / 1024,
        })
    }
}
