//! Is there a master, and may kmibd reach it?

use std::io::{self, ErrorKind};
use std::net::{TcpStream, ToSocketAddrs};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::time::Duration;

use nix::sys::socket::{getsockopt, sockopt::PeerCredentials};
use nix::unistd::{Uid, User, getegid, geteuid, getgroups, initgroups, setegid, seteuid, setgroups};

use super::Finding;
use super::Status::{Fault, Ok as Fine, Warning};
use super::snmpd::{Snmpd, quote, quote_path};
use crate::agentx::{Address, Status};
use crate::daemon::report::Daemon;

const CHECK: &str = "master";
/// The user that the package's unit runs as.
const SERVICE_USER: &str = "kmibd";

/// The process that listens at `address`, if that can be told.
pub fn pid(address: &Address) -> Option<i32> {
    let Address::Unix(path) = address else { return None };
    getsockopt(&UnixStream::connect(path).ok()?, PeerCredentials).ok().map(|peer| peer.pid()).filter(|&pid| pid != 0)
}

pub fn check(address: &Address, daemon: Option<&Daemon>, snmpd: Option<&Snmpd>) -> Finding {
    let user = match daemon {
        Some(daemon) => User::from_uid(Uid::from_raw(daemon.uid)),
        None => User::from_name(SERVICE_USER),
    };
    let user = user.ok().flatten();
    let reached = match daemon.map(|daemon| &daemon.report.status) {
        Some(Status::Attached { .. }) => Ok(()),
        _ => as_user(user.as_ref(), || connect(address)),
    };
    let Err(cause) = reached else { return Finding::new(CHECK, Fine, format!("a master listens at {address}")) };
    match (address, snmpd) {
        (_, None) if cause.kind() != ErrorKind::PermissionDenied => absent(address, &cause),
        (_, Some(snmpd)) if let Some(finding) = misconfigured(address, snmpd) => finding,
        (Address::Unix(path), _) if cause.kind() == ErrorKind::PermissionDenied => shut_out(path, user),
        _ => Finding::new(CHECK, Fault, format!("snmpd runs, but does not answer at {address}: {cause}"))
            .remedy(["systemctl restart snmpd"]),
    }
}

fn absent(address: &Address, cause: &io::Error) -> Finding {
    let installed = Path::new("/usr/sbin/snmpd").exists();
    Finding::new(CHECK, Fault, format!("no snmpd is running, and nothing answers at {address}: {cause}"))
        .remedy((!installed).then_some("apt install snmpd  # or: dnf install net-snmp"))
        .remedy(["systemctl enable --now snmpd"])
}

fn misconfigured(address: &Address, snmpd: &Snmpd) -> Option<Finding> {
    let (conf, mut sockets) = (&snmpd.conf, snmpd.option("-x"));
    if conf.unreadable.is_none() && !conf.is_master && sockets.is_empty() {
        return Some(Finding::new(CHECK, Fault, "AgentX is off in snmpd").remedy(snmpd.configure(["master agentx"])));
    }
    sockets.extend(conf.agentx_socket.iter().flat_map(|list| list.split(',')));
    let mut sockets: Vec<Address> = sockets.iter().filter_map(|socket| socket.parse().ok()).collect();
    if sockets.is_empty() && conf.unreadable.is_none() {
        sockets.push(Address::default());
    }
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

fn connect(address: &Address) -> io::Result<()> {
    match address {
        Address::Unix(path) => UnixStream::connect(path).map(drop),
        Address::Tcp(endpoint) => {
            let attempts =
                endpoint.to_socket_addrs()?.map(|to| TcpStream::connect_timeout(&to, Duration::from_secs(3)));
            attempts.reduce(Result::or).unwrap_or(Err(ErrorKind::NotFound.into())).map(drop)
        }
    }
}

/// Tries something with the rights of `user`, if we are root and so can.
fn as_user(user: Option<&User>, attempt: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let Some(user) = user.filter(|user| geteuid().is_root() && !user.uid.is_root()) else { return attempt() };
    let (group, groups, name) = (getegid(), getgroups()?, std::ffi::CString::new(&*user.name)?);
    let became = initgroups(&name, user.gid).and_then(|()| setegid(user.gid)).and_then(|()| seteuid(user.uid));
    let outcome = attempt();
    seteuid(Uid::from_raw(0))?;
    // In a user namespace, none of it may have been possible.
    let restored = setegid(group).and_then(|()| setgroups(&groups));
    became.map_or(Ok(()), |()| restored)?;
    outcome
}
