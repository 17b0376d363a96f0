//! Which traps a subscriber wants.

use std::net::IpAddr;

use regex::bytes::{Regex, RegexBuilder};

use super::SyntaxError;
use super::expression::Expression;
use super::field::{Candidate, Field};

const MAX_PATTERN_LEN: usize = 256;
const MAX_COMPILED_BYTES: usize = 32 << 10;
const MAX_PATTERN_DEPTH: u32 = 16;

#[derive(Debug)]
pub struct Filter {
    pub patterns: Vec<(Field, Regex)>,
    pub expression: Expression,
}

impl Filter {
    pub fn admits(&self, candidate: &Candidate, taglist: &[IpAddr]) -> bool {
        self.expression.holds(&|field| match field {
            Field::Tag => taglist.contains(&candidate.originator),
            _ => field.text(candidate).is_some_and(|text| {
                self.patterns.iter().any(|(about, pattern)| *about == field && pattern.is_match(&text))
            }),
        })
    }
}

/// Compiles a manager's pattern, within size limits. Matching is linear in the text, so it cannot stall the agent.
pub fn compile(pattern: &str) -> Result<Regex, SyntaxError> {
    if pattern.len() > MAX_PATTERN_LEN {
        return Err(SyntaxError(format!("a regular expression is longer than {MAX_PATTERN_LEN} octets")));
    }
    let mut builder = RegexBuilder::new(pattern);
    builder.unicode(false).size_limit(MAX_COMPILED_BYTES).nest_limit(MAX_PATTERN_DEPTH).build().map_err(|error| {
        // The regex crate's error first draws the pattern over several lines. Only its last line gives the cause.
        let error = error.to_string();
        let cause = error.lines().next_back().unwrap_or_default().trim_start_matches("error: ").trim_end_matches('.');
        SyntaxError::quoting(&format!("{cause}, in the regular expression"), pattern)
    })
}
