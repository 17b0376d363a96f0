//! `doctor`: the findings, for people or as JSON.

use std::io::{self, Write};
use std::path::PathBuf;

use serde_json::json;

use super::Failure;
use crate::config::{Config, Flags};
use crate::doctor::{self, Finding, Status};
use crate::text::{printable, visible, visible_json};
use crate::{daemon, switch};

#[derive(clap::Args)]
pub struct Options {
    /// Check the standalone agent, as is done anyway where it is the only kmibd that runs
    #[arg(long)]
    standalone: bool,

    /// Say what would be lost if kmibd took snmpd's place. Once it has, check that, as is done anyway
    #[arg(long, conflicts_with = "standalone")]
    snmpd: bool,

    /// The directory of its snmpd.conf [default: the running agent's, or /etc/snmp/conf]
    #[arg(short = 'c', value_name = "CONFIG-DIR", requires = "standalone")]
    directory: Option<PathBuf>,

    /// Its UDP port [default: the running agent's, or 161]
    #[arg(short = 'p', requires = "standalone")]
    port: Option<u16>,

    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub async fn run(options: &Options, config: Config, flags: &Flags) -> Result<(), Failure> {
    let findings = if options.snmpd || (!options.standalone && flags.agentx.is_none() && switch::is_made()) {
        doctor::examine_replacement(config, flags).await?
    } else if options.standalone || (flags.agentx.is_none() && doctor::finds_only_standalone()) {
        doctor::examine_standalone(&flags.load_standalone()?, options.directory.as_deref(), options.port)
    } else {
        let config = crate::net_snmp::divide_host(config);
        doctor::examine_subagent(&config, flags, &daemon::agent_for_queries(config.clone())?.tree)
    };
    print(&findings, options.json)
}

pub fn print(findings: &[Finding], json: bool) -> Result<(), Failure> {
    let faults = findings.iter().filter(|finding| finding.status == Status::Fault).count();
    let mut out = io::stdout().lock();
    if json {
        let report = json!({"healthy": faults == 0, "findings": findings});
        writeln!(out, "{}", visible_json(&format!("{report:#}")))?;
    } else {
        findings.iter().try_for_each(|finding| describe(&mut out, finding))?;
    }
    match faults {
        0 => Ok(()),
        1 => Err(Failure::Negative("doctor found a fault".into())),
        _ => Err(Failure::Negative(format!("doctor found {faults} faults"))),
    }
}

fn describe(out: &mut impl Write, finding: &Finding) -> io::Result<()> {
    let status = match finding.status {
        Status::Ok => "ok",
        Status::Warning => "warning",
        Status::Fault => "FAULT",
    };
    writeln!(out, "{status:<8} {}", visible(&printable(finding.message.as_bytes())))?;
    finding.remedy.iter().try_for_each(|line| writeln!(out, "{:12} {}", "", visible(&printable(line.as_bytes()))))
}
