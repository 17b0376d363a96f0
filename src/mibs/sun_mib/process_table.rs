//! sunProcessTable, and the `signal` write group.

use super::{display_string, sun_mib};
use crate::cache::Cached;
use crate::kernel::process::{self, Process};
use crate::mibs::{Host, resources};
use crate::smi::{ErrorStatus, Integer, Text, Within};
use crate::tree::{Change, Plan, Refusal, Table, WriteGroup};

/// Up to SIGRTMAX. 0 sends nothing, but fails if a signal would.
type Signal = Within<0, 64>;

pub fn table(host: &Host) -> Table<Process> {
    let processes = resources::processes(host);
    Table::new("sunProcessTable", sun_mib(&[12, 1]), &processes, |row| row.id.pid)
        .column(1, "psProcessID", |row| Integer(row.id.pid))
        .column(2, "psParentProcessID", |row| Integer(row.parent))
        .column(3, "psProcessSize", |row| Integer(row.data_kib + row.stack_kib))
        .note("VmData and VmStk, in KiB.")
        .column(4, "psProcessCpuTime", |row| Integer(row.cpu_ticks() / procfs::ticks_per_second()))
        .note("Seconds.")
        .column(5, "psProcessState", |row| Text::new(state(row)))
        .column(6, "psProcessWaitChannel", |row| display_string(&row.wait_channel, 16))
        .column(7, "psProcessTTY", |row| display_string(row.terminal.as_deref().unwrap_or_default().as_bytes(), 16))
        .column_with(8, "psProcessUserName", &resources::user_names(host), |row, names| {
            display_string(names.of(row.uid).as_bytes(), 16)
        })
        .note("The effective user. Its number, if it has no name.")
        .column(9, "psProcessUserID", |row| row.uid.cast_signed())
        .column(10, "psProcessName", |row| display_string(&row.name, 64))
        .column(11, "psProcessStatus", |_| 0)
        .note("Reads as 0. A write sends the signal of that number.")
        .writable(WriteGroup::Signal, move |row, signal, _| plan_signal(&processes, row, signal))
}

/// The nearest of the MIB's letters. Linux's P is a parked kernel thread, not a wait for a page.
fn state(process: &Process) -> &'static str {
    match process.state {
        'R' => "R",
        'T' | 't' => "T",
        'D' => "D",
        'I' | 'P' => "I",
        'Z' | 'X' => "Z",
        _ => "S",
    }
}

fn plan_signal(processes: &Cached<Vec<Process>>, row: &Process, Within(signal): Signal) -> Result<Plan, Refusal> {
    if row.id.pid == 1 || row.is_us {
        return Err(Refusal::because(ErrorStatus::NotWritable, "kmibd signals neither pid 1 nor itself"));
    }
    let id = row.id;
    Ok(vec![Change::irreversible(processes.write(move || process::signal(id, signal)))])
}
