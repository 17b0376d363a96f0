//! Checks of the real set-up, each with the remedy for what it finds. They change nothing.

mod access;
mod bulk;
mod load;
mod master;
mod snmpd;
pub mod snmpd_conf;
mod subagent;

use serde::Serialize;

use crate::config::Config;
use crate::daemon::report;
use crate::tree::Tree;
use snmpd::Snmpd;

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

/// `chosen` says that the address in `config` was given as a flag. Otherwise a running daemon's own address counts.
pub fn examine(config: &Config, chosen: bool, tree: &Tree) -> Vec<Finding> {
    let mut daemons = report::daemons();
    daemons.retain(|daemon| !chosen || daemon.report.agentx == config.agentx.to_string());
    daemons.sort_by_key(|daemon| daemon.report.agentx != config.agentx.to_string());
    let address = daemons.first().and_then(|daemon| daemon.report.agentx.parse().ok()).unwrap_or(config.agentx.clone());
    daemons.retain(|daemon| daemon.report.agentx == address.to_string());

    let snmpd = Snmpd::find(master::pid(&address));
    let mut findings = vec![master::check(&address, daemons.first(), snmpd.as_ref())];
    findings.extend(subagent::check(&daemons));
    if let Some(snmpd) = &snmpd {
        let may_write = daemons.first().map_or(!config.writes().is_empty(), |daemon| daemon.report.may_write);
        findings.extend(access::check(snmpd, tree, may_write));
        findings.extend([bulk::check(snmpd), load::check(snmpd)]);
    }
    findings
}
