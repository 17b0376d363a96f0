//! The hrSystem group: the host's uptime and clock, and how many users and processes it has.

use std::fs;

use jiff::Timestamp;
use jiff::tz::TimeZone;

use super::{date_and_time, disk_tables};
use crate::kernel::{boot, programs};
use crate::mibs::{Host, resources};
use crate::smi::{Gauge32, Integer, Text, TimeTicks, mib2};
use crate::source::Source;
use crate::text::printable_within;
use crate::tree::Table;

pub fn scalars(host: &Host) -> Table<()> {
    let zone = host.caches.polled("/etc/localtime", || Ok(TimeZone::system()));
    let parameters = host.caches.polled("/proc/cmdline", || fs::read("/proc/cmdline"));
    let sessions = host.caches.polled("/var/run/utmp", programs::sessions);
    let load_device = host.imitates_snmpd().then_some(disk_tables::FIRST_INDEX);
    Table::scalars(mib2![25, 1], &Source::new("the clock", |_| Ok(().into())))
        .column(1, "hrSystemUptime", |()| TimeTicks((boot::uptime().as_millis() / 10) as u32))
        .note("Since the host booted, so a restart of kmibd does not change it.")
        .column_with(2, "hrSystemDate", &zone, |(), zone| date_and_time::local(Timestamp::now(), zone))
        .column(3, "hrSystemInitialLoadDevice", move |()| load_device.map(Integer))
        .note("Linux does not know it. With `compat`, it is the number that snmpd gives on every host.")
        .column_with(4, "hrSystemInitialLoadParameters", &parameters, |(), line| {
            Text::new(&printable_within(line.trim_ascii_end(), 128))
        })
        .column_with(5, "hrSystemNumUsers", &sessions, |(), &count| Gauge32(count as u64))
        .column_with(6, "hrSystemProcesses", &process_count(host), |(), &count| Gauge32(count as u64))
        .column(7, "hrSystemMaxProcesses", |()| 0)
        .note("0, which means that there is no fixed maximum.")
}

fn process_count(host: &Host) -> Source<usize> {
    if host.config.host.counts_kernel_threads {
        Source::clone(&host.caches.polled("/proc", || Ok(programs::pids()?.len())))
    } else {
        resources::programs(host).map(|all| all.iter().filter(|program| program.has_memory).count())
    }
}
