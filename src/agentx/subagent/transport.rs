//! Connecting to the master, again and again, and moving a session's bytes.

use std::io::{self, ErrorKind, Read};
use std::os::fd::OwnedFd;
use std::pin::{Pin, pin};
use std::rc::Rc;
use std::time::{Duration, Instant};

use socket2::{SockRef, Socket};
use tokio::io::Interest;
use tokio::io::unix::AsyncFd;
use tokio::net::{TcpStream, UnixStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tracing::{info, warn};

use super::session::{Session, SessionError};
use super::set::Finished;
use super::spin::Spin;
use crate::agentx::codec::pdu::CloseReason;
use crate::config::AgentxAddress;
use crate::tree::Agent;

const RECONNECT_INTERVAL: Duration = Duration::from_millis(250);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const GOODBYE_TIMEOUT: Duration = Duration::from_secs(1);
/// Nothing more is read while this much waits to be sent.
const MAX_BACKLOG: usize = 1 << 20;
/// All requests of one read are answered before the backlog is checked, so a small read limits how far it can
/// overshoot.
const READ_LEN: usize = 4096;

/// What to serve, and how. A reload replaces it.
#[derive(Clone)]
pub struct Setup {
    pub agent: Rc<Agent>,
    pub options: Options,
}

#[derive(Clone)]
pub struct Options {
    pub address: AgentxAddress,
    pub priority: u8,
    pub spin: Duration,
    pub max_age: Duration,
}

#[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub enum Status {
    /// There is no session, for this reason.
    Waiting(String),
    Attached {
        refused: usize,
    },
}

impl Status {
    pub fn describe(&self, address: &AgentxAddress) -> String {
        match self {
            Self::Waiting(reason) => reason.clone(),
            Self::Attached { refused: 0 } => format!("attached to the AgentX master at {address}"),
            Self::Attached { refused } => format!("attached to {address}, without {refused} of our subtrees"),
        }
    }
}

#[derive(Debug, thiserror::Error)]
enum Disconnect {
    #[error("it closed the connection")]
    Hangup,
    #[error("the settings now name another")]
    Moved,
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error(transparent)]
    Session(#[from] SessionError),
}

/// Serves the latest of `setups` until `stop` completes. `report` hears of each change of status or of set-up.
///
/// A new set-up keeps the session unless it names another master: while we are detached, even for a moment, snmpd's own
/// modules take the writes that our settings refuse.
pub async fn serve(mut setups: watch::Receiver<Setup>, report: impl Fn(&Setup, &Status), stop: impl Future) {
    let mut stop = pin!(stop);
    let (mut status, mut reported) = (None, setups.clone());
    let mut set_status = |new: Status| {
        let (setup, is_new) = (reported.borrow_and_update(), status.as_ref() != Some(&new));
        match &new {
            Status::Waiting(reason) if is_new => warn!("{reason}"),
            Status::Attached { .. } if is_new => info!("{}", new.describe(&setup.options.address)),
            _ => {}
        }
        if is_new || setup.has_changed() {
            report(&setup, status.insert(new));
        }
    };
    let mut undelivered = None;
    loop {
        let Setup { agent, options } = setups.borrow_and_update().clone();
        let connected = tokio::select! {
            _ = &mut stop => return,
            connected = connect(&options.address) => connected,
        };
        match connected {
            Err(cause) => set_status(Status::Waiting(advice(&options.address, &cause))),
            Ok(socket) => {
                let mut session = Session::new(agent, options.priority, undelivered.take(), Instant::now());
                session.set_max_age(options.max_age);
                let mut connection = Connection { socket, session, spin: spin(&options), jobs: JoinSet::new() };
                let outcome = connection.run(&options.address, &mut setups, &mut set_status, stop.as_mut()).await;
                undelivered = connection.session.close(close_reason(&outcome), Instant::now());
                connection.finish(matches!(outcome, Ok(()) | Err(Disconnect::Moved))).await;
                let (Err(cause), address) = (outcome, &options.address) else { return };
                set_status(Status::Waiting(format!("lost the master at {address}: {cause}; reconnecting")));
            }
        }
        tokio::select! {
            _ = &mut stop => return,
            () = sleep(RECONNECT_INTERVAL) => {}
        }
    }
}

fn spin(options: &Options) -> Spin {
    Spin::new(options.spin, std::thread::available_parallelism().map_or(1, usize::from))
}

async fn connect(address: &AgentxAddress) -> io::Result<AsyncFd<OwnedFd>> {
    let socket: OwnedFd = match address {
        AgentxAddress::Unix(path) => UnixStream::connect(path).await?.into_std()?.into(),
        AgentxAddress::Tcp(endpoint) => {
            let stream = timeout(CONNECT_TIMEOUT, TcpStream::connect(endpoint)).await??;
            stream.set_nodelay(true)?;
            stream.into_std()?.into()
        }
    };
    crate::sys::watch(socket, Interest::READABLE | Interest::WRITABLE)
}

