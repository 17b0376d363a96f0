//! Making kmibd this host's agent in snmpd's place, and going back, under systemd.
//!
//! The switch consists of two things: kmibd-snmpd.service is enabled where snmpd.service was, and it has drop-ins with
//! what snmpd.service was told. Each direction first starts the other agent, and changes what happens at boot only if
//! that worked. If not, the agent that ran before is started again.

mod drop_ins;
mod snmpd_unit;
pub mod systemctl;

#[cfg(test)]
mod tests;

use std::os::unix::fs::{MetadataExt, lchown};
use std::{fs, io};

use drop_ins::Identity;
use nix::unistd::User;
use snmpd_unit::SnmpdUnit;

use crate::config::snmpd::CommandLine;
use crate::daemon::snmpd::unit::runner_options;
use crate::state::replace_file;

pub const AGENT: &str = "kmibd-snmpd.service";
pub const SNMPD: &str = "snmpd.service";
const SCRIPTS_SOCKET: &str = "kmibd-scripts.socket";
const SUBAGENT: &str = "kmibd.service";
/// The agent's user where snmpd stays root.
const OWN_USER: &str = "kmibd";
/// What stands for snmpd.service on a host that has none.
const WITHOUT_SNMPD: &str = "[Service]\nExecStart=snmpd -LOw -u kmibd";

/// How kmibd would be run in snmpd's place on this host.
pub struct Plan {
    pub command_line: CommandLine,
    /// The agent's user.
    pub user: String,
    /// The settings of snmpd.service that the agent would not have.
    pub for_scripts_only: Vec<String>,
    drop_ins: [String; 3],
}

impl Plan {
    pub fn for_this_host() -> io::Result<Self> {
        let text = match &*systemctl::show(SNMPD, "LoadState")? {
            "loaded" => systemctl::run(&["cat", SNMPD])?,
            "not-found" => WITHOUT_SNMPD.into(),
            state => return Err(io::Error::other(format!("the options of {SNMPD} cannot be read: it is {state}"))),
        };
        Self::of(&SnmpdUnit::parse(&text)).map_err(io::Error::other)
    }

    fn of(snmpd: &SnmpdUnit) -> Result<Self, String> {
        let command_line = snmpd.command_line()?;
        let (scripts, of_unit) = (runner_options(&command_line), |key| snmpd.value(key).map(String::from));
        let is_not_root = |name: &String| !["root", "0"].contains(&&**name);
        let identity = Identity {
            user: scripts.user.or(of_unit("User")).filter(is_not_root).unwrap_or(OWN_USER.into()),
            group: scripts.group.or(of_unit("Group")).filter(is_not_root),
        };
        let for_scripts_only = drop_ins::for_scripts_only(snmpd).map(String::from).collect();
        Ok(Self { command_line, for_scripts_only, drop_ins: drop_ins::texts(snmpd, &identity)?, user: identity.user })
    }
}

/// Whether kmibd is what this host starts in snmpd's place.
pub fn is_made() -> bool {
    systemctl::is_booted() && systemctl::is_enabled(AGENT)
}

pub fn has_snmpd() -> bool {
    systemctl::show(SNMPD, "LoadState").is_ok_and(|state| state == "loaded")
}

pub fn replace_snmpd(plan: &Plan) -> io::Result<()> {
    for (path, text) in drop_ins::paths().iter().zip(&plan.drop_ins) {
        let written = replace_file(path, text.as_bytes(), 0o644, None);
        written.map_err(|cause| io::Error::other(format!("cannot write {}: {cause}", path.display())))?;
    }
    systemctl::run(&["daemon-reload"])?;
    systemctl::run(&["stop", AGENT])?;
    if !systemctl::start(AGENT) {
        _ = systemctl::run(&["stop", AGENT]);
        let outcome = if has_snmpd() && restore_snmpd().is_ok() { "snmpd runs again" } else { "no agent runs" };
        return Err(io::Error::other(format!(
            "{AGENT} did not start, and {outcome}; `journalctl -u {AGENT}` says why"
        )));
    }
    systemctl::run(&["enable", AGENT])?;
    // While it is enabled, each upgrade of snmpd's package would start it.
    if has_snmpd() { systemctl::run(&["disable", SNMPD]).map(drop) } else { Ok(()) }
}

pub fn restore_snmpd() -> io::Result<()> {
    let was_serving = systemctl::is_active(AGENT);
    systemctl::run(&["stop", AGENT])?;
    return_persistent_directory();
    if !systemctl::start(SNMPD) {
        let is_serving = was_serving && systemctl::start(AGENT);
        let outcome = if is_serving { "kmibd stays" } else { "no agent runs" };
        return Err(io::Error::other(format!(
            "{SNMPD} did not start, and {outcome}; `journalctl -u {SNMPD}` says why"
        )));
    }
    systemctl::run(&["enable", SNMPD])?;
    for path in drop_ins::paths() {
        _ = fs::remove_file(&path);
        // This leaves a directory that has other drop-ins.
        path.parent().map(fs::remove_dir);
    }
    // Disabling also has systemd read its files again.
    systemctl::run(&["disable", AGENT])?;
    if systemctl::is_enabled(SUBAGENT) { systemctl::run(&["start", SUBAGENT]).map(drop) } else { Ok(()) }
}

/// Where snmpd stays root, the agent has taken over its persistent directory. snmpd would run any command that it finds
/// in the file there, so our user must not keep it.
fn return_persistent_directory() {
    let (Ok(plan), Ok(Some(own))) = (Plan::for_this_host(), User::from_name(OWN_USER)) else { return };
    let file = plan.command_line.persistent_file();
    for path in file.parent().into_iter().chain([&*file]) {
        if path.symlink_metadata().is_ok_and(|found| found.uid() == own.uid.as_raw()) {
            _ = lchown(path, Some(0), Some(0));
        }
    }
}
