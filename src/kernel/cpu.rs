//! The processors: their models, how each has spent its time, and the load averages.

use std::time::Instant;
use std::{fs, io};

/// The columns of /proc/stat, in its order.
#[derive(Clone, Copy, Debug)]
pub enum Mode {
    User,
    Nice,
    System,
    Idle,
    IoWait,
    Interrupt,
    SoftInterrupt,
    Steal,
    /// The kernel counts this in `User` too, and the next in `Nice`.
    Guest,
    GuestNice,
}

/// Clock ticks since boot, by [`Mode`].
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Times(pub [u64; 10]);

/// The host's counters of work at one moment.
#[derive(Clone, Debug)]
pub struct Sample {
    pub taken: Instant,
    pub all: Times,
    /// The processors that are online, by rising number.
    pub each: Vec<(u32, Times)>,
    pub interrupts: u64,
    pub context_switches: u64,
    /// Of 512 bytes, on all block devices.
    pub sectors_read: u64,
    pub sectors_written: u64,
    pub pages_swapped_in: u64,
    pub pages_swapped_out: u64,
}

pub struct Processor {
    pub number: u32,
    /// Empty on an architecture whose kernel names no model.
    pub model: String,
}

impl std::ops::Index<Mode> for Times {
    type Output = u64;

    fn index(&self, mode: Mode) -> &u64 {
        &self.0[mode as usize]
    }
}

impl Sample {
    /// The procfs crate drops the processors' numbers, which have gaps while some are offline.
    pub fn read() -> io::Result<Self> {
        let (stat, vmstat) = (fs::read_to_string("/proc/stat")?, fs::read_to_string("/proc/vmstat")?);
        let mut processors = stat.lines().map_while(|line| line.strip_prefix("cpu")?.split_once(' '));
        let (_, all) = processors.next().ok_or_else(|| io::Error::other("it has no cpu line"))?;
        Ok(Self {
            taken: Instant::now(),
            all: times(all),
            each: processors.filter_map(|(number, line)| Some((number.parse().ok()?, times(line)))).collect(),
            interrupts: counter(&stat, "intr "),
            context_switches: counter(&stat, "ctxt "),
            // Despite their names, these two count KiB.
            sectors_read: counter(&vmstat, "pgpgin ").wrapping_mul(2),
            sectors_written: counter(&vmstat, "pgpgout ").wrapping_mul(2),
            pages_swapped_in: counter(&vmstat, "pswpin "),
            pages_swapped_out: counter(&vmstat, "pswpout "),
        })
    }

    pub fn of(&self, processor: u32) -> Option<&Times> {
        self.each.binary_search_by_key(&processor, |(number, _)| *number).ok().map(|position| &self.each[position].1)
    }
}

fn times(line: &str) -> Times {
    let mut columns = line.split_ascii_whitespace().map(|ticks| ticks.parse().unwrap_or(0));
    Times(std::array::from_fn(|_| columns.next().unwrap_or(0)))
}

fn counter(file: &str, key: &str) -> u64 {
    file.lines().find_map(|line| line.strip_prefix(key)?.split(' ').next()?.parse().ok()).unwrap_or(0)
}

/// Those that are online, by rising number.
pub fn processors() -> io::Result<Vec<Processor>> {
    Ok(parse_cpuinfo(&String::from_utf8_lossy(&fs::read("/proc/cpuinfo")?)))
}

/// A model is worded as snmpd words it: `vendor_id: model name` on x86, and the `cpu` field on POWER.
fn parse_cpuinfo(file: &str) -> Vec<Processor> {
    let mut all = Vec::<Processor>::new();
    for (key, value) in file.lines().filter_map(|line| line.split_once(':')) {
        let value = value.strip_prefix(' ').unwrap_or(value);
        match (key.trim_end(), all.last_mut()) {
            ("vendor_id" | "cpu", Some(last)) => last.model = value.into(),
            ("model name", Some(last)) if !last.model.is_empty() => last.model.extend([": ", value]),
            // IBM Z has `processor 0: version = …`.
            (key, _) if let Some(rest) = key.strip_prefix("processor") => {
                let number = rest.trim().parse().or(value.parse());
                all.extend(number.map(|number| Processor { number, model: String::new() }));
            }
            _ => {}
        }
    }
    all
}

/// Over 1, 5 and 15 minutes.
pub fn load_averages() -> io::Result<[f64; 3]> {
    Ok(nix::sys::sysinfo::sysinfo()?.load_average().into())
}
