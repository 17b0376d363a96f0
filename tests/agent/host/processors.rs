//! Processor time, the load averages, and the counters of disks.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::{Duration, Instant};

use super::{Pair, fake_proc};
use crate::lab::{Snmp, eventually, lab, skip};

const SYSTEM_STATS: &str = "1.3.6.1.4.1.2021.11";

/// /proc/stat after so many steps. Processor 1 is offline. Every version has the same length.
fn stat(steps: u64) -> String {
    let (first, second) = ([31, 3, 11, 40, 7, 1, 2, 5, 13, 2], [3, 0, 2, 90, 1, 0, 1, 3, 0, 0]);
    let all = std::array::from_fn(|column| first[column] + second[column]);
    let line = |name: &str, ticks: [u64; 10]| {
        format!("{name}{}\n", String::from_iter(ticks.map(|ticks| format!(" {:012}", ticks * (steps + (1 << 27))))))
    };
    let counters = format!("intr {:012} 1 2\nctxt {:012}\nbtime 1\nprocesses 1\n", 50 * steps, 70 * steps);
    [line("cpu ", all), line("cpu0", first), line("cpu2", second), counters].concat()
}

fn fake_processors(lab: &crate::lab::Lab) {
    let processor =
        |number| format!("processor\t: {number}\nvendor_id\t: Acme\nmodel\t\t: 7\nmodel name\t: Z  {number}\n\n");
    fake_proc(lab, "cpuinfo", &[processor(0), processor(2)].concat());
    fake_proc(lab, "stat", &stat(0));
    fake_proc(lab, "vmstat", "nr_free_pages 1\npgpgin 3000000001\npgpgout 77\npswpin 5\npswpout 6\n");
}

#[test]
fn counters_and_devices_are_snmpds() {
    lab(|lab| {
        fake_processors(lab);
        lab.sh("ip link add name down0 index 300 type ifb; ip link add name last index 70000 type ifb");
        // Disks have a test of their own.
        lab.sh("mount -t tmpfs none /sys/block");
        let pair = Pair::standalone_under(lab, "unshare --mount sh -c 'mount -t tmpfs none /dev; exec \"$@\"' sh");
        let counters = Vec::from_iter([1, 2].into_iter().chain(50..=67).map(|arc| format!("{SYSTEM_STATS}.{arc}")));
        eventually(|| pair.theirs.number("ssCpuRawUser.0") > 0, true);
        assert_eq!(pair.agree_on(&Vec::from_iter(counters.iter().map(String::as_str))), 20);
        if cfg!(target_arch = "x86_64") {
            assert_eq!(pair.agree_on(&["hrDeviceTable", "hrNetworkTable", "hrProcessorFrwID"]), 30);
        }
    });
}

#[test]
fn a_time_that_dips_does_not_look_like_a_wrap() {
    lab(|lab| {
        fake_processors(lab);
        lab.write("stat", stat(10));
        let snmp = Pair::standalone(lab).ours;
        let before = snmp.number("ssCpuRawWait.0");
        lab.write("stat", stat(9));
        eventually(|| snmp.number("ssRawContexts.0"), 630);
        assert_eq!(snmp.number("ssCpuRawWait.0"), before);
    });
}

#[test]
fn averages_are_snmpds_and_are_there_from_the_start() {
    lab(|lab| {
        if !lab.try_sh("ls /usr/lib/*/faketime/libfaketime.so.1").status.success() {
            return skip("libfaketime is not installed; scripts/test installs it");
        }
        fake_processors(lab);
        let (file, start) = (File::options().write(true).open(lab.path("stat")).unwrap(), Instant::now());
        static DONE: AtomicBool = AtomicBool::new(false);
        thread::spawn(move || {
            while !DONE.load(Relaxed) {
                file.write_all_at(stat(start.elapsed().as_millis() as u64 / 10).as_bytes(), 0).unwrap();
                thread::sleep(Duration::from_millis(10));
            }
        });
        // snmpd has no average until its clock has run for a minute.
        let pair =
            Pair::standalone_under(lab, "env LD_PRELOAD=$(ls /usr/lib/*/faketime/libfaketime.so.1) FAKETIME='+0 x30'");
        assert_eq!(pair.ours.column("hrProcessorLoad").len(), 2);
        eventually(|| pair.compare(&["hrProcessorLoad", "ssCpuUser", "ssCpuSystem", "ssCpuIdle"]), (5, Vec::new()));
        eventually(|| pair.ours.number("ssSysContext.0").abs_diff(7000) < 350, true);
        DONE.store(true, Relaxed);
    });
}

#[test]
fn the_load_is_snmpds() {
    lab(|lab| {
        let pair = Pair::standalone(lab);
        eventually(|| pair.compare(&["laTable"]), (24, Vec::new()));
        let printed = lab.sh("$KMIBD get --enable host --config kmibd.toml laLoadFloat.3");
        let kernels: f64 = lab.sh("cut -d ' ' -f 3 /proc/loadavg").parse().unwrap();
        assert!((printed.rsplit(' ').next().unwrap().parse::<f64>().unwrap() - kernels).abs() < 0.5, "{printed}");
    });
}

pub fn diskstats(busy_ms: u64) -> String {
    format!(
        "   7       0 loop0 1 0 2 0 0 0 0 0 0 0 0 0 0 0 0 0 0
   8       0 sda 5000000001 2 9000000003 4 55 6 70000000007 8 0 {busy_ms} 11 0 0 0 0 0 0
   8       1 sda1 11 12 13 14 15 16 17 18 0 20 21 0 0 0 0 0 0
   1       0 ram0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0 0\n"
    )
}

#[test]
fn disk_counters_are_snmpds_and_a_busy_disk_gains_load_unpolled() {
    lab(|lab| {
        fake_proc(lab, "diskstats", &diskstats(4_000_000));
        let pair = Pair::standalone(lab);
        assert_eq!(pair.agree_on(&["diskIOTable"]), 48);
        // snmpd takes its first sample after 5 s.
        thread::sleep(Duration::from_secs(7));
        // Busy for the whole of one interval of 5 s: 100 × (1 − e^(−5/60)) is just under 8.
        File::options()
            .write(true)
            .open(lab.path("diskstats"))
            .unwrap()
            .write_all_at(diskstats(4_005_000).as_bytes(), 0)
            .unwrap();
        let loads = |agent: &Snmp| agent.rows(&["diskIOLA1", "diskIOLA5", "diskIOLA15"]).remove("2").unwrap();
        eventually(|| loads(&pair.theirs), "7 1 0");
        eventually(|| loads(&pair.ours), "7 1 0");
    });
}
