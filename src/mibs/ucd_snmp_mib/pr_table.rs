//! prTable: how many processes there are of each `proc` line, against its limits.

use super::{ucdavis, with_error};
use crate::config::snmpd::host::WatchedProcess;
use crate::kernel::programs::Program;
use crate::mibs::Host;
use crate::mibs::resources::{self, Commands};
use crate::smi::{Integer, Text, enumeration};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum ErrorFix {
        NoError = 0 "noError",
    }
}

pub struct Row {
    index: u32,
    watched: WatchedProcess,
    count: i32,
}

pub fn table(host: &Host) -> Table<Row> {
    let table = Table::new("prTable", ucdavis(&[2]), &source(host), |row| row.index)
        .column(1, "prIndex", |row| Integer(row.index))
        .column(2, "prNames", |row| Text::new(&row.watched.name))
        .column(3, "prMin", |row| row.watched.min)
        .column(4, "prMax", |row| row.watched.max)
        .column(5, "prCount", |row| row.count)
        .note("By hrSWRunName, which the kernel cuts at 15 bytes, or by the line's regular expression.");
    with_error(table, ["prErrorFlag", "prErrMessage"], error)
        .column(102, "prErrFix", |_| ErrorFix::NoError)
        .note("kmibd runs no `procfix` command, so this cannot be written and the next is empty.")
        .column(103, "prErrFixCmd", |_| Text::new(""))
}

/// It reads no more about the processes than the lines need.
fn source(host: &Host) -> Source<Vec<Row>> {
    let (lines, programs) = (host.config.host.processes.clone(), resources::programs(host));
    if lines.is_empty() {
        Source::new(programs.origin(), |_| Ok(Default::default()))
    } else if lines.iter().any(|line| line.command.is_some()) {
        programs.map_with(&resources::commands(host), move |programs, commands| rows(&lines, programs, Some(commands)))
    } else {
        programs.map(move |programs| rows(&lines, programs, None))
    }
}

fn rows(lines: &[WatchedProcess], programs: &[Program], commands: Option<&Commands>) -> Vec<Row> {
    let count = |watched: &WatchedProcess| match watched.command.as_ref().zip(commands) {
        Some((pattern, commands)) => {
            commands.all().filter(|it| pattern.is_match(format!("{} {}", it.path, it.arguments).as_bytes())).count()
        }
        None => programs.iter().filter(|program| *program.name == watched.name).count(),
    };
    (1..).zip(lines).map(|(index, line)| Row { index, watched: line.clone(), count: count(line) as i32 }).collect()
}

fn error(&Row { watched: WatchedProcess { ref name, min, max, .. }, count, .. }: &Row) -> Option<String> {
    Some(match count {
        0 if min > 0 => format!("No {name} process running"),
        _ if count < min => format!("Too few {name} running (# = {count})"),
        _ if max != 0 && count > max => format!("Too many {name} running (# = {count})"),
        1.. if min == 0 && max == 0 => format!("{name} process should not be running."),
        _ => return None,
    })
}
