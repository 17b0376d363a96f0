//! What the agent and the runner say to each other: one line of JSON for each message, over a socket pair.
//!
//! No message to the runner has room for a command or a path.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::io;

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWrite, AsyncWriteExt};

use crate::config::snmpd::scripts::Script;
use crate::smi::{Oid, VarBind};

/// Room for the largest output, at four characters for each byte.
const MAX_MESSAGE: u64 = 1 << 20;

/// A script's number is a hash of what its line says. The two processes read the files at different moments, so a
/// position in the file could mean two different scripts. A hash means the same script, or none.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct ScriptNumber(u64);

impl ScriptNumber {
    pub fn of(script: &Script) -> Self {
        let mut hasher = DefaultHasher::new();
        script.role.hash(&mut hasher);
        Self(hasher.finish())
    }
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Read the files again.
    Reload,
    /// The reply carries the same ticket. Replies come in any order.
    Ask { ticket: u64, script: ScriptNumber, question: Box<Question> },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Question {
    /// For an `extend`. The others are for a `pass`.
    Run,
    Get(Oid),
    GetNext(Oid),
    Set(Box<VarBind>),
    /// Up to `count` GetNexts within `after` and `end`, each from the answer before. An empty `end` is no limit.
    Walk {
        after: Oid,
        end: Box<Oid>,
        count: usize,
    },
}

#[derive(Serialize, Deserialize)]
pub struct Reply {
    pub ticket: u64,
    /// An error is why the script gave no answer, worded for the log.
    pub outcome: Result<Answer, String>,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub enum Answer {
    /// To a Run.
    Output(Output),
    /// To a Get or GetNext. The name is whatever the script printed.
    Found(Option<Box<VarBind>>),
    /// To a Set: an error-status, or 0.
    Status(i32),
    /// To a Walk: the outcome of each of its GetNexts. There is at least one.
    Steps(Vec<Result<Answer, String>>),
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct Output {
    pub bytes: Vec<u8>,
    /// As wait(2) gives it.
    pub wait_status: i32,
    /// What went wrong, if the output is to be served all the same.
    pub complaint: Option<String>,
}

pub async fn send(stream: &mut (impl AsyncWrite + Unpin), message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line).await
}

/// The end of the stream is an error too.
pub async fn receive<M: DeserializeOwned>(stream: &mut (impl AsyncBufRead + Unpin)) -> io::Result<M> {
    let mut line = Vec::new();
    match stream.take(MAX_MESSAGE).read_until(b'\n', &mut line).await? {
        0 => Err(io::ErrorKind::UnexpectedEof.into()),
        _ => Ok(serde_json::from_slice(&line)?),
    }
}
