//! How a running subagent tells `kmibd doctor` about itself.
//!
//! It listens on an abstract socket, which leaves no file behind. Whoever connects gets one line of JSON, and is not
//! listened to. The line holds no secret.

use std::cell::RefCell;
use std::io::{self, Read};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::rc::Rc;
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use serde::{Deserialize, Serialize};
use tracing::debug;

use crate::agentx::{Setup, Status};

const PREFIX: &str = "kmibd/report/";
/// The pause after each caller, so that callers cannot keep the daemon busy.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Debug, Serialize, Deserialize)]
pub struct Report {
    pub agentx: String,
    pub priority: u8,
    pub may_write: bool,
    pub status: Status,
}

/// A running subagent.
pub struct Daemon {
    pub pid: i32,
    pub uid: u32,
    pub report: Report,
}

pub struct Reporter(Rc<RefCell<Vec<u8>>>);

impl Report {
    pub fn new(Setup { agent, options }: &Setup, status: &Status) -> Self {
        let (agentx, may_write) = (options.address.to_string(), !agent.writes.is_empty());
        Self { agentx, priority: options.priority, may_write, status: status.clone() }
    }
}

impl Reporter {
    pub fn start() -> Self {
        let line = Rc::<RefCell<Vec<u8>>>::default();
        let answering = answer_callers(line.clone());
        tokio::task::spawn_local(async { answering.await.map_err(|cause| debug!("no reports for doctor: {cause}")) });
        Self(line)
    }

    pub fn publish(&self, report: &Report) {
        self.0.replace(serde_json::to_vec(report).unwrap_or_default());
    }
}

async fn answer_callers(line: Rc<RefCell<Vec<u8>>>) -> io::Result<()> {
    let listener =
        UnixListener::bind_addr(&SocketAddr::from_abstract_name(format!("{PREFIX}{}", std::process::id()))?)?;
    listener.set_nonblocking(true)?;
    let listener = tokio::net::UnixListener::from_std(listener)?;
    loop {
        if let Ok((caller, _)) = listener.accept().await {
            _ = socket2::SockRef::from(&caller).send_with_flags(&line.borrow(), libc::MSG_NOSIGNAL);
        }
        tokio::time::sleep(PAUSE).await;
    }
}

/// The subagents that run in this network namespace.
pub fn daemons() -> Vec<Daemon> {
    let sockets = std::fs::read("/proc/net/unix").unwrap_or_default();
    let sockets = String::from_utf8_lossy(&sockets);
    let names =
        sockets.lines().filter_map(|line| Some(line.split_once(" @")?.1)).filter(|name| name.starts_with(PREFIX));
    std::collections::BTreeSet::from_iter(names).into_iter().filter_map(|name| ask(name).ok()).collect()
}

fn ask(name: &str) -> io::Result<Daemon> {
    let stream = UnixStream::connect_addr(&SocketAddr::from_abstract_name(name)?)?;
    stream.set_read_timeout(Some(Duration::from_secs(5)))?;
    let peer = getsockopt(&stream, PeerCredentials)?;
    Ok(Daemon { pid: peer.pid(), uid: peer.uid(), report: serde_json::from_reader(stream.take(4096))? })
}
