//! One configured script, and which questions it may be asked.

use std::ffi::OsString;
use std::time::Duration;

use tokio::sync::{Mutex, Semaphore};

use super::TIME_LIMIT;
use super::persistent::Persistent;
use super::process::{self, Stderr};
use super::protocol::{self, Call};
use crate::config::snmpd::scripts::{Role, Script};
use crate::scripts::message::{Answer, Output, Question};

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
