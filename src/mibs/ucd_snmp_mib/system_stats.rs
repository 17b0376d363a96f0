//! The systemStats group: counters of processor time, interrupts and paging, and their averages over the last minute.

use super::ucdavis;
use crate::cache::Minute;
use crate::kernel::cpu::{Mode, Sample};
use crate::mibs::{Host, resources};
use crate::smi::{Counter32, Integer, Text};
use crate::tree::Table;

pub fn scalars(host: &Host) -> Table<Sample> {
    let minute = resources::last_minute(host);
    let rate = |counter: fn(&Sample) -> u64| move |_: &Sample, minute: &Minute| Integer(minute.per_second(counter));
    let percent = |mode| move |_: &Sample, minute: &Minute| minute.percent(mode).map(Integer);
    let ticks = |mode| move |now: &Sample| Counter32(now.all[mode]);
    Table::scalars(ucdavis(&[11]), &resources::work(host))
        .column(1, "ssIndex", |_| 1)
        .column(2, "ssErrorName", |_| Text::new("systemStats"))
        .column_with(3, "ssSwapIn", &minute, rate(|it| it.pages_swapped_in))
        .note("Pages a second, as in snmpd, though the MIB says kB.")
        .column_with(4, "ssSwapOut", &minute, rate(|it| it.pages_swapped_out))
        .column_with(5, "ssIOSent", &minute, rate(|it| it.sectors_written))
        .note("Blocks of 512 bytes a second.")
        .column_with(6, "ssIOReceive", &minute, rate(|it| it.sectors_read))
        .column_with(7, "ssSysInterrupts", &minute, rate(|it| it.interrupts))
        .column_with(8, "ssSysContext", &minute, rate(|it| it.context_switches))
        .column_with(9, "ssCpuUser", &minute, percent(Mode::User))
        .column_with(10, "ssCpuSystem", &minute, percent(Mode::System))
        .column_with(11, "ssCpuIdle", &minute, percent(Mode::Idle))
        .column(50, "ssCpuRawUser", ticks(Mode::User))
        .note("Hundredths of a second, over all processors.")
        .column(51, "ssCpuRawNice", ticks(Mode::Nice))
        .column(52, "ssCpuRawSystem", ticks(Mode::System))
        .column(53, "ssCpuRawIdle", ticks(Mode::Idle))
        .column(54, "ssCpuRawWait", ticks(Mode::IoWait))
        .column(55, "ssCpuRawKernel", |_| Counter32(0))
        .note("0, since pollers add it to ssCpuRawSystem, which has all the kernel's time.")
        .column(56, "ssCpuRawInterrupt", ticks(Mode::Interrupt))
        .column(57, "ssIORawSent", |now| Counter32(now.sectors_written))
        .column(58, "ssIORawReceived", |now| Counter32(now.sectors_read))
        .column(59, "ssRawInterrupts", |now| Counter32(now.interrupts))
        .column(60, "ssRawContexts", |now| Counter32(now.context_switches))
        .column(61, "ssCpuRawSoftIRQ", ticks(Mode::SoftInterrupt))
        .column(62, "ssRawSwapIn", |now| Counter32(now.pages_swapped_in))
        .column(63, "ssRawSwapOut", |now| Counter32(now.pages_swapped_out))
        .column(64, "ssCpuRawSteal", ticks(Mode::Steal))
        .column(65, "ssCpuRawGuest", ticks(Mode::Guest))
        .column(66, "ssCpuRawGuestNice", ticks(Mode::GuestNice))
        .column(67, "ssCpuNumCpus", |now| Integer(now.each.len() as u64))
}
