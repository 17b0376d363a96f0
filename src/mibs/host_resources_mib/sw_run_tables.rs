//! hrSWRunTable and hrSWRunPerfTable: the processes.

use super::{SoftwareType, unknown_product};
use crate::kernel::programs::Program;
use crate::mibs::{Host, resources};
use crate::smi::{Integer, Part, Text, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum Status {
        Running = 1 "running",
        Runnable = 2 "runnable",
        NotRunnable = 3 "notRunnable",
        Invalid = 4 "invalid",
    }
}

pub fn run(host: &Host) -> Table<Program> {
    let commands = resources::commands(host);
    // Only a walk of the whole table reads the index column. The command lines then load while it gets to them.
    let (programs, needed_later) = (resources::programs(host), commands.clone());
    let with_head_start = Source::new(programs.origin(), move |request| {
        _ = needed_later.read(request);
        programs.read(request)
    });
    Table::new("hrSWRunTable", mib2![25, 4, 2], &resources::programs(host), |row| row.pid)
        .index([Part::number("hrSWRunIndex")])
        .column_with(1, "hrSWRunIndex", &with_head_start, |row, _| Integer(row.pid))
        .column(2, "hrSWRunName", |row| Text::new(&row.name))
        .column(3, "hrSWRunID", unknown_product)
        .column_with(4, "hrSWRunPath", &commands, |row, all| all.of(row.pid).map(|it| Text::new(&it.path)))
        .column_with(5, "hrSWRunParameters", &commands, |row, all| all.of(row.pid).map(|it| Text::new(&it.arguments)))
        .note("It shows any password that a process was given as an argument.")
        .column(6, "hrSWRunType", |row| match row.has_memory {
            true => SoftwareType::Application,
            false => SoftwareType::OperatingSystem,
        })
        .column(7, "hrSWRunStatus", status)
        .note("runnable(2) for a process that sleeps, and invalid(4) for a zombie.")
}

pub fn performance(host: &Host) -> Table<Program> {
    Table::new("hrSWRunPerfTable", mib2![25, 5, 1], &resources::programs(host), |row| row.pid)
        .index([Part::number("hrSWRunIndex")])
        .column(1, "hrSWRunPerfCPU", |row| row.cpu_time.map(Integer))
        .column(2, "hrSWRunPerfMem", |row| row.resident_kib.map(Integer))
        .note("The resident size.")
}

fn status(program: &Program) -> Status {
    match program.state {
        'R' => Status::Running,
        'D' | 'T' | 't' | 'P' => Status::NotRunnable,
        'Z' | 'X' => Status::Invalid,
        _ => Status::Runnable,
    }
}
