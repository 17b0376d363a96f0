//! What is wrong with the lines of a configuration, and what follows from that.

use std::collections::BTreeMap;
use std::fmt::Display;

use super::Directive;
use super::directive::Place;
use super::keywords::spelling;
use crate::config::Error;

/// Why a line about access is not obeyed.
pub enum Objection {
    /// We know what it means, and that snmpd admits nobody more or less for it either.
    Void(String),
    /// We cannot tell what it means. It may be meant to keep someone out, so the agent does not start.
    Doubt(String),
}

/// No text here quotes a line's arguments, which may be secrets.
#[derive(Default)]
pub struct Findings {
    /// One for each line at most.
    warnings: BTreeMap<Place, String>,
    /// Those that are not about one line.
    general: Vec<String>,
    /// The reasons not to start.
    pub refusals: Vec<Error>,
}

impl Findings {
    pub fn ignore(&mut self, line: &Directive, reason: impl Display) {
        self.warn(&line.place, format!("{} is ignored: {reason}", spelling(&line.keyword)));
    }

    /// The value of a line that can be obeyed. Any other is ignored, for the reason that `outcome` gives.
    pub fn obey<T>(&mut self, line: &Directive, outcome: Result<T, impl Display>) -> Option<T> {
        outcome.map_err(|reason| self.ignore(line, reason)).ok()
    }

    pub fn warn(&mut self, place: &Place, text: String) {
        self.warnings.entry(place.clone()).or_insert(text);
    }

    pub fn warn_in_general(&mut self, text: String) {
        self.general.push(text);
    }

    pub fn refuse(&mut self, place: &Place, cause: String) {
        self.refusals.push(Error::Invalid { path: place.file.to_path_buf(), line: place.line, cause });
    }

    pub fn object(&mut self, line: &Directive, objection: Objection) {
        match objection {
            Objection::Void(reason) => self.ignore(line, reason),
            Objection::Doubt(reason) => {
                let keyword = spelling(&line.keyword);
                self.refuse(&line.place, format!("{keyword} may restrict access, and is not understood: {reason}"));
            }
        }
    }

    /// In the order of their files and lines.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.general.iter().cloned().chain(self.warnings.iter().map(|(place, text)| format!("{place}: {text}")))
    }
}

pub fn doubt<T>(reason: impl Into<String>) -> Result<T, Objection> {
    Err(Objection::Doubt(reason.into()))
}

pub fn void<T>(reason: impl Into<String>) -> Result<T, Objection> {
    Err(Objection::Void(reason.into()))
}
