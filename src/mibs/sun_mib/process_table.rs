//! sunProcessTable, and the `signal` write group.

use std::collections::HashMap;

use nix::unistd::User;

use super::{display_string, sun_mib};
use crate::cache::Cached;
use crate::kernel::process::{self, Process};
use crate::mibs::Host;
use crate::smi::{ErrorStatus, Integer, Text, Within};
use crate::source::Source;
use crate::tree::{Change, Plan, Refusal, Table, WriteGroup};

/// Up to SIGRTMAX. 0 sends nothing, but fails if a signal would.
type Signal = Within<0, 64>;

pub fn table(host: &Host) -> Table<Process> {
    let processes = host.caches.polled("/proc/PID", process::list);
    let user_name = |row: &Process, names: &HashMap<u32, Option<String>>| match names.get(&row.uid) {
        Some(Some(name)) => display_string(name.as_bytes(), 16),
        _ => Text::new(&row.uid.to_string()),
    };
    Table::new("sunProcessTable", sun_mib(&[12, 1]), &processes, |row| row.id.pid)
        .column(1, "psProcessID", |row| Integer(row.id.pid))
        .column(2, "psParentProcessID", |row| Integer(row.parent))
        .column(3, "psProcessSize", |row| Integer(row.data_kib))
        .note("VmData and VmStk, in KiB.")
        .column(4, "psProcessCpuTime", |row| Integer(row.cpu_seconds))
        .note("Seconds.")
        .column(5, "psProcessState", |row| Text::new(state(row)))
        .column(6, "psProcessWaitChannel", |row| display_string(&row.wait_channel, 16))
        .column(7, "psProcessTTY", |row| display_string(row.terminal.as_deref().unwrap_or_default().as_bytes(), 16))
        .column_with(8, "psProcessUserName", &user_names(host, &processes), user_name)
        .note("The effective user. Its number, if it has no name.")
        .column(9, "psProcessUserID", |row| row.uid.cast_signed())
        .column(10, "psProcessName", |row| display_string(&row.name, 64))
        .column(11, "psProcessStatus", |_| 0)
        .note("Reads as 0. A write sends the signal of that number.")
        .writable(WriteGroup::Signal, move |row, signal, _| plan_signal(&processes, row, signal))
}

/// The name of each uid. It is a source of its own, so that a slow directory service delays only psProcessUserName.
fn user_names(host: &Host, processes: &Source<Vec<Process>>) -> Cached<HashMap<u32, Option<String>>> {
    host.caches.polled_with("getpwuid", processes, |processes, _| {
        let mut names = HashMap::new();
        for &Process { uid, .. } in processes.iter() {
            names.entry(uid).or_insert_with(|| User::from_uid(uid.into()).ok().flatten().map(|user| user.name));
        }
        Ok(names)
    })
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