fn advice(address: &AgentxAddress, cause: &io::Error) -> String {
    let remedy = match cause.kind() {
        ErrorKind::NotFound | ErrorKind::ConnectionRefused => {
            "Start snmpd with `master agentx` in snmpd.conf, or give its socket with --agentx"
        }
        ErrorKind::PermissionDenied => {
            "Run kmibd as root, or admit its group with `agentXPerms 0660 0755 root GROUP` in snmpd.conf"
        }
        _ => "Check --agentx against `agentXSocket` in snmpd.conf",
    };
    format!("cannot reach an AgentX master at {address}: {cause}. {remedy}; kmibd keeps trying")
}

fn close_reason(outcome: &Result<(), Disconnect>) -> CloseReason {
    match outcome {
        Err(Disconnect::Session(SessionError::Framing(_))) => CloseReason::PARSE_ERROR,
        Err(Disconnect::Session(SessionError::Silent)) => CloseReason::TIMEOUTS,
        _ => CloseReason::SHUTDOWN,
    }
}

struct Connection {
    socket: AsyncFd<OwnedFd>,
    session: Session,
    spin: Spin,
    jobs: JoinSet<Finished>,
}

impl Connection {
    async fn run(
        &mut self,
        address: &AgentxAddress,
        setups: &mut watch::Receiver<Setup>,
        set_status: &mut impl FnMut(Status),
        mut stop: Pin<&mut impl Future>,
    ) -> Result<(), Disconnect> {
        // Every agent of a process has the same wakeup.
        let mut wakeups = setups.borrow().agent.wakeup.subscribe();
        let mut timer = pin!(sleep(Duration::ZERO));
        loop {
            self.start_job();
            self.flush()?;
            if let Some(refused) = self.session.refused() {
                set_status(Status::Attached { refused });
            }
            let deadline = self.session.deadline(Instant::now()).into();
            if timer.deadline() != deadline {
                timer.as_mut().reset(deadline);
            }
            let backlog = self.session.output.len();
            tokio::select! {
                _ = &mut stop => return Ok(()),
                Ok(()) = setups.changed() => {
                    let Setup { agent, options } = setups.borrow_and_update().clone();
                    if options.address != *address {
                        return Err(Disconnect::Moved);
                    }
                    self.session.reconfigure(agent, options.priority, Instant::now());
                    self.session.set_max_age(options.max_age);
                    self.spin = spin(&options);
                }
                ready = self.socket.readable(), if backlog < MAX_BACKLOG => {
                    let mut ready = ready?;
                    if exchange(&SockRef::from(&self.socket), &mut self.session, &mut self.spin)? {
                        ready.clear_ready();
                    } else {
                        tokio::task::yield_now().await;
                    }
                }
                ready = self.socket.ready(Interest::WRITABLE), if backlog > 0 => ready?.clear_ready(),
                Some(finished) = self.jobs.join_next() => {
                    self.session.finish_job(finished.map_err(io::Error::from)?, Instant::now());
                }
                _ = wakeups.changed() => self.session.advance(Instant::now())?,
                () = &mut timer => self.session.advance(Instant::now())?,
            }
        }
    }

    fn start_job(&mut self) {
        if let Some(job) = self.session.take_job() {
            self.jobs.spawn_local(job);
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        flush(&SockRef::from(&self.socket), &mut self.session.output)
    }

    /// Sends what is left, and lets a write that has begun run to its end.
    async fn finish(mut self, await_reply: bool) {
        if self.flush().is_ok() && await_reply {
            // snmpd logs an error if it cannot answer our Close.
            let read_reply = |socket: &OwnedFd| (&*SockRef::from(socket)).read(&mut [0; READ_LEN]);
            _ = timeout(GOODBYE_TIMEOUT, self.socket.async_io(Interest::READABLE, read_reply)).await;
        }
        while let Some(Ok(finished)) = self.jobs.join_next().await {
            self.session.finish_job(finished, Instant::now());
            self.start_job();
        }
    }
}

/// Reads and answers requests for one turn. Returns whether there is nothing more to read.
fn exchange(mut socket: &Socket, session: &mut Session, spin: &mut Spin) -> Result<bool, Disconnect> {
    let mut bytes = [0; READ_LEN];
    let began = Instant::now();
    loop {
        let read = socket.read(&mut bytes);
        let now = Instant::now();
        match read {
            Ok(0) => return Err(Disconnect::Hangup),
            Ok(length) => {
                session.receive(&bytes[..length], now)?;
                spin.note_request(now, session.has_module());
                flush(socket, &mut session.output)?;
                if Spin::turn_is_over(began, now) || !session.output.is_empty() {
                    return Ok(false);
                }
            }
            Err(error) if error.kind() != ErrorKind::WouldBlock => return Err(error.into()),
            Err(_) if spin.goes_on(now) => std::hint::spin_loop(),
            Err(_) => return Ok(true),
        }
    }
}

fn flush(socket: &Socket, output: &mut Vec<u8>) -> io::Result<()> {
    while !output.is_empty() {
        match socket.send_with_flags(output, libc::MSG_NOSIGNAL) {
            Ok(length) => drop(output.drain(..length)),
            Err(error) if error.kind() == ErrorKind::WouldBlock => break,
            Err(error) => return Err(error),
        }
    }
    Ok(())
}
