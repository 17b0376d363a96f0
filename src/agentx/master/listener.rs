//! The sockets that subagents connect to. They are opened before root is given up.

use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::net::TcpListener;
use std::os::fd::OwnedFd;
use std::os::unix::fs::{DirBuilderExt, FileTypeExt, lchown};
use std::os::unix::net::UnixListener;
use std::path::Path;

use nix::fcntl::AT_FDCWD;
use nix::sys::stat::{FchmodatFlags, Mode, fchmodat};
use nix::unistd::{Group, User};
use socket2::{Domain, SockAddr, Type};
use tracing::warn;

use crate::config::AgentxAddress;
use crate::config::snmpd::agentx::Permissions;

/// As in snmpd, only root reaches the socket unless `agentXPerms` says otherwise.
const DIRECTORY_MODE: u32 = 0o700;
/// snmpd leaves the directory to its umask, so files that say 777 have always meant 755.
const USUAL_UMASK: u32 = 0o022;
const BACKLOG: i32 = 128;

pub struct Listener {
    address: AgentxAddress,
    pub(super) socket: Socket,
}

pub(super) enum Socket {
    Unix(UnixListener),
    Tcp(TcpListener),
}

impl Listener {
    /// Like snmpd, the agent goes on without a socket that it cannot open.
    pub fn open(address: &AgentxAddress, permissions: &Permissions) -> Option<Self> {
        let socket = match address {
            AgentxAddress::Unix(path) => unix(path, permissions).map(Socket::Unix),
            AgentxAddress::Tcp(endpoint) => TcpListener::bind(endpoint)
                .and_then(|socket| socket.set_nonblocking(true).map(|()| Socket::Tcp(socket))),
        };
        let socket = socket.inspect_err(|cause| warn!("no subagent can attach at {address}: {cause}")).ok()?;
        Some(Self { address: address.clone(), socket })
    }
}

impl Drop for Listener {
    /// Without root this may fail. The next master then replaces the file.
    fn drop(&mut self) {
        if let AgentxAddress::Unix(path) = &self.address {
            _ = fs::remove_file(path);
        }
    }
}

fn unix(path: &Path, permissions: &Permissions) -> io::Result<UnixListener> {
    if let Some(directory) = path.parent().filter(|it| !it.as_os_str().is_empty() && !it.exists()) {
        let mode = permissions.directory_mode.unwrap_or(DIRECTORY_MODE) & !USUAL_UMASK;
        DirBuilder::new().recursive(true).mode(mode).create(directory)?;
        // Our own umask may be stricter, and would lock subagents out.
        set_mode(directory, mode)?;
        give_to_root(directory);
    }
    let (address, new_socket) = (SockAddr::unix(path)?, || socket2::Socket::new(Domain::UNIX, Type::STREAM, None));
    if path.symlink_metadata().is_ok_and(|found| found.file_type().is_socket()) {
        let probe = new_socket()?;
        probe.set_nonblocking(true)?;
        match probe.connect(&address) {
            Err(cause) if cause.kind() == ErrorKind::ConnectionRefused => fs::remove_file(path)?,
            _ => return Err(io::Error::other("another master is listening there")),
        }
    }
    let socket = new_socket()?;
    socket.bind(&address)?;
    // Nobody can connect before `listen`, so nobody gets in while the permissions are still wrong.
    permissions.socket_mode.map(|mode| set_mode(path, mode)).transpose()?;
    give_to_root(path);
    let user = id_of(permissions.user.as_deref(), |name| Some(User::from_name(name).ok()??.uid.as_raw()));
    let group = id_of(permissions.group.as_deref(), |name| Some(Group::from_name(name).ok()??.gid.as_raw()));
    if let Err(cause) = lchown(path, user, group) {
        warn!("cannot give {} to the owner in agentXPerms: {cause}", path.display());
    }
    socket.listen(BACKLOG)?;
    socket.set_nonblocking(true)?;
    Ok(OwnedFd::from(socket).into())
}

/// What snmpd makes is root's. Under its unit, the agent is never root, but may give files away.
fn give_to_root(path: &Path) {
    _ = lchown(path, Some(0), Some(0));
}

/// The directory may be someone else's, who could have put a link there.
fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    Ok(fchmodat(AT_FDCWD, path, Mode::from_bits_truncate(mode), FchmodatFlags::NoFollowSymlink)?)
}

fn id_of(name: Option<&str>, look_up: impl Fn(&str) -> Option<u32>) -> Option<u32> {
    let name = name?;
    let id = name.parse().ok().or_else(|| look_up(name));
    if id.is_none() {
        warn!("agentXPerms names {name:?}, and there is no such user or group");
    }
    id
}
