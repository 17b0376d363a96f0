//! Which process has which socket open. Only /proc/PID/fd tells, so every open file has to be looked at.

use std::fs::{self, File};
use std::io;

use nix::fcntl::readlinkat;

/// Pairs of a socket's inode and a process id, sorted.
pub struct SocketOwners(Vec<(u32, u32)>);

impl SocketOwners {
    /// Passes over the processes that we may not look into, and those that end meanwhile.
    pub fn read() -> io::Result<Self> {
        let pids = fs::read_dir("/proc")?.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok());
        let sockets = |pid| sockets_of(pid).into_iter().flatten().map(move |inode| (inode, pid));
        let mut owners = Vec::from_iter(pids.flat_map(sockets));
        owners.sort_unstable();
        owners.dedup_by_key(|(inode, _)| *inode);
        Ok(Self(owners))
    }

    /// The lowest id among the processes that share a socket.
    pub fn of(&self, inode: u32) -> Option<u32> {
        self.0.binary_search_by_key(&inode, |(inode, _)| *inode).ok().map(|position| self.0[position].1)
    }
}

fn sockets_of(pid: u32) -> io::Result<impl Iterator<Item = u32>> {
    let path = format!("/proc/{pid}/fd");
    let directory = File::open(&path)?;
    Ok(fs::read_dir(path)?.map_while(Result::ok).filter_map(move |entry| {
        let target = readlinkat(&directory, &*entry.file_name()).ok()?;
        target.to_str()?.strip_prefix("socket:[")?.strip_suffix(']')?.parse().ok()
    }))
}
