//! The log: one line for each event. It goes to standard error, unless the process has chosen other [`Destination`]s.

mod destination;

use std::fmt;
use std::sync::atomic::{AtomicU8, Ordering};

pub use destination::{Destination, Target, reopen_files, send_to};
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

pub fn init() {
    _ = send_to(vec![Target::Stderr.into()], true);
    let layer = tracing_subscriber::fmt::layer().with_writer(std::io::sink).log_internal_errors(false);
    let wanted = dynamic_filter_fn(|event, _| is_wanted(event.level()) || debug_level() > 0);
    _ = tracing_subscriber::registry().with(layer.event_format(Line).with_filter(wanted)).try_init();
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

fn is_wanted(level: &tracing::Level) -> bool {
    priority(level) <= LEVEL.load(Ordering::Relaxed)
}

fn priority(level: &tracing::Level) -> u8 {
    (match *level {
        tracing::Level::ERROR => Level::Error,
        tracing::Level::WARN => Level::Warn,
        tracing::Level::INFO => Level::Info,
        _ => Level::Debug,
    }) as u8
}

/// Hands each event to the destinations, since each has a form of its own.
struct Line;

impl<S: Subscriber + for<'a> LookupSpan<'a>, N: for<'a> FormatFields<'a> + 'static> FormatEvent<S, N> for Line {
    fn format_event(&self, context: &FmtContext<S, N>, _: Writer, event: &Event) -> fmt::Result {
        let mut message = String::new();
        context.format_fields(Writer::new(&mut message), event)?;
        // Whatever a message quotes, it cannot start a new line, steer a terminal, or hide or reorder the words.
        destination::write(event.metadata().level(), &visible(&printable(message.as_bytes())));
        Ok(())
    }
}
