//! The host's memory, processors, file systems and processes, as sources. HOST-RESOURCES-MIB and net-snmp's own MIBs
//! show the same things in different tables, and share these.

mod file_systems;
mod processes;

use std::sync::Arc;

pub use file_systems::{FileSystem, FileSystems, Unmeasured, file_systems};
pub use processes::{processes, user_names};

use super::{Host, Tasks};
use crate::cache::{Cached, Minute, Prober, Sampler};
use crate::config::{LeftToSnmpd, OptionalModule};
use crate::kernel::cpu::{self, Processor, Sample};
use crate::kernel::memory::Memory;
use crate::kernel::programs::{self, Command, Program};

/// The command line of each process, by rising pid.
pub struct Commands(Vec<(u32, Command)>);

/// Whether kmibd serves the host's objects of this group, or leaves them to snmpd.
pub fn serves(host: &Host, group: LeftToSnmpd) -> bool {
    host.has_enabled(OptionalModule::Host) && host.config.left_to_snmpd < group
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if serves(host, LeftToSnmpd::Everything) {
        tasks.spawn_local(sampler(host).run());
    }
}

pub fn sampler(host: &Host) -> Sampler {
    host.keep(|_| Sampler::default())
}

pub fn memory(host: &Host) -> Cached<Memory> {
    host.keep(|host| host.caches.polled("/proc/meminfo", Memory::read))
}

pub fn processors(host: &Host) -> Cached<Vec<Processor>> {
    host.keep(|host| host.caches.polled("/proc/cpuinfo", cpu::processors))
}

/// The counters of processor time, interrupts and paging.
pub fn work(host: &Host) -> Cached<Sample> {
    let sampler = sampler(host);
    host.keep(|host| host.caches.polled("/proc/stat and /proc/vmstat", move || sampler.now()))
}

/// Their averages.
pub fn last_minute(host: &Host) -> Cached<Minute> {
    let sampler = sampler(host);
    host.keep(|host| host.caches.polled("samples of /proc/stat and /proc/vmstat", move || sampler.last_minute()))
}

/// The processes, by rising pid.
pub fn programs(host: &Host) -> Cached<Vec<Program>> {
    host.keep(|host| {
        let prober = Prober::new(|&pid| Program::read(pid));
        host.caches.polled("/proc/PID/stat", move || {
            let pids = programs::pids()?;
            let answers = prober.ask(&pids).into_iter().zip(pids);
            Ok(answers.filter_map(|(answer, pid)| answer.unwrap_or_else(|| Program::stuck(pid))).collect())
        })
    })
}

pub fn commands(host: &Host) -> Cached<Commands> {
    host.keep(|host| {
        let prober = Prober::new(|&pid| Command::read(pid));
        host.caches.polled_with("/proc/PID/cmdline", &programs(host), move |programs: &Arc<Vec<Program>>, _| {
            let pids = Vec::from_iter(programs.iter().map(|program| program.pid));
            let answers = prober.ask(&pids).into_iter().zip(pids);
            Ok(Commands(answers.filter_map(|(answer, pid)| Some((pid, answer??))).collect()))
        })
    })
}

impl Commands {
    pub fn of(&self, pid: u32) -> Option<&Command> {
        self.0.binary_search_by_key(&pid, |(pid, _)| *pid).ok().map(|position| &self.0[position].1)
    }

    pub fn all(&self) -> impl Iterator<Item = &Command> {
        self.0.iter().map(|(_, command)| command)
    }
}
