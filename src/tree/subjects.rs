//! The names of what a write is about, such as a link, for its line in the log.
//!
//! An instance's name does not tell: a route's link is in a column, and a bridge's scalars have no index at all. Only
//! the function that plans the write knows. It reports each name here, even if it then refuses or has nothing to do.

use std::cell::RefCell;

/// More names than this are only counted. A write to ipForwarding is about every link.
const MAX_NAMED: usize = 3;

thread_local! {
    /// `Some` while a write is being planned. Planning never waits, so two writes cannot mix.
    static SUBJECTS: RefCell<Option<Vec<Box<str>>>> = const { RefCell::new(None) };
}

/// Says that the write which is being planned is about `name`. At any other time, it does nothing.
pub fn note_subject(name: &str) {
    SUBJECTS.with_borrow_mut(|names| names.iter_mut().for_each(|names| names.push(name.into())));
}

/// Runs `plan`. With its result come words such as " on eth0, br0", or none.
pub(super) fn collect<T>(plan: impl FnOnce() -> T) -> (T, String) {
    SUBJECTS.set(Some(Vec::new()));
    let outcome = plan();
    let mut names = SUBJECTS.take().unwrap_or_default();
    names.sort_unstable();
    names.dedup();
    let words = match names.len() {
        0 => String::new(),
        1..=MAX_NAMED => format!(" on {}", names.join(", ")),
        count => format!(" on {} and {} more", names[..MAX_NAMED].join(", "), count - MAX_NAMED),
    };
    (outcome, words)
}
