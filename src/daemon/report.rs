//! How a running daemon tells `kmibd doctor` about itself.
//!
//! It listens on an abstract socket, which leaves no file behind. Whoever connects gets one line of JSON, and nothing
//! is read from them. The line holds no secret.

use std::cell::RefCell;
use std::io::{self, Read};
use std::os::linux::net::SocketAddrExt;
use std::os::unix::net::{SocketAddr, UnixListener, UnixStream};
use std::path::PathBuf;
use std::rc::Rc;
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use serde::{Deserialize, Serialize};
use tracing::debug;

use crate::agentx::subagent::Status;
use crate::state::{Obstacle, Store};

const PREFIX: &str = "kmibd/report/";
/// The pause after each caller, so that callers cannot keep the daemon busy.
const PAUSE: Duration = Duration::from_millis(50);

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Report {
    #[serde(flatten)]
    pub role: Role,
    pub may_write: bool,
    /// `None` from a daemon of an earlier release.
    pub state: Option<StateReport>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Role {
    Subagent(Subagent),
    Standalone(Listener),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Subagent {
    pub agentx: String,
    pub priority: u8,
    pub status: Status,
}

/// Where a standalone agent has its files, and where it answers.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Listener {
    pub directory: PathBuf,
    pub port: u16,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct StateReport {
    pub directory: PathBuf,
    pub obstacle: Option<Obstacle>,
}

/// A running kmibd.
pub struct Daemon {
    pub pid: i32,
    pub uid: u32,
    pub report: Report,
}

/// The role, whether writes are allowed, and the state, which is looked at only when someone asks.
type Published = Rc<RefCell<Option<(Role, bool, Store)>>>;

pub struct Reporter(Published);

impl Default for Listener {
    fn default() -> Self {
        Self { directory: "/etc/snmp/conf".into(), port: 161 }
    }
}

impl Daemon {
    pub fn subagent(&self) -> Option<&Subagent> {
        if let Role::Subagent(subagent) = &self.report.role { Some(subagent) } else { None }
    }
}

impl Reporter {
    pub fn start() -> Self {
        let published = Published::default();
        let answering = answer_callers(published.clone());
        tokio::task::spawn_local(async { answering.await.map_err(|cause| debug!("no reports for doctor: {cause}")) });
        Self(published)
    }

    pub fn publish(&self, role: Role, may_write: bool, store: &Store) {
        self.0.replace(Some((role, may_write, store.clone())));
    }
}

async fn answer_callers(published: Published) -> io::Result<()> {
    let listener =
        UnixListener::bind_addr(&SocketAddr::from_abstract_name(format!("{PREFIX}{}", std::process::id()))?)?;
    listener.set_nonblocking(true)?;
    let listener = tokio::net::UnixListener::from_std(listener)?;
    loop {
        if let Ok((caller, _)) = listener.accept().await
            && let Some((role, may_write, store)) = published.borrow().clone()
        {
            let state = StateReport { directory: std::path::absolute(store.directory())?, obstacle: store.obstacle() };
            let line = serde_json::to_vec(&Report { role, may_write, state: Some(state) }).unwrap_or_default();
            _ = socket2::SockRef::from(&caller).send_with_flags(&line, libc::MSG_NOSIGNAL);
        }
        tokio::time::sleep(PAUSE).await;
    }
}

/// The daemons that run in this network namespace.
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
    Ok(Daemon { pid: peer.pid(), uid: peer.uid(), report: serde_json::from_reader(stream.take(1 << 16))? })
}
