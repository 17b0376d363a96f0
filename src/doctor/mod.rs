//! `kmibd doctor`: checks of the real set-up, each with the remedy for what it finds.
//!
//! They look at the running snmpd and its files, and ask the running kmibd for its report. They change nothing.

mod access;
mod adopted;
mod bulk;
mod capability;
mod holders;
mod load;
mod master;
mod replacement;
mod snmpd;
mod standalone;
mod state;
mod subagent;
mod user;

use std::path::Path;

pub use replacement::examine_replacement;
use serde::Serialize;
use snmpd::Snmpd;

use crate::config::{Config, Flags};
use crate::daemon::report::{self, Daemon, Role};
use crate::tree::Tree;

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Ok,
    /// Worth knowing, but it may well be meant.
    Warning,
    /// Pollers do not get what kmibd has.
    Fault,
}

#[derive(Debug, Serialize)]
pub struct Finding {
    pub check: &'static str,
    pub status: Status,
    pub message: String,
    /// Shell commands, and comments that begin with `#`.
    pub remedy: Vec<String>,
}

impl Finding {
    fn new(check: &'static str, status: Status, message: impl Into<String>) -> Self {
        Self { check, status, message: message.into(), remedy: Vec::new() }
    }

    fn remedy(mut self, lines: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.remedy.extend(lines.into_iter().map(Into::into));
        self
    }
}

/// Whether the only kmibd that runs here is a standalone agent.
pub fn finds_only_standalone() -> bool {
    let daemons = report::daemons();
    !daemons.is_empty() && daemons.iter().all(|daemon| daemon.subagent().is_none())
}

/// Checks kmibd beside snmpd. Unless the flags name a master, a running daemon's own one counts.
pub fn examine_subagent(config: &Config, flags: &Flags, tree: &Tree) -> Vec<Finding> {
    let master_of = |daemon: &Daemon| daemon.subagent().and_then(|subagent| subagent.agentx.parse().ok());
    let mut daemons = report::daemons();
    let is_configured = flags.agentx.is_some() || daemons.iter().any(|it| master_of(it) == Some(config.agentx.clone()));
    let address = daemons.iter().find_map(master_of).filter(|_| !is_configured).unwrap_or(config.agentx.clone());
    daemons.retain(|daemon| master_of(daemon).as_ref() == Some(&address));
    let daemon = daemons.first();

    let snmpd = Snmpd::find(master::pid(&address));
    let mut findings = vec![master::check(&address, daemon, snmpd.as_ref())];
    findings.extend(subagent::check(&daemons));
    findings.extend(daemons.iter().filter_map(|daemon| capability::check(daemon, "kmibd")));
    let may_write = daemon.map_or(!config.writes().is_empty(), |daemon| daemon.report.may_write);
    findings.extend(may_write.then(|| state::check(daemon, &config.state_dir, "kmibd")));
    findings.extend(settings(config));
    findings.extend(flags.adopted_file().and_then(adopted::check));
    if let Some(snmpd) = &snmpd {
        let priority = daemon.and_then(Daemon::subagent).map_or(config.priority.get(), |subagent| subagent.priority);
        findings.extend(access::check(snmpd, tree, may_write));
        findings.extend(holders::check(snmpd, &address, &daemons, tree, priority));
        findings.extend([bulk::check(snmpd), load::check(snmpd)]);
    }
    findings
}

/// Checks the standalone agent. Where `directory` or `port` is not given, a running agent's own one counts.
pub fn examine_standalone(config: &Config, directory: Option<&Path>, port: Option<u16>) -> Vec<Finding> {
    let daemons = report::daemons();
    let running = daemons.iter().find_map(|daemon| match &daemon.report.role {
        Role::Standalone(its) if port.is_none_or(|port| port == its.port) => Some((daemon, its)),
        _ => None,
    });
    let (daemon, its) = running.unzip();
    let its = its.cloned().unwrap_or_default();
    let mut findings = vec![
        standalone::files(daemon, directory.unwrap_or(&its.directory), config.read_only),
        standalone::running(daemon, port.unwrap_or(its.port)),
    ];
    findings.extend(daemon.and_then(|daemon| capability::check(daemon, standalone::UNIT)));
    let may_write = daemon.map_or(!config.writes().is_empty(), |daemon| daemon.report.may_write);
    findings.extend(may_write.then(|| state::check(daemon, &config.state_dir, standalone::UNIT)));
    findings.extend(settings(config));
    findings
}

fn settings(config: &Config) -> impl Iterator<Item = Finding> {
    config.warnings.iter().map(|warning| Finding::new("settings", Status::Warning, warning))
}
