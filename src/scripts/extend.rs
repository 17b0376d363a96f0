//! An `extend` command with its last output, which serves until the line's cache time has passed.

use std::cell::RefCell;
use std::rc::Rc;
use std::time::{Duration, Instant};

use super::client::Handle;
use super::message::{Answer, Output, Question};
use crate::config::snmpd::scripts::Extend;
use crate::source::{Pending, Request};

pub struct CachedCommand {
    pub line: Extend,
    script: Rc<Handle>,
    /// When the last run ended, and what it gave.
    last: RefCell<Option<(Instant, Option<Rc<Run>>)>>,
}

/// What one run gave.
pub struct Run {
    /// Without its last newline.
    pub text: Vec<u8>,
    /// Where in the text each line ends. Even an empty text has one line.
    line_ends: Vec<usize>,
    pub result: i32,
}

impl CachedCommand {
    pub fn new(line: Extend, script: Rc<Handle>) -> Rc<Self> {
        Rc::new(Self { line, script, last: RefCell::new(None) })
    }

    /// `None` if the script was killed before it had finished.
    pub fn read(self: &Rc<Self>, request: &Request) -> Result<Option<Rc<Run>>, Pending> {
        let cache_time = Duration::from_secs(self.line.cache_seconds.try_into().unwrap_or(0));
        if let Some((ended, run)) = &*self.last.borrow()
            && request.asked.saturating_duration_since(*ended) <= cache_time
        {
            return Ok(run.clone());
        }
        let this = self.clone();
        self.script.start_asking(Question::Run, move |answer| {
            let run = match answer {
                Some(Answer::Output(output)) => Some(Rc::new(Run::new(output, this.line.through_shell))),
                _ => None,
            };
            this.last.replace(Some((Instant::now(), run)));
        });
        Err(Pending)
    }
}

impl Run {
    fn new(Output { bytes: mut text, wait_status, .. }: Output, through_shell: bool) -> Self {
        text.pop_if(|last| *last == b'\n');
        let line_ends = (0..=text.len()).filter(|&at| text.get(at).is_none_or(|&byte| byte == b'\n')).collect();
        // For a shell snmpd serves the whole status, in which `exit 1` is 256. People's alerts compare with that.
        let result = if through_shell { wait_status } else { libc::WEXITSTATUS(wait_status) };
        Self { text, line_ends, result }
    }

    pub fn line_count(&self) -> usize {
        self.line_ends.len()
    }

    /// The first line has the number 1.
    pub fn line(&self, number: u32) -> Option<&[u8]> {
        let at = (number as usize).checked_sub(1)?;
        let end = *self.line_ends.get(at)?;
        Some(&self.text[at.checked_sub(1).map_or(0, |before| self.line_ends[before] + 1)..end])
    }
}
