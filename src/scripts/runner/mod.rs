//! The process that runs scripts. It is this same program under the name `kmibd-scripts`, with a socket to the agent as
//! its standard input, and it ends when that closes.
//!
//! It does not trust the agent. Its commands come from the files that were named at its start, and an order can only
//! choose among them. It has no log: what goes wrong is in the reply.

mod identity;
mod persistent;
mod process;
pub(super) mod protocol;
mod script;

#[cfg(test)]
mod tests;

use std::collections::HashMap;
use std::ffi::OsString;
use std::io;
use std::io::ErrorKind::{ConnectionReset, UnexpectedEof};
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use clap::Parser;
use tokio::io::BufReader;
use tokio::net::UnixStream;
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::{Mutex, Semaphore};
use tokio::task::{JoinSet, LocalSet};

use super::message::{self, Order, Reply, ScriptNumber};
use crate::config::snmpd::scripts::{self, Role};
use crate::config::snmpd::{Conf, Findings};
use script::Runnable;

pub const NAME: &str = "kmibd-scripts";

/// How long a script has for one answer.
pub(super) const TIME_LIMIT: Duration = Duration::from_secs(30);
/// How many bytes it may print for one answer. snmpd keeps as many of an `extend`'s.
const OUTPUT_LIMIT: usize = 100 * 1024 - 1;
/// How many scripts run at once, not counting those that persist. Others wait for their turn.
const MAX_RUNNING: usize = 32;
/// With this many orders in hand, no more are read.
const MAX_ORDERS: usize = 4096;

/// All that the runner is told at its start.
#[derive(Clone, Debug, Default, PartialEq, Parser)]
pub struct Options {
    /// The configuration files. None of them should be one that the agent writes.
    #[arg(long = "file")]
    pub files: Vec<PathBuf>,
    /// Where `includeSearch` looks.
    #[arg(long = "search")]
    pub search_path: Vec<PathBuf>,
    /// The user to become, and the group.
    #[arg(long)]
    pub user: Option<String>,
    #[arg(long)]
    pub group: Option<String>,
}

impl Options {
    pub(super) fn to_arguments(&self) -> Vec<OsString> {
        let paths = [("--file=", &self.files), ("--search=", &self.search_path)].into_iter();
        let paths = paths.flat_map(|(flag, paths)| paths.iter().map(move |path| (flag, path.into())));
        let names = [("--user=", &self.user), ("--group=", &self.group)].into_iter();
        let names = names.filter_map(|(flag, name)| Some((flag, name.as_ref()?.into())));
        paths.chain(names).map(|(flag, value)| OsString::from_iter([flag.into(), value] as [OsString; 2])).collect()
    }

    fn read_conf(&self) -> Conf {
        Conf::read(&self.files, self.search_path.clone())
    }
}

pub fn is_invoked() -> bool {
    std::env::args_os().next().is_some_and(|name| name == NAME)
}

/// Returns when the agent has closed the socket, or at SIGTERM.
pub fn main(options: Options) -> io::Result<()> {
    identity::leave_agent()?;
    // As with snmpd, the files may be for root's eyes only.
    let conf = options.read_conf();
    identity::assume(options.user.as_deref(), options.group.as_deref())?;

    let socket = std::os::unix::net::UnixStream::from(io::stdin().as_fd().try_clone_to_owned()?);
    socket.set_nonblocking(true)?;
    let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
    // Dropping the tasks kills the scripts that still run.
    LocalSet::new().block_on(&runtime, async {
        // These are meant for the agent, but `pkill -HUP kmibd` sends them here too.
        for kind in [SignalKind::hangup(), SignalKind::user_defined1(), SignalKind::user_defined2()] {
            _ = signal(kind)?;
        }
        let mut terminate = signal(SignalKind::terminate())?;
        tokio::select! {
            outcome = serve(UnixStream::from_std(socket)?, &options, conf) => match outcome {
                Err(cause) if matches!(cause.kind(), UnexpectedEof | ConnectionReset) => Ok(()),
                outcome => outcome,
            },
            _ = terminate.recv() => Ok(()),
        }
    })
}

type Table = HashMap<ScriptNumber, Rc<Runnable>>;

/// Takes orders until the socket closes, or brings something that is no order.
async fn serve(socket: UnixStream, options: &Options, conf: Conf) -> io::Result<()> {
    let (reader, writer) = socket.into_split();
    let (mut reader, writer) = (BufReader::new(reader), Rc::new(Mutex::new(writer)));
    let (turns, mut tasks) = (Rc::new(Semaphore::new(MAX_RUNNING)), JoinSet::new());
    let mut table = Table::new();
    load(&mut table, conf);
    loop {
        while tasks.try_join_next().is_some() {}
        if tasks.len() >= MAX_ORDERS {
            tasks.join_next().await;
        }
        let Order::Ask { ticket, script, question } = message::receive(&mut reader).await? else {
            load(&mut table, options.read_conf());
            continue;
        };
        let (script, turns, writer) = (table.get(&script).cloned(), turns.clone(), writer.clone());
        tasks.spawn_local(async move {
            let outcome = match script {
                Some(script) => script.answer(&question, &turns).await,
                None => Err(format!("{NAME} has not found its line in the files that it may read; restart kmibd")),
            };
            _ = message::send(&mut *writer.lock().await, &Reply { ticket, outcome }).await;
        });
    }
}

/// Every `pass_persist` ends, as in snmpd, so that a reload brings in a script that was edited.
fn load(table: &mut Table, conf: Conf) {
    // A file that only root may read must not cost the scripts that were in it at the start.
    let mut scripts = scripts::read(conf.directives.iter(), &mut Findings::default());
    if !conf.unreadable.is_empty() {
        scripts.extend(table.values().map(|runnable| runnable.script.clone()));
    }
    let mut old = std::mem::take(table);
    old.retain(|_, runnable| !matches!(&runnable.script.role, Role::Pass(pass) if pass.persists));
    for script in scripts {
        // Any other script keeps its lock, because it may be running.
        let number = ScriptNumber::of(&script);
        table.entry(number).or_insert_with(|| old.remove(&number).unwrap_or_else(|| Rc::new(Runnable::new(script))));
    }
}
