//! Do the adopted settings still match snmpd's files?

use std::fs;
use std::path::Path;

use super::Finding;
use super::Status::{Ok, Warning};
use crate::adopt::Sources;
use crate::config::read_limited;
use crate::text::decode_file;

const CHECK: &str = "adopted";

/// `None` if nothing has been adopted.
pub fn check(path: &Path) -> Option<Finding> {
    let bytes = read_limited(path).ok()?;
    let text = decode_file(&bytes);
    let readable =
        Sources::of(&text).and_then(|mut sources| sources.conf.unreadable.pop().map_or(Result::Ok(sources), Err));
    let sources = match readable {
        Result::Ok(sources) => sources,
        Err(error) => return Some(Finding::new(CHECK, Warning, format!("{} is unchecked: {error}", path.display()))),
    };
    let changes = sources.changes_since(&text);
    if !changes.is_empty() {
        let message = format!("snmpd's files have changed since {} was made: {}", path.display(), changes.join(", "));
        return Some(
            Finding::new(CHECK, Warning, message).remedy([sources.command(), "systemctl reload kmibd".into()]),
        );
    }
    let modified = |file: &Path| fs::metadata(file).and_then(|metadata| metadata.modified()).ok();
    let edited = sources.configuration().any(|file| modified(file) > modified(path));
    let message = match edited {
        true => format!("snmpd's files have changed since {} was made, but in nothing that it holds", path.display()),
        false => format!("{} agrees with snmpd's files", path.display()),
    };
    Some(Finding::new(CHECK, Ok, message))
}
