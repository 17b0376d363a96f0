//! The host's memory and swap space, from /proc/meminfo and /proc/swaps.

use std::{fs, io};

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
    /// The page cache alone, and the part of it that has yet to be written.
    pub page_cache: u64,
    pub dirty: u64,
    /// The kernel's own data structures.
    pub slab: u64,
    pub shared: u64,
    pub swap_total: u64,
    pub swap_free: u64,
}

pub struct SwapArea {
    /// With a space as `\040`.
    pub path: Vec<u8>,
    pub kib: u64,
    pub used_kib: u64,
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
            page_cache: bytes.cached / 1024,
            dirty: bytes.dirty / 1024,
            slab: bytes.slab / 1024,
            shared: bytes.shmem.unwrap_or(0) / 1024,
            swap_total: bytes.swap_total / 1024,
            swap_free: bytes.swap_free / 1024,
        })
    }
}

/// In the kernel's order. A kernel that cannot swap has none.
pub fn swap_areas() -> io::Result<Vec<SwapArea>> {
    let file = match fs::read("/proc/swaps") {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        outcome => outcome?,
    };
    let number = |field| str::from_utf8(field).ok()?.parse().ok();
    let area = |line| {
        let fields = <[u8]>::split(line, u8::is_ascii_whitespace).filter(|field| !field.is_empty());
        let [path, _kind, size, used, ..] = Vec::from_iter(fields)[..] else { return None };
        Some(SwapArea { path: path.into(), kib: number(size)?, used_kib: number(used)? })
    };
    Ok(file.split(|&byte| byte == b'\n').skip(1).filter_map(area).collect())
}
