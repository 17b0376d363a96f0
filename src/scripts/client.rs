//! The agent's side of the runner: asking it, and getting another if it dies.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::io;
use std::os::unix::net::UnixStream;
use std::rc::Rc;
use std::time::{Duration, Instant};

use tokio::io::BufReader;
use tokio::sync::{mpsc, oneshot};
use tracing::{debug, warn};

use super::launch::{Launcher, RunnerProcess};
use super::message::{self, Answer, Order, Output, Question, Reply, ScriptNumber};
use super::runner::{self, TIME_LIMIT};
use crate::config::snmpd::scripts::Script;
use crate::source::Wakeup;

/// How long a request may wait for a script: for a run that another request began, and then for its own.
pub const PATIENCE: Duration = TIME_LIMIT.saturating_mul(2).saturating_add(Duration::from_secs(1));
/// The pause before a runner that has died is replaced.
const RESTART_PAUSE: Duration = Duration::from_secs(1);
/// A script that keeps failing gets one warning in this time.
const WARNING_INTERVAL: Duration = Duration::from_secs(300);

type Outcome = Result<Answer, String>;

enum Job {
    Reload,
    Ask(ScriptNumber, Box<Question>, oneshot::Sender<Outcome>),
}

#[derive(Clone)]
pub struct Client(mpsc::UnboundedSender<Job>);

impl Client {
    /// Takes over the runner that was `started`, or else starts one.
    pub fn new(launcher: Launcher, started: Option<RunnerProcess>) -> Self {
        let (sender, jobs) = mpsc::unbounded_channel();
        tokio::task::spawn_local(supervise(launcher, started, jobs));
        Self(sender)
    }

    pub fn reload(&self) {
        _ = self.0.send(Job::Reload);
    }

    pub fn handle(&self, script: &Script, wakeup: &Wakeup) -> Rc<Handle> {
        let (number, label) = (ScriptNumber::of(script), script.label.clone());
        let (is_busy, last_warning) = Default::default();
        Rc::new(Handle { client: self.clone(), number, label, wakeup: wakeup.clone(), is_busy, last_warning })
    }
}

/// One script, as its backend sees it.
pub struct Handle {
    client: Client,
    number: ScriptNumber,
    pub label: String,
    wakeup: Wakeup,
    is_busy: Cell<bool>,
    last_warning: Cell<Option<Instant>>,
}

impl Handle {
    /// `None` if the script has failed, which is logged.
    pub async fn ask(&self, question: Question) -> Option<Answer> {
        let (sender, reply) = oneshot::channel();
        _ = self.client.0.send(Job::Ask(self.number, Box::new(question), sender));
        let outcome = tokio::time::timeout(PATIENCE, reply).await.ok().and_then(Result::ok);
        let outcome = outcome.unwrap_or_else(|| Err(format!("{} gave no answer", runner::NAME)));
        // A walk ends with its first failure.
        let last = if let Ok(Answer::Steps(steps)) = &outcome { steps.last() } else { Some(&outcome) };
        if let Some(Err(complaint) | Ok(Answer::Output(Output { complaint: Some(complaint), .. }))) = last {
            self.complain(complaint);
        }
        outcome.ok()
    }

    /// Asks in the background, gives the answer to `keep`, and wakes the requests that wait.
    ///
    /// While the script is busy it does nothing: the request will call again at the wakeup. So there is no queue, and a
    /// request that has been given up causes no run.
    pub fn start_asking(self: &Rc<Self>, question: Question, keep: impl FnOnce(Option<Answer>) + 'static) {
        if !self.is_busy.replace(true) {
            let this = self.clone();
            tokio::task::spawn_local(async move {
                keep(this.ask(question).await);
                this.is_busy.set(false);
                this.wakeup.wake();
            });
        }
    }

    pub fn complain(&self, complaint: &str) {
        if self.last_warning.get().is_some_and(|last| last.elapsed() < WARNING_INTERVAL) {
            return debug!("the script of the {}: {complaint}", self.label);
        }
        self.last_warning.set(Some(Instant::now()));
        warn!("the script of the {}: {complaint}", self.label);
    }
}

/// Keeps a runner going until the last client is dropped.
async fn supervise(launcher: Launcher, mut started: Option<RunnerProcess>, mut jobs: mpsc::UnboundedReceiver<Job>) {
    while !jobs.is_closed() {
        match started.take().map_or_else(|| launcher.launch_late(), Ok) {
            Ok(RunnerProcess { child, socket }) => {
                let outcome = relay(socket, &mut jobs).await;
                // Closing the socket has told it to end.
                let status = tokio::task::spawn_blocking(move || child?.wait().ok()).await.ok().flatten();
                if outcome.is_err() {
                    let status = status.map(|status| format!(" ({status})")).unwrap_or_default();
                    warn!("{} has ended{status}; starting it again", runner::NAME);
                }
            }
            Err(cause) => warn!("{cause}"),
        }
        tokio::time::sleep(RESTART_PAUSE).await;
    }
}

/// Passes jobs to the runner and replies back. It succeeds once no client is left.
async fn relay(socket: UnixStream, jobs: &mut mpsc::UnboundedReceiver<Job>) -> io::Result<()> {
    let (reader, mut writer) = tokio::net::UnixStream::from_std(socket)?.into_split();
    let waiting = RefCell::new(HashMap::new());
    let send = async {
        for ticket in 0.. {
            let order = match jobs.recv().await {
                None => break,
                Some(Job::Reload) => Order::Reload,
                Some(Job::Ask(script, question, sender)) => {
                    waiting.borrow_mut().insert(ticket, sender);
                    Order::Ask { ticket, script, question }
                }
            };
            message::send(&mut writer, &order).await?;
        }
        Ok(())
    };
    let receive = async {
        let mut reader = BufReader::new(reader);
        loop {
            let Reply { ticket, outcome } = message::receive(&mut reader).await?;
            _ = waiting.borrow_mut().remove(&ticket).map(|sender| sender.send(outcome));
        }
    };
    tokio::select! {
        outcome = send => outcome,
        outcome = receive => outcome,
    }
}
