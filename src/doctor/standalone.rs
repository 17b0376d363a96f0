//! Can the standalone agent read its files and have its port, and is it running?

use std::path::Path;

use procfs::process::Process;

use super::Status::{Fault, Ok};
use super::snmpd::quote_path;
use super::{Finding, user};
use crate::config::Error;
use crate::config::mibiisa::{CONF, Files};
use crate::daemon::report::Daemon;
use crate::kernel::socket::{self, Class};
use crate::kernel::socket_owners::SocketOwners;

pub const UNIT: &str = "kmibd-standalone";

/// Reads the files as the agent would at its next start or reload. Doubtful lines are logged on the way.
pub fn files(daemon: Option<&Daemon>, directory: &Path, read_only: bool) -> Finding {
    let user = user::of(daemon);
    let read = || Files::read(directory, read_only).map(drop);
    let finding = |status, message: String| Finding::new("files", status, message);
    match user::as_user(user.as_ref(), read).unwrap_or_else(|_| read()) {
        Result::Ok(()) => finding(Ok, format!("the files in {} are valid", directory.display())),
        Err(error) => finding(Fault, error.to_string()).remedy(match &error {
            Error::Read { path, .. } if !path.exists() && path.ends_with(CONF) => {
                let example = "/usr/share/doc/kmibd/examples/snmpd.conf";
                vec![
                    format!("install -D -m 640 -g kmibd {example} {}", quote_path(path)),
                    "# Then give it a community.".into(),
                ]
            }
            Error::Read { path, .. } => {
                let (group, path) = (user.map_or("kmibd".into(), |user| user.gid.to_string()), quote_path(path));
                vec![format!("chgrp {group} {path} && chmod g+r {path}")]
            }
            Error::Invalid { .. } => Vec::new(),
        }),
    }
}

pub fn running(daemon: Option<&Daemon>, port: u16) -> Finding {
    let finding = |status, message: String| Finding::new("agent", status, message);
    if let Some(Daemon { pid, .. }) = daemon {
        return finding(Ok, format!("the standalone agent (pid {pid}) serves UDP port {port}"));
    }
    let start = format!("systemctl enable --now {UNIT}");
    let Some(taken) = socket::dump(Class::Udp).unwrap_or_default().into_iter().find(|it| it.local.1 == port) else {
        return finding(Fault, "the standalone agent is not running".into()).remedy([start]);
    };
    let pid = SocketOwners::read().ok().and_then(|owners| owners.of(taken.inode));
    let holder =
        pid.and_then(|pid| Some(format!("{} (pid {pid})", Process::new(pid.cast_signed()).ok()?.stat().ok()?.comm)));
    let holder = holder.unwrap_or("another program".into());
    finding(Fault, format!("the standalone agent is not running, and {holder} has UDP port {port}"))
        .remedy(["# Stop that program, or give kmibd another port with -p. Then:".into(), start])
}
