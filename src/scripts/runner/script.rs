//! One configured script, and which questions it may be asked.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use tokio::sync::{Mutex, Semaphore};

use super::TIME_LIMIT;
use super::persistent::Persistent;
use super::process::{self, Stderr};
use super::protocol::{self, Call};
use crate::config::snmpd::scripts::{Role, Script};
use crate::scripts::message::{Answer, Output, Question};
use crate::smi::{Oid, Value};

/// A walk asks no further after this time. That is long beside the trip between the processes, which a walk saves, and
/// too short for a slow script to be asked for much that the reply will have no time for.
const WALK_TIME: Duration = Duration::from_millis(2);
/// It gets this much more for each value, so only a script that is about as quick as that trip goes on for long.
const TIME_FOR_VALUE: Duration = Duration::from_micros(60);
/// It also ends after so many values, or bytes of them. With one more of the largest, they still fit in a message.
const WALK_VALUES: usize = 256;
const WALK_BYTES: usize = 32 * 1024;

pub struct Runnable {
    pub script: Script,
    pub time_limit: Duration,
    /// Held for each question. Under snmpd no script ever ran twice at once, and many keep files that rely on that.
    state: Mutex<Persistent>,
}

impl Runnable {
    pub fn new(script: Script) -> Self {
        Self { script, time_limit: TIME_LIMIT, state: Mutex::default() }
    }

    /// `turns` limits how many scripts run at once.
    pub async fn answer(&self, question: &Question, turns: &Semaphore) -> Result<Answer, String> {
        match question {
            Question::Walk { after, end, count } => Ok(Answer::Steps(self.walk(after, end, *count, turns).await)),
            _ => self.answer_one(question, turns).await,
        }
    }

    /// The script is asked just what the agent would ask it one value at a time.
    async fn walk(&self, after: &Oid, end: &Oid, count: usize, turns: &Semaphore) -> Vec<Result<Answer, String>> {
        let (began, mut steps, mut bytes, mut next) = (Instant::now(), Vec::new(), 0, Some(after.clone()));
        while let Some(name) = next.take() {
            let step = self.answer_one(&Question::GetNext(name.clone()), turns).await;
            if let Ok(Answer::Found(Some(found))) = &step {
                bytes += size_of_val(&found.name[..]);
                if let Value::OctetString(octets) | Value::Opaque(octets) = &found.value {
                    bytes += octets.len();
                }
                let is_in_range = found.name > name && (end.is_empty() || found.name < *end);
                let has_room = steps.len() + 1 < count.min(WALK_VALUES) && bytes < WALK_BYTES;
                let has_time = began.elapsed() < WALK_TIME + TIME_FOR_VALUE * steps.len() as u32;
                next = (is_in_range && has_room && has_time).then(|| found.name.clone());
            }
            steps.push(step);
        }
        steps
    }

    async fn answer_one(&self, question: &Question, turns: &Semaphore) -> Result<Answer, String> {
        let mut state = self.state.lock().await;
        let run = async |words: &[OsString], stderr| {
            let _turn = turns.acquire().await;
            process::run(words, stderr, self.time_limit).await
        };
        match (&self.script.role, question) {
            (Role::Extend(extend), Question::Run) => {
                // What is served holds a program's errors, but not a shell's.
                let stderr = if extend.through_shell { Stderr::Discarded } else { Stderr::WithOutput };
                run(&extend.words, stderr).await.map(Answer::Output)
            }
            (Role::Pass(pass), _) if let Some(call) = Call::of(question, &pass.subtree) => {
                if pass.persists {
                    return state.ask(&pass.words, &call, self.time_limit).await;
                }
                let words = pass.words.iter().cloned().chain(call.arguments().into_iter().map(OsString::from));
                match run(&Vec::from_iter(words), Stderr::WithOutput).await? {
                    Output { complaint: Some(complaint), .. } => Err(complaint),
                    Output { bytes, .. } => protocol::parse_output(&call, &bytes),
                }
            }
            _ => Err("it takes no such question".into()),
        }
    }
}
