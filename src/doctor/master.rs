//! Is there a master, and may kmibd reach it?

use std::io::{self, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use nix::unistd::{User, geteuid};

use super::Status::{Fault, Ok as Fine, Warning};
use super::snmpd::{Snmpd, quote, quote_path};
use super::{Finding, user};
use crate::agentx::subagent::Status;
use crate::config::AgentxAddress;
use crate::config::snmpd::agentx;
use crate::daemon::report::Daemon;

const CHECK: &str = "master";

/// The process that listens at `address`, if that can be told.
pub fn pid(address: &AgentxAddress) -> Option<i32> {
    let AgentxAddress::Unix(path) = address else { return None };
    getsockopt(&UnixStream::connect(path).ok()?, PeerCredentials).ok().map(|peer| peer.pid()).filter(|&pid| pid != 0)
}

pub fn check(address: &AgentxAddress, daemon: Option<&Daemon>, snmpd: Option<&Snmpd>) -> Finding {
    let user = user::of(daemon);
    let reached = match daemon.and_then(Daemon::subagent).map(|subagent| &subagent.status) {
        Some(Status::Attached { .. }) => Ok(()),
        _ => user::as_user(user.as_ref(), || connect(address)).flatten(),
    };
    let Err(cause) = reached else { return Finding::new(CHECK, Fine, format!("a master listens at {address}")) };
    match (address, snmpd) {
        (_, None) if cause.kind() != ErrorKind::PermissionDenied => absent(address, &cause),
        (_, Some(snmpd)) if let Some(finding) = misconfigured(address, snmpd) => finding,
        (AgentxAddress::Unix(path), _) if cause.kind() == ErrorKind::PermissionDenied => shut_out(path, user),
        _ => Finding::new(CHECK, Fault, format!("snmpd runs, but does not answer at {address}: {cause}"))
            .remedy(["systemctl restart snmpd"]),
    }
}

fn absent(address: &AgentxAddress, cause: &io::Error) -> Finding {
    let installed = Path::new("/usr/sbin/snmpd").exists();
    Finding::new(CHECK, Fault, format!("no snmpd is running, and nothing answers at {address}: {cause}"))
        .remedy((!installed).then_some("apt install snmpd  # or: dnf install net-snmp"))
        .remedy(["systemctl enable --now snmpd"])
}

fn misconfigured(address: &AgentxAddress, snmpd: &Snmpd) -> Option<Finding> {
    let (conf, command_line) = (Some(&snmpd.conf).filter(|conf| conf.unreadable.is_empty())?, &snmpd.command_line);
    if !agentx::is_master(conf, command_line) {
        return Some(Finding::new(CHECK, Fault, "AgentX is off in snmpd").remedy(snmpd.configure(["master agentx"])));
    }
    let sockets = agentx::sockets(conf, command_line);
    let theirs = sockets.first().filter(|_| !sockets.contains(address))?;
    let remedy = [format!("# In /etc/kmibd/kmibd.toml, set: agentx = \"{theirs}\""), "systemctl restart kmibd".into()];
    Some(Finding::new(CHECK, Fault, format!("snmpd listens at {theirs}, and kmibd looks at {address}")).remedy(remedy))
}

fn shut_out(path: &Path, user: Option<User>) -> Finding {
    let socket = quote_path(path);
    let Some(User { name, .. }) = user.filter(|user| geteuid().is_root() || user.uid == geteuid()) else {
        let message = format!("you may not connect to {}, so doctor cannot tell whether kmibd may", path.display());
        return Finding::new(CHECK, Warning, message).remedy(["sudo kmibd doctor"]);
    };
    let directory = quote_path(path.parent().unwrap_or(path));
    Finding::new(CHECK, Fault, format!("the user {name} may not connect to {}", path.display())).remedy([
        format!("setfacl -m {} {directory}", quote(&format!("u:{name}:x"))),
        format!("setfacl -m {} {socket}", quote(&format!("u:{name}:rw"))),
        format!("# snmpd makes a new socket at each start. To last, in snmpd.conf: agentXPerms 0660 0755 root {name}"),
    ])
}

fn connect(address: &AgentxAddress) -> io::Result<()> {
    match address {
        AgentxAddress::Unix(path) => UnixStream::connect(path).map(drop),
        AgentxAddress::Tcp(endpoint) => {
            let attempts =
                endpoint.to_socket_addrs()?.map(|to| TcpStream::connect_timeout(&to, Duration::from_secs(3)));
            attempts.reduce(Result::or).unwrap_or(Err(ErrorKind::NotFound.into())).map(drop)
        }
    }
}
