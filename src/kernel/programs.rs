//! What each process is running, and what it has used. Unlike `process`, it reads one file for each, so that tens of
//! thousands are cheap.
//!
//! A read can wait for as long as its process is stuck on a dead file server, so callers use a `cache::Prober`.

use std::fs::{self, File};
use std::io::{self, Read};
use std::mem::offset_of;

use nix::errno::Errno;
use nix::unistd::Pid;
use procfs::FromRead;
use procfs::process::Stat;

use crate::text::printable_within;

/// The longest name that the kernel gives, which is that of a kernel thread.
const MAX_NAME_LEN: usize = 64;
/// How much is kept of a program's path, and of its arguments. RFC 2790 allows no more.
const MAX_COMMAND_LEN: usize = 128;

#[derive(Clone)]
pub struct Program {
    pub pid: u32,
    pub name: Box<str>,
    /// The letter that `ps` shows.
    pub state: char,
    /// False for a kernel thread and a zombie.
    pub has_memory: bool,
    /// Hundredths of a second.
    pub cpu_time: Option<u64>,
    pub resident_kib: Option<u64>,
}

#[derive(Clone)]
pub struct Command {
    /// The first word of the command line.
    pub path: Box<str>,
    /// The others, with spaces between them.
    pub arguments: Box<str>,
}

/// Of all processes that we may see, rising.
pub fn pids() -> io::Result<Vec<u32>> {
    let entries = fs::read_dir("/proc")?.flatten();
    let mut pids = Vec::from_iter(entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()));
    pids.sort_unstable();
    Ok(pids)
}

/// The start of a process's file. `None` if the process has gone.
fn head<'a>(pid: u32, name: &str, buffer: &'a mut [u8]) -> Option<&'a [u8]> {
    let length = File::open(format!("/proc/{pid}/{name}")).ok()?.read(buffer).ok()?;
    buffer.get(..length)
}

impl Program {
    pub fn read(pid: u32) -> Option<Self> {
        let mut buffer = [0; 2048];
        let line = head(pid, "stat", &mut buffer)?;
        let stat = Stat::from_read(line).ok()?;
        Some(Self {
            pid,
            name: printable_within(super::process::name_in(line)?, MAX_NAME_LEN).into(),
            state: stat.state,
            has_memory: stat.vsize > 0,
            cpu_time: Some(stat.utime.saturating_add(stat.stime).saturating_mul(100) / procfs::ticks_per_second()),
            resident_kib: Some(stat.rss.saturating_mul(procfs::page_size() / 1024)),
        })
    }

    /// What can be known without waiting, of a process for which [`Self::read`] does not return.
    pub fn stuck(pid: u32) -> Option<Self> {
        let name = printable_within(head(pid, "comm", &mut [0; 128])?.trim_ascii_end(), MAX_NAME_LEN).into();
        Some(Self { pid, name, state: 'D', has_memory: true, cpu_time: None, resident_kib: None })
    }
}

impl Command {
    /// It ends at the first empty word. What follows that in a process that has retitled itself may be its environment.
    pub fn read(pid: u32) -> Option<Self> {
        let mut buffer = [0; 4096];
        let mut words = head(pid, "cmdline", &mut buffer)?.split(|&byte| byte == 0);
        let path = printable_within(words.next()?, MAX_COMMAND_LEN).into();
        let arguments = Vec::from_iter(words.take_while(|word| !word.is_empty())).join(&b' ');
        Some(Self { path, arguments: printable_within(&arguments, MAX_COMMAND_LEN).into() })
    }
}

/// The logins in utmp(5) whose process still runs.
pub fn sessions() -> io::Result<usize> {
    let records = match fs::read("/var/run/utmp") {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => Vec::new(),
        outcome => outcome?,
    };
    let login = |record: &[u8]| {
        let kind = i16::from_ne_bytes(*record[offset_of!(libc::utmpx, ut_type)..].first_chunk()?);
        let pid = i32::from_ne_bytes(*record[offset_of!(libc::utmpx, ut_pid)..].first_chunk()?);
        (kind == libc::USER_PROCESS).then_some(Pid::from_raw(pid))
    };
    let logins = records.chunks_exact(size_of::<libc::utmpx>()).filter_map(login);
    Ok(logins.filter(|&pid| nix::sys::signal::kill(pid, None) != Err(Errno::ESRCH)).count())
}
