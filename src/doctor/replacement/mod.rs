//! `doctor --snmpd`: what this host would lose if kmibd took snmpd's place, and whether it could.

mod subtrees;
mod unit;

use std::io;

use super::Finding;
use super::Status::{Fault, Ok, Warning};
use super::snmpd::Snmpd;
use crate::config::snmpd::CommandLine;
use crate::config::{Config, Flags};
use crate::daemon;
use crate::switch::{self, Plan, systemctl};

/// The options that count are those of snmpd's unit, or on a host without systemd those of the running snmpd.
pub async fn examine_replacement(config: Config, flags: &Flags) -> io::Result<Vec<Finding>> {
    let (snmpd, mut findings) = (Snmpd::find(None), Vec::new());
    let mut command_line = snmpd.as_ref().map(|snmpd| snmpd.command_line.clone()).unwrap_or_default();
    if systemctl::is_booted() && (snmpd.is_none() || switch::has_snmpd()) {
        let plan = Plan::for_this_host();
        findings.extend(unit::check(&plan));
        command_line = plan.map_or(command_line, |plan| plan.command_line);
    }
    findings.extend(directives(&command_line, flags).await);
    match &snmpd {
        Some(snmpd) => findings.extend(subtrees::check(snmpd, &daemon::snmpd::tree(config)?)),
        None if switch::is_made() => {}
        None => findings.push(Finding::new("subtrees", Warning, "snmpd is not running, so what it serves is unknown")),
    }
    Result::Ok(findings)
}

async fn directives(command_line: &CommandLine, flags: &Flags) -> Vec<Finding> {
    let finding = |status, message| Finding::new("directives", status, message);
    let refusal = |cause: String| finding(Fault, format!("kmibd snmpd would not start: {cause}"));
    let found = match daemon::snmpd::check(command_line, flags).await {
        Result::Ok(found) => found,
        Err(cause) => return vec![refusal(cause.to_string())],
    };
    let mut findings = Vec::from_iter(found.warnings().map(|warning| finding(Warning, warning)));
    findings.extend(found.refusals.iter().map(|cause| refusal(cause.to_string())));
    if findings.is_empty() {
        findings.push(finding(Ok, "kmibd obeys each line of snmpd's files".into()));
    }
    findings
}
