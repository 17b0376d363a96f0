//! processCurrNum and processTable.

use super::{milliseconds, sgi_host};
use crate::kernel::boot;
use crate::kernel::process::Process;
use crate::kernel::programs::Program;
use crate::mibs::Host;
use crate::mibs::resources::{self, Commands};
use crate::smi::{Counter32, Gauge32, Integer, Text, TimeTicks, enumeration};
use crate::text::printable_within;
use crate::tree::Table;

const MAX_LEN: usize = 255;

enumeration! {
    enum State {
        Sleep = 1 "sleep",
        Run = 2 "run",
        Zombie = 3 "zombie",
        Stop = 4 "stop",
    }
}

pub fn count(host: &Host) -> Table<Vec<Program>> {
    Table::scalars(sgi_host(&[7]), &resources::programs(host))
        .column(1, "processCurrNum", |all| Gauge32(all.len() as u64))
}

pub fn table(host: &Host) -> Table<Process> {
    Table::new("processTable", sgi_host(&[7, 2]), &resources::processes(host), |row| row.id.pid)
        .column_with(2, "processCmd", &resources::commands(host), command)
        .note("For a process without a command line, its name.")
        .column(3, "processPPID", |row| Integer(row.parent))
        .column(4, "processStartTime", |row| {
            let age = (boot::uptime().as_millis() as u64).saturating_sub(milliseconds(row.id.started));
            TimeTicks((age / 10) as u32)
        })
        .note("As the MIB describes it, the time since then.")
        .column(5, "processUID", |row| Gauge32(row.real_uid))
        .column(6, "processGID", |row| Gauge32(row.real_gid))
        .column(7, "processPGroup", |row| row.group)
        .column(8, "processDataSz", |row| Gauge32(row.data_kib))
        .column(9, "processTextSz", |row| Gauge32(row.text_kib))
        .note("The program and its libraries.")
        .column(11, "processStackSz", |row| Gauge32(row.stack_kib))
        .column(12, "processNice", |row| Gauge32(row.nice + 20))
        .note("From 0 to 39, where 20 is normal, as on IRIX.")
        .column(13, "processPriority", |row| Integer(39 - row.priority))
        .note("As `ps -o pri` shows it.")
        .column(14, "processState", |row| match row.state {
            'R' => State::Run,
            'Z' | 'X' => State::Zombie,
            'T' | 't' => State::Stop,
            _ => State::Sleep,
        })
        .column(16, "processCPUTime", |row| Counter32(milliseconds(row.cpu_ticks())))
        .column(17, "processSystemTime", |row| Counter32(milliseconds(row.system_ticks)))
        .column(18, "processUserTime", |row| Counter32(milliseconds(row.user_ticks)))
        .column_with(21, "processUserName", &resources::user_names(host), |row, names| {
            Text::new(&printable_within(names.of(row.uid).as_bytes(), MAX_LEN))
        })
        .note("The effective user. Its number, if it has no name.")
        .column(22, "processTTYName", |row| Text::new(row.terminal.as_deref().unwrap_or("?")))
        .column(24, "processPageFaults", |row| Counter32(row.major_faults))
        .column(25, "processVolCtxt", |row| row.voluntary_switches.map(Counter32))
        .note("Of the main thread.")
}

fn command(process: &Process, all: &Commands) -> Text {
    let line = all.of(process.id.pid).map(|it| format!("{} {}", it.path, it.arguments)).unwrap_or_default();
    let line = line.trim_end().as_bytes();
    Text::new(&printable_within(if line.is_empty() { &process.name } else { line }, MAX_LEN))
}
