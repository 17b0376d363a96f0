//! Where the log goes, and the form of a line in each such place.

use std::fs::File;
use std::io::{self, Write};
use std::ops::RangeInclusive;
use std::os::fd::{AsFd, BorrowedFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

use super::{debug_level, is_wanted, priority};

#[derive(Clone, Debug, PartialEq)]
pub struct Destination {
    pub target: Target,
    /// Which lines it takes, by syslog's numbers.
    pub priorities: RangeInclusive<u8>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Target {
    Stderr,
    Stdout,
    File(PathBuf),
    /// The system log, as snmpd and with this facility.
    Syslog(i32),
    /// The system log as mibiisa, with the debug output on standard output instead.
    Mibiisa,
}

struct Open {
    destination: Destination,
    /// `None` for the system log.
    file: Option<File>,
    is_journal: bool,
}

static OPEN: Mutex<Vec<Open>> = Mutex::new(Vec::new());

impl From<Target> for Destination {
    fn from(target: Target) -> Self {
        Self { target, priorities: 0..=u8::MAX }
    }
}

/// Replaces the destinations. A file is emptied unless `appends` is set.
pub fn send_to(destinations: Vec<Destination>, appends: bool) -> io::Result<()> {
    let open = |destination: Destination| {
        let stream = |descriptor: BorrowedFd| descriptor.try_clone_to_owned().ok().map(File::from);
        let file = match &destination.target {
            Target::Stderr => stream(io::stderr().as_fd()),
            Target::Stdout => stream(io::stdout().as_fd()),
            Target::File(path) => Some(open_file(path, appends)?),
            Target::Syslog(_) | Target::Mibiisa => None,
        };
        Ok(Open { is_journal: file.as_ref().and_then(is_journal).unwrap_or(false), file, destination })
    };
    let all = destinations.into_iter().map(open).collect::<io::Result<_>>()?;
    *lock() = all;
    Ok(())
}

/// For log rotation. A file that cannot be opened again, as after giving up root, stays in use as it is.
pub fn reopen_files() {
    for open in lock().iter_mut() {
        if let Target::File(path) = &open.destination.target
            && let Ok(file) = open_file(path, true)
        {
            open.file = Some(file);
        }
    }
}

pub(super) fn write(level: &tracing::Level, message: &str) {
    let (priority, now) = (priority(level), SystemTime::now().max(SystemTime::UNIX_EPOCH));
    for open in lock().iter().filter(|open| open.destination.priorities.contains(&priority)) {
        // A log that cannot be written has nowhere to say so.
        _ = match (&open.destination.target, open.file.as_ref()) {
            (Target::Syslog(facility), _) => syslog("snmpd", facility | i32::from(priority), message),
            (Target::Mibiisa, _) => {
                _ = is_wanted(level).then(|| syslog("mibiisa", libc::LOG_DAEMON | i32::from(priority), message));
                if debug_level() > 0 { writeln!(io::stdout(), "{message}") } else { Ok(()) }
            }
            (_, Some(mut file)) if open.is_journal => file.write_all(format!("<{priority}>{message}\n").as_bytes()),
            (_, Some(mut file)) => {
                file.write_all(format!("{} {level:>5} {message}\n", humantime::format_rfc3339_millis(now)).as_bytes())
            }
            (_, None) => Ok(()),
        };
    }
}

fn lock() -> MutexGuard<'static, Vec<Open>> {
    OPEN.lock().unwrap_or_else(PoisonError::into_inner)
}

fn open_file(path: &Path, appends: bool) -> io::Result<File> {
    let opened = File::options().create(true).append(true).open(path);
    let file = opened.map_err(|cause| io::Error::other(format!("cannot log to {}: {cause}", path.display())))?;
    if !appends {
        // This fails for /dev/null and the like, which need no emptying.
        _ = file.set_len(0);
    }
    Ok(file)
}

/// Unlike syslog(3), this never waits for a daemon that is stuck.
fn syslog(program: &str, priority: i32, message: &str) -> io::Result<()> {
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    socket.send_to(format!("<{priority}>{program}[{}]: {message}", std::process::id()).as_bytes(), "/dev/log").map(drop)
}

/// Whether a stream is the journal. The variable alone does not prove it: a child whose output goes elsewhere inherits
/// it too.
fn is_journal(stream: &File) -> Option<bool> {
    let (journal, stream) = (std::env::var("JOURNAL_STREAM").ok()?, stream.metadata().ok()?);
    Some(journal == format!("{}:{}", stream.dev(), stream.ino()))
}
