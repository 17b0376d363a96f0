//! The processes, from /proc, and signals to them.
//!
//! No command line is read: it can hold a secret, and reading it waits for the process's memory.

use std::io::{self, Read};
use std::os::fd::AsFd;
use std::os::unix::ffi::OsStrExt;

use procfs::process::{self as proc, Stat};
use procfs::{FromRead, ProcError};

use crate::sys;
use crate::text::printable;

/// Pseudo-terminals have this major number, and no entry in sysfs.
const PTS_MAJOR: i32 = 136;

pub struct Process {
    pub id: Identity,
    pub parent: u32,
    pub name: Box<[u8]>,
    /// The letter that `ps` shows.
    pub state: char,
    /// The effective user.
    pub uid: u32,
    pub real_uid: u32,
    pub real_gid: u32,
    /// The process group.
    pub group: i32,
    /// The sizes of its segments. Kernel threads and zombies have none. The text includes that of libraries.
    pub data_kib: u64,
    pub stack_kib: u64,
    pub text_kib: u64,
    /// Its processor time, in clock ticks.
    pub user_ticks: u64,
    pub system_ticks: u64,
    pub nice: i64,
    /// The lower, the sooner it runs. It is 20 more than `nice`, or negative for a real-time process.
    pub priority: i64,
    pub major_faults: u64,
    pub voluntary_switches: Option<u64>,
    /// The kernel function in which it sleeps. Empty if it runs, or if we may not know.
    pub wait_channel: Box<[u8]>,
    /// The controlling terminal's name below /dev.
    pub terminal: Option<Box<str>>,
    pub is_us: bool,
}

/// Tells a process from a later one with its pid.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Identity {
    pub pid: u32,
    /// In clock ticks since the boot.
    pub started: u64,
}

impl Identity {
    fn of(stat: &Stat) -> Self {
        Self { pid: stat.pid.cast_unsigned(), started: stat.starttime }
    }
}

impl Process {
    pub fn cpu_ticks(&self) -> u64 {
        self.user_ticks.saturating_add(self.system_ticks)
    }

    /// `None` if it has just gone, or is hidden from us.
    fn read(directory: &proc::Process, our_pid: Option<i32>) -> Option<Self> {
        // A process chooses its own name, and the crate loses one that is not UTF-8.
        let file = |name| {
            let mut bytes = Vec::with_capacity(2048);
            directory.open_relative(name).ok()?.read_to_end(&mut bytes).ok().map(|_| bytes)
        };
        let (line, status) = (file("stat")?, file("status")?);
        let (stat, status) = (Stat::from_read(&*line).ok()?, String::from_utf8_lossy(&status));
        let field = |key, position| -> Option<u64> {
            status.lines().find_map(|line| line.strip_prefix(key))?.split_whitespace().nth(position)?.parse().ok()
        };
        Some(Self {
            id: Identity::of(&stat),
            parent: stat.ppid.cast_unsigned(),
            name: name_in(&line)?.into(),
            state: stat.state,
            uid: field("Uid:", 1)?.try_into().ok()?,
            real_uid: field("Uid:", 0)?.try_into().ok()?,
            real_gid: field("Gid:", 0)?.try_into().ok()?,
            group: stat.pgrp,
            data_kib: field("VmData:", 0).unwrap_or(0),
            stack_kib: field("VmStk:", 0).unwrap_or(0),
            text_kib: ["VmExe:", "VmLib:"].into_iter().filter_map(|key| field(key, 0)).sum(),
            user_ticks: stat.utime,
            system_ticks: stat.stime,
            nice: stat.nice,
            priority: stat.priority,
            major_faults: stat.majflt,
            voluntary_switches: field("voluntary_ctxt_switches:", 0),
            wait_channel: file("wchan").filter(|name| name != b"0").unwrap_or_default().into(),
            terminal: terminal(stat.tty_nr()).map(Into::into),
            is_us: Some(stat.pid) == our_pid,
        })
    }
}

/// The name in a line of /proc/PID/stat, which may itself hold parentheses.
pub(super) fn name_in(line: &[u8]) -> Option<&[u8]> {
    line.get(line.iter().position(|&byte| byte == b'(')? + 1..line.iter().rposition(|&byte| byte == b')')?)
}

fn terminal(device: (i32, i32)) -> Option<String> {
    match device {
        (0, _) => None,
        (PTS_MAJOR, minor) => Some(format!("pts/{minor}")),
        (major, minor) => {
            let path = std::fs::read_link(format!("/sys/dev/char/{major}:{minor}")).unwrap_or_default();
            Some(path.file_name().map_or_else(|| format!("{major}:{minor}"), |name| printable(name.as_bytes())))
        }
    }
}

/// All processes that we may see, by rising pid.
pub fn list() -> io::Result<Vec<Process>> {
    // In a container, /proc may be of another PID namespace than getpid() is.
    let our_pid = proc::Process::myself().ok().map(|us| us.pid);
    let directories = proc::all_processes().map_err(io::Error::other)?;
    let mut all = Vec::from_iter(directories.filter_map(|directory| Process::read(&directory.ok()?, our_pid)));
    all.sort_unstable_by_key(|process| process.id.pid);
    Ok(all)
}

/// Sends a signal through the process's directory in /proc, so that a successor with its pid can never get it.
pub fn signal(id: Identity, signal: i32) -> io::Result<()> {
    let open = || {
        let directory = proc::Process::new(id.pid.cast_signed())?;
        let same = Identity::of(&directory.stat()?) == id;
        if same { directory.open_relative(".") } else { Err(ProcError::NotFound(None)) }
    };
    let directory = open().map_err(|cause| match cause {
        ProcError::NotFound(_) => io::Error::other("the process has ended"),
        cause => io::Error::other(cause),
    })?;
    sys::pidfd_send_signal(directory.as_fd(), signal).map_err(|error| match error.kind() {
        kind @ io::ErrorKind::PermissionDenied => {
            io::Error::new(kind, format!("{error}; give kmibd the CAP_KILL capability"))
        }
        _ => error,
    })
}
