//! `doctor`: the findings, for people or as JSON.

use std::io::{self, Write};

use serde_json::json;

use super::Failure;
use crate::doctor::{Finding, Status};
use crate::text::printable;

pub fn print(findings: &[Finding], json: bool) -> Result<(), Failure> {
    let faults = findings.iter().filter(|finding| finding.status == Status::Fault).count();
    let mut out = io::stdout().lock();
    if json {
        writeln!(out, "{:#}", json!({"healthy": faults == 0, "findings": findings}))?;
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
    writeln!(out, "{status:<8} {}", printable(finding.message.as_bytes()))?;
    finding.remedy.iter().try_for_each(|line| writeln!(out, "{:12} {}", "", printable(line.as_bytes())))
}
