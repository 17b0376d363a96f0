//! The kernel group: its kind, its load, and its block I/O.

use nix::sys::utsname::uname;

use super::sgi_host;
use crate::kernel::cpu::{self, Sample};
use crate::mibs::{Host, resources};
use crate::smi::{Counter32, Gauge32, Integer, enumeration};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum Abi {
        Mips32 = 1 "mipsABI32",
        Mips64 = 3 "mipsABI64",
        Intel32 = 4 "intelABI32",
        Intel64 = 5 "intelABI64",
    }
}

fn abi() -> Option<Abi> {
    match uname().ok()?.machine().to_str()? {
        "mips" => Some(Abi::Mips32),
        "mips64" => Some(Abi::Mips64),
        "i586" | "i686" => Some(Abi::Intel32),
        "x86_64" => Some(Abi::Intel64),
        _ => None,
    }
}

pub fn configuration() -> Table<()> {
    Table::scalars(sgi_host(&[4, 1]), &Source::new("uname", |_| Ok(().into())))
        .column(1, "kernelType", |()| abi())
        .note("Absent on a machine that is neither x86 nor MIPS.")
}

pub fn load(host: &Host) -> Table<[f64; 3]> {
    let hundredths = |position: usize| move |averages: &[f64; 3]| Gauge32((averages[position] * 100.0) as u32);
    let user_processes = resources::programs(host).map(|all| all.iter().filter(|it| it.has_memory).count());
    Table::scalars(sgi_host(&[4, 2, 1]), &host.caches.polled("sysinfo", cpu::load_averages))
        .column_with(1, "kernelNumUsers", &user_processes, |_, &count| Integer(count as u64))
        .note("As the MIB describes it, the number of user processes.")
        .column_with(2, "kernelProcessSwitches", &resources::work(host), |_, now| {
            (now.context_switches & i32::MAX as u64) as i32
        })
        .note("The MIB makes it an Integer32, so it starts again at 0 after 2,147,483,647.")
        .column(3, "kernelLoadAve1Min", hundredths(0))
        .column(4, "kernelLoadAve5Min", hundredths(1))
        .column(5, "kernelLoadAve15Min", hundredths(2))
}

pub fn block_io(host: &Host) -> Table<Sample> {
    Table::scalars(sgi_host(&[4, 2, 3]), &resources::work(host))
        .column(2, "kernelBlockRead", |now| Counter32(now.sectors_read / 2))
        .column(4, "kernelBlockWrite", |now| Counter32(now.sectors_written / 2))
}
