//! `mibiisa.rsrc`, which told Solaris's master agent how to run mibiisa. Only what it says about access is obeyed.

use std::path::PathBuf;

use super::LineMessage;
use super::blocks::{self, Item};
use super::warnings::QUOTES;
use crate::text::closest;

/// The keys that only Solaris's master agent has a use for.
const IGNORED: [&str; 6] = ["registration_file", "policy", "type", "user", "poll-interval", "max-agent-time-out"];

#[derive(Debug, Default, PartialEq)]
pub struct Resource {
    /// The access list, and the line that names it.
    pub security: Option<(usize, PathBuf)>,
    /// The line of a command that has `-r`.
    pub read_only: Option<usize>,
    pub warnings: Vec<LineMessage>,
}

impl Resource {
    pub fn parse(bytes: &[u8]) -> Result<Self, LineMessage> {
        let mut resource = Self::default();
        let items = blocks::parse(bytes, &mut resource.warnings)?;
        resource.gather(&items)?;
        Ok(resource)
    }

    fn gather(&mut self, items: &[Item]) -> Result<(), LineMessage> {
        for item in items {
            match (&*item.key, item.block()) {
                ("security", _) => match (item.words()?, &self.security) {
                    ([path], None) if !path.is_empty() => self.security = Some((item.line, path.into())),
                    _ => return Err(item.message("expected one security line, with one path")),
                },
                ("command", _) => self.read_command(item.line, item.words()?),
                // A misspelt key must not take the access list out of force, nor turn writes on.
                (key, _) if closest(key, ["security"]).is_some() => {
                    return Err(item.message("unknown key; did you mean `security`?"));
                }
                (key, Err(_)) if closest(key, ["command"]).is_some() => {
                    self.warnings.push(item.message("unknown key, which is taken for `command`"));
                    self.read_command(item.line, item.words().unwrap_or_default());
                }
                (_, Ok(items)) => self.gather(items)?,
                (key, _) if IGNORED.contains(&key) => {}
                _ => self
                    .warnings
                    .push(item.message("unknown key, which is ignored; only `security` and `command` count")),
            }
        }
        Ok(())
    }

    /// Finds the options as getopt(3) would, so `-rp 161` has `-r`, and `-c/etc/rc` has not.
    fn read_command(&mut self, line: usize, words: &[String]) {
        let mut arguments =
            words.iter().flat_map(|words| words.split_whitespace()).map(|word| word.trim_matches(QUOTES));
        while let Some(argument) = arguments.next() {
            // A word processor turns `-` into a dash.
            let letters = match argument.strip_prefix(['-', '‐', '‑', '–', '—', '−']) {
                Some("-read-only" | "read-only") => "r",
                Some(letters) if !letters.starts_with('-') => letters,
                _ => continue,
            };
            for (position, letter) in letters.char_indices() {
                let value = ['c', 'd', 'p', 't'].contains(&letter).then(|| &letters[position + 1..]);
                // An option whose value was left out must not swallow the `-r` after it.
                let next = || arguments.clone().next().filter(|next| !next.starts_with('-')).unwrap_or_default();
                match (letter, value.map(|attached| if attached.is_empty() { next() } else { attached })) {
                    ('r' | 'R', _) => self.read_only = Some(line),
                    ('p', Some("$PORT")) => {}
                    _ => self.warnings.push((line, format!("the command is not run, so its -{letter} has no effect"))),
                }
                if value.is_some() {
                    break;
                }
            }
        }
    }
}
