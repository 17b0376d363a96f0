//! The error of all the parsers here.

use crate::text::printable_within;

/// What is wrong with a text. It is safe to log.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct SyntaxError(pub String);

impl SyntaxError {
    pub fn quoting(words: &str, culprit: &str) -> Self {
        Self(format!("{words} `{}`", printable_within(culprit.as_bytes(), 64)))
    }
}
