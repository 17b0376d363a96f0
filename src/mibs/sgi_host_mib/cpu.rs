//! The number of processors, and perCpuStatsTable.

use nix::unistd::{SysconfVar, sysconf};

use super::{milliseconds, sgi_host};
use crate::kernel::cpu::{Mode, Times};
use crate::mibs::host_resources_mib::processor_index;
use crate::mibs::{Host, resources};
use crate::smi::{Counter32, Integer};
use crate::tree::Table;

pub fn count(host: &Host) -> Table<Option<libc::c_long>> {
    let configured = host.caches.polled("sysconf", || Ok(sysconf(SysconfVar::_NPROCESSORS_CONF)?));
    Table::scalars(sgi_host(&[2, 1]), &configured)
        .column(1, "numberOfCPUs", |count| count.map(Integer))
        .note("Also those that are offline.")
}

pub fn table(host: &Host) -> Table<(u32, Times)> {
    let spent = |modes: &'static [Mode]| {
        move |(_, times): &(u32, Times)| Counter32(milliseconds(modes.iter().map(|&mode| times[mode]).sum()))
    };
    let rows = resources::work(host).map(|sample| sample.each.clone());
    Table::new("perCpuStatsTable", sgi_host(&[2, 2, 1]), &rows, |&(number, _)| processor_index(number))
        .column(2, "processorIdle", spent(&[Mode::Idle]))
        .column(3, "processorIntr", spent(&[Mode::Interrupt, Mode::SoftInterrupt]))
        .column(4, "processorKernel", spent(&[Mode::System]))
        .column(6, "processorUser", spent(&[Mode::User, Mode::Nice]))
        .column(9, "processorIOWait", spent(&[Mode::IoWait]))
        .note("Also the wait for swap space, which Linux does not count apart.")
}
