//! The two ways in which the agent comes by a runner.

use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

use nix::sys::prctl;
use socket2::{Domain, SockAddr, Socket, Type};
use tracing::warn;

use super::runner::{NAME, Options};

#[derive(Clone)]
pub enum Launcher {
    /// The agent starts it. The scripts then inherit each restriction that the agent has at that moment.
    Child(Options),
    /// The service manager starts one for each connection to this socket, outside the agent's sandbox.
    Socket(PathBuf),
}

pub struct RunnerProcess {
    /// `None` if it is the service manager's.
    pub child: Option<Child>,
    pub socket: UnixStream,
}

impl Launcher {
    pub(super) fn launch(&self) -> io::Result<RunnerProcess> {
        match self {
            Self::Child(options) => {
                spawn(options).map_err(|cause| io::Error::other(format!("cannot start {NAME}: {cause}")))
            }
            Self::Socket(path) => connect(path)
                .map_err(|cause| io::Error::other(format!("cannot reach {NAME} at {}: {cause}", path.display()))),
        }
    }

    /// The same for an agent that is serving already.
    pub(super) fn launch_late(&self) -> io::Result<RunnerProcess> {
        if matches!(self, Self::Child(_)) && prctl::get_no_new_privs()? {
            warn!("scripts cannot use sudo until kmibd is restarted, because it has already given up its privileges");
        }
        self.launch()
    }
}

/// From then on only the runner can gain privileges: for the calling thread and those that it starts, `sudo` fails.
fn spawn(options: &Options) -> io::Result<RunnerProcess> {
    let (socket, theirs) = UnixStream::pair()?;
    socket.set_nonblocking(true)?;
    // This is the running program even after an upgrade has replaced the file, so both ends speak alike.
    let mut command = Command::new("/proc/self/exe");
    command.arg0(NAME).args(options.to_arguments());
    let child = command.stdin(OwnedFd::from(theirs)).stdout(Stdio::null()).stderr(Stdio::null()).spawn()?;
    prctl::set_no_new_privs()?;
    Ok(RunnerProcess { child: Some(child), socket })
}

/// Never waits: a local connection is made at once, or refused.
fn connect(path: &Path) -> io::Result<RunnerProcess> {
    let socket = Socket::new(Domain::UNIX, Type::STREAM.nonblocking(), None)?;
    socket.connect(&SockAddr::unix(path)?)?;
    Ok(RunnerProcess { child: None, socket: socket.into() })
}
