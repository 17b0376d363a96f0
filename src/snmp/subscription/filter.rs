//! Which traps a subscriber wants.

use std::net::IpAddr;
use std::num::NonZeroU8;

use regex::bytes::{Regex, RegexBuilder};

use super::Mistake;
use super::expression::Expression;
use crate::smi::{Syntax, Value};
use crate::tree::Notification;

const MAX_PATTERN_LEN: usize = 256;
const MAX_COMPILED_BYTES: usize = 32 << 10;
const MAX_PATTERN_DEPTH: u32 = 16;

/// What a criterion looks at. Varbinds count from 1, without the two that SNMPv2 puts first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Field {
    TrapAddress,
    TrapOid,
    Oid(NonZeroU8),
    Value(NonZeroU8),
    /// Whether the originator is in the taglist.
    Tag,
}

#[derive(Debug)]
pub struct Filter {
    pub patterns: Vec<(Field, Regex)>,
    pub expression: Expression,
}

/// A trap as one subscriber would get it.
pub struct Candidate<'a> {
    pub notification: &'a Notification,
    pub originator: IpAddr,
}

impl Field {
    pub fn named(name: &str) -> Option<Self> {
        let numbered = |prefix| name.strip_prefix(prefix)?.parse().ok();
        match name {
            "trapAddress" => Some(Self::TrapAddress),
            "trapOID" => Some(Self::TrapOid),
            "tag" | "taglist" => Some(Self::Tag),
            _ => numbered("oid").map(Self::Oid).or(numbered("value").map(Self::Value)),
        }
    }

    /// What the criterion's pattern is matched against, if the trap has it.
    fn text(self, Candidate { notification, originator }: &Candidate) -> Option<Vec<u8>> {
        let varbind = |number: NonZeroU8| notification.varbinds.get(usize::from(number.get()) - 1);
        Some(match self {
            Self::TrapAddress | Self::Tag => originator.to_string().into(),
            Self::TrapOid => notification.oid.to_string().into(),
            Self::Oid(number) => varbind(number)?.name.to_string().into(),
            Self::Value(number) => match &varbind(number)?.value {
                Value::OctetString(bytes) => bytes.to_vec(),
                other => Syntax::Integer.show(other).into(),
            },
        })
    }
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

/// Matching takes time in proportion to the text, whatever the pattern.
pub fn compile(pattern: &str) -> Result<Regex, Mistake> {
    if pattern.len() > MAX_PATTERN_LEN {
        return Err(Mistake(format!("a regular expression is longer than {MAX_PATTERN_LEN} octets")));
    }
    let mut builder = RegexBuilder::new(pattern);
    builder.unicode(false).size_limit(MAX_COMPILED_BYTES).nest_limit(MAX_PATTERN_DEPTH).build().map_err(|error| {
        // The lines before the last draw the pattern.
        let error = error.to_string();
        let cause = error.lines().next_back().unwrap_or_default().trim_start_matches("error: ").trim_end_matches('.');
        Mistake::quoting(&format!("{cause}, in the regular expression"), pattern)
    })
}
