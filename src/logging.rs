//! The log: one line for each event, on standard error, or in the system log once the process has detached.

use std::fmt;
use std::io::Write;
use std::os::fd::AsFd;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixDatagram;
use std::sync::atomic::{AtomicBool, AtomicU8, Ordering};
use std::time::SystemTime;

use tracing::{Event, Subscriber};
use tracing_subscriber::filter::dynamic_filter_fn;
use tracing_subscriber::fmt::format::Writer;
use tracing_subscriber::fmt::{FmtContext, FormatEvent, FormatFields};
use tracing_subscriber::prelude::*;
use tracing_subscriber::registry::LookupSpan;

use crate::text::{printable, visible};

/// The numbers are syslog's.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum, serde::Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Error = 3,
    Warn = 4,
    Info = 6,
    Debug = 7,
}

pub const MAX_DEBUG_LEVEL: u8 = 3;

static LEVEL: AtomicU8 = AtomicU8::new(Level::Info as u8);
static DEBUG_LEVEL: AtomicU8 = AtomicU8::new(0);
static SYSLOG: AtomicBool = AtomicBool::new(false);

pub fn init() {
    let line = Line { for_journal: is_journal().unwrap_or(false) };
    let layer = tracing_subscriber::fmt::layer().with_writer(std::io::stderr).log_internal_errors(false);
    let wanted = dynamic_filter_fn(|event, _| is_wanted(event.level()) || debug_level() > 0);
    _ = tracing_subscriber::registry().with(layer.event_format(line).with_filter(wanted)).try_init();
}

pub fn set_level(level: Level) {
    LEVEL.store(level as u8, Ordering::Relaxed);
}

/// mibiisa's debug level. Above 0, everything is logged, whatever the [`Level`].
pub fn debug_level() -> u8 {
    DEBUG_LEVEL.load(Ordering::Relaxed)
}

pub fn set_debug_level(level: u8) {
    DEBUG_LEVEL.store(level.min(MAX_DEBUG_LEVEL), Ordering::Relaxed);
}

/// From now on the log goes to the system log, and debug output to standard output.
pub fn use_syslog() {
    SYSLOG.store(true, Ordering::Relaxed);
}

fn is_wanted(level: &tracing::Level) -> bool {
    priority(level) <= LEVEL.load(Ordering::Relaxed)
}

/// Unlike syslog(3), this never waits for a daemon that is stuck.
fn syslog(level: &tracing::Level, message: &str) -> std::io::Result<usize> {
    let socket = UnixDatagram::unbound()?;
    socket.set_nonblocking(true)?;
    let priority = libc::LOG_DAEMON | i32::from(priority(level));
    socket.send_to(format!("<{priority}>mibiisa[{}]: {message}", std::process::id()).as_bytes(), "/dev/log")
}

fn priority(level: &tracing::Level) -> u8 {
    (match *level {
        tracing::Level::ERROR => Level::Error,
        tracing::Level::WARN => Level::Warn,
        tracing::Level::INFO => Level::Info,
        _ => Level::Debug,
    }) as u8
}

/// Whether standard error is the journal. The variable alone does not prove it: a child whose standard error goes
/// elsewhere inherits it too.
fn is_journal() -> Option<bool> {
    let stream = std::env::var("JOURNAL_STREAM").ok()?;
    let stderr = std::fs::File::from(std::io::stderr().as_fd().try_clone_to_owned().ok()?).metadata().ok()?;
    Some(stream == format!("{}:{}", stderr.dev(), stderr.ino()))
}

struct Line {
    for_journal: bool,
}

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Line {
    fn format_event(&self, context: &FmtContext<S, N>, mut writer: Writer, event: &Event) -> fmt::Result {
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        // Whatever a message quotes, it cannot start a new line, steer a terminal, or hide or reorder the words.
        let message = printable(message.as_bytes());
        let (message, level) = (visible(&message), event.metadata().level());
        if SYSLOG.load(Ordering::Relaxed) {
            _ = is_wanted(level).then(|| syslog(level, &message));
            _ = (debug_level() > 0).then(|| writeln!(std::io::stdout(), "{message}"));
            return Ok(());
        }
        if self.for_journal {
            return writeln!(writer, "<{}>{message}", priority(level));
        }
        let now = SystemTime::now().max(SystemTime::UNIX_EPOCH);
        writeln!(writer, "{} {level:>5} {message}", humantime::format_rfc3339_millis(now))
    }
}
