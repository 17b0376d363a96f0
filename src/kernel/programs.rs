//! What each process is running, and what it has used. Unlike `process`, it reads one file for each, so that tens of
//! thousands are cheap.
//!
//! A read can wait for as long as its process is stuck on a dead file server, so callers use a `cache::Prober`.

use std::fs::{self, File};
use std::io::{self, Cursor, Read, Write};
use std::mem::offset_of;

use nix::errno::Errno;
use nix::unistd::Pid;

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
    // The path is put together in the buffer, because threads that allocate wait for each other.
    let mut path = Cursor::new(&mut *buffer);
    write!(path, "/proc/{pid}/{name}").ok()?;
    let length = path.position() as usize;
    let length = File::open(str::from_utf8(&buffer[..length]).ok()?).ok()?.read(buffer).ok()?;
    buffer.get(..length)
}

impl Program {
    /// The procfs crate would copy the line and parse all its 52 fields, which adds a fifth to the time.
    pub fn read(pid: u32) -> Option<Self> {
        let mut buffer = [0; 2048];
        let line = head(pid, "stat", &mut buffer)?;
        // From the third field on, as proc_pid_stat(5) numbers them.
        let mut fields = line.rsplit(|&byte| byte == b')').next()?.trim_ascii_start().split(|&byte| byte == b' ');
        let fields: [_; 22] = std::array::from_fn(|_| fields.next().unwrap_or_default());
        let number = |field: usize| str::from_utf8(fields[field - 3]).ok()?.parse::<u64>().ok();
        let (user_ticks, system_ticks, virtual_bytes, resident_pages) =
            (number(14)?, number(15)?, number(23)?, number(24)?);
        Some(Self {
            pid,
            name: printable_within(super::process::name_in(line)?, MAX_NAME_LEN).into(),
            state: char::from(*fields[0].first()?),
            has_memory: virtual_bytes > 0,
            cpu_time: Some(user_ticks.saturating_add(system_ticks).saturating_mul(100) / procfs::ticks_per_second()),
            resident_kib: Some(resident_pages.saturating_mul(procfs::page_size() / 1024)),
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
