//! A `pass_persist` script: started by its first question, and again after it has died or talked nonsense.

use std::ffi::OsString;
use std::process::Stdio;
use std::time::{Duration, Instant};

use tokio::io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt};

use super::OUTPUT_LIMIT;
use super::process::{Process, Stderr, not_started, too_much, too_slow};
use super::protocol::{self, Call};
use crate::scripts::message::Answer;

/// The pause after a failure. It doubles with each further one in a row, up to the longest.
const FIRST_PAUSE: Duration = Duration::from_millis(100);
const LONGEST_PAUSE: Duration = Duration::from_secs(10);
/// A question waits for a pause that ends this soon. Some scripts die at the end of every walk, and lose nothing by it.
const WORTH_WAITING: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Persistent {
    process: Option<Process>,
    /// The pause that the last question's failure began, and its end.
    pause: Option<(Duration, Instant)>,
}

impl Persistent {
    pub async fn ask(&mut self, words: &[OsString], call: &Call<'_>, time_limit: Duration) -> Result<Answer, String> {
        if let Some((_, end)) = self.pause {
            if end > Instant::now() + WORTH_WAITING {
                return Err("it has failed, and is not started again yet".into());
            }
            tokio::time::sleep_until(end.into()).await;
        }
        let outcome = tokio::time::timeout(time_limit, self.converse(words, call)).await;
        let outcome = outcome.unwrap_or_else(|_| Err(too_slow(time_limit)));
        let pause = self.pause.map_or(FIRST_PAUSE, |(last, _)| LONGEST_PAUSE.min(last * 2));
        self.pause = outcome.is_err().then(|| (pause, Instant::now() + pause));
        // A reply with a bad value still has its three lines, so the script is in step, and stays.
        protocol::parse_output(call, &outcome?)
    }

    /// Gives the lines of the reply. The process is put back only if that succeeds, and is killed otherwise.
    async fn converse(&mut self, words: &[OsString], call: &Call<'_>) -> Result<Vec<u8>, String> {
        let mut process = match self.process.take() {
            Some(mut process) => match ping(&mut process).await {
                Ok(()) => process,
                // It has answered before, so this is no loop. Many scripts leave when idle, or after a SET.
                Err(_) => {
                    drop(process);
                    start(words).await?
                }
            },
            None => start(words).await?,
        };
        let mut reply = exchange(&mut process, &call.lines()).await?;
        if !matches!(call, Call::Set(..)) && !protocol::is_none(&reply) {
            protocol::parse_name(&reply)?;
            read_line(&mut process, &mut reply).await?;
            read_line(&mut process, &mut reply).await?;
        }
        self.process = Some(process);
        Ok(reply)
    }
}

async fn start(words: &[OsString]) -> Result<Process, String> {
    let mut process = Process::spawn(words, Stdio::piped(), Stderr::WithOutput).map_err(not_started)?;
    ping(&mut process).await.map(|()| process)
}

/// As under snmpd, this comes before every question. It shows that no stray line is waiting to be taken for the reply.
async fn ping(process: &mut Process) -> Result<(), String> {
    let reply = exchange(process, "PING\n").await?;
    if reply.starts_with(b"PONG") { Ok(()) } else { Err(protocol::unexpected(&reply, "PONG")) }
}

/// Writes `lines`, and reads one.
async fn exchange(process: &mut Process, lines: &str) -> Result<Vec<u8>, String> {
    if let Some(stdin) = &mut process.child.stdin {
        // If it has ended, its last words say more than a broken pipe does.
        _ = stdin.write_all(lines.as_bytes()).await;
    }
    let mut reply = Vec::with_capacity(256);
    read_line(process, &mut reply).await.map(|()| reply)
}

async fn read_line(process: &mut Process, reply: &mut Vec<u8>) -> Result<(), String> {
    let room = OUTPUT_LIMIT + 1 - reply.len();
    match (&mut process.output).take(room as u64).read_until(b'\n', reply).await {
        Ok(0) | Err(_) => Err("it has ended without an answer".into()),
        Ok(_) if reply.len() > OUTPUT_LIMIT => Err(too_much()),
        Ok(_) => Ok(()),
    }
}
