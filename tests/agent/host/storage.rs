//! Memory and file systems.

use super::{Pair, fake_proc, index_of};
use crate::lab::{Lab, Snmp, lab, outwait_cache};

const MEMORY: &str = "1.3.6.1.4.1.2021.4";
pub const TABLES: [&str; 3] = ["hrStorageTable", "hrFSTable", "dskTable"];

/// Gives the host this much memory, in KiB, and holds the other figures still.
pub fn fake_memory(lab: &Lab, total: u64) {
    let figures = format!(
        "MemTotal:{total} MemFree:1000003 MemAvailable:5000011 Buffers:70001 Cached:3000017 SwapTotal:2000003 \
         SwapFree:900001 Shmem:50021 SReclaimable:400009"
    );
    let line = |line: &str| {
        let key = &line[..=line.find(':').unwrap()];
        let figure = figures.split(' ').find_map(|figure| figure.strip_prefix(key));
        figure.map_or(format!("{line}\n"), |kib| format!("{key} {kib} kB\n"))
    };
    fake_proc(lab, "meminfo", &String::from_iter(lab.sh("cat /proc/meminfo").lines().map(line)));
}

/// Mounts of all sorts below /run, of which none changes by itself.
pub fn mount_some(lab: &Lab) {
    lab.sh("cd /run; mkdir huge 'a b' ram small locked twice bound
            mount -t tmpfs -o size=20T big huge;    fallocate -l 5M huge/file
            mount -t ramfs none ram
            mount -t tmpfs -o size=10M 'my disk' 'a b'; fallocate -l 9M 'a b/file'
            mount -t tmpfs -o size=1M,nr_inodes=9 none small; touch small/{1,2,3}; fallocate -l 100K small/1
            mount -t tmpfs -o size=2M,ro none locked
            mount -t tmpfs -o size=3M below twice;  mount -t tmpfs -o size=4M above twice
            mount --bind small bound");
}

/// The lab has covered the machine's own mounts below /run, but they are still listed.
pub fn is_the_tests(path: &str) -> bool {
    path.starts_with("/run/") && std::path::Path::new(path).exists()
}

/// The differences, but for how full the machine's own file systems are, which others are writing to.
pub fn differences(pair: &Pair) -> Vec<String> {
    let outside = |column| {
        let rows = pair.theirs.column(column).into_iter();
        Vec::from_iter(rows.filter(|(_, path)| path.starts_with('/') && !is_the_tests(path)).map(|row| row.0))
    };
    let (storage, disks) = (outside("hrStorageDescr"), outside("dskPath"));
    let moves = |difference: &String| match difference.split_once(':').unwrap().0.split_once('.').unwrap() {
        ("hrStorageUsed" | "hrStorageSize", index) => storage.contains(&index.into()),
        (name, index) => {
            ["dskErrorMsg", "dskAvail", "dskUsed", "dskPercent", "dskTotal"].iter().any(|it| name.starts_with(it))
                && disks.contains(&index.into())
        }
    };
    let (count, differences) = pair.compare(&TABLES);
    assert!(count > 120, "{count}");
    differences.into_iter().filter(|difference| !moves(difference)).collect()
}

#[test]
fn memory_and_file_systems_are_snmpds() {
    lab(|lab| {
        fake_memory(lab, 16_000_057);
        mount_some(lab);
        let pair = Pair::standalone(lab);
        assert_eq!(pair.agree_on(&[MEMORY, "hrMemorySize"]), 24);
        assert_eq!(differences(&pair), [""; 0]);

        let huge = index_of(&pair.ours, "hrStorageDescr", "/run/huge");
        let [unit, size] = ["AllocationUnits", "Size"].map(|name| pair.ours.number(&format!("hrStorage{name}.{huge}")));
        assert_eq!(unit * size, 20 << 40);
        assert_eq!(pair.ours.get(&format!("dskPercent.{}", index_of(&pair.ours, "dskPath", "/run/a b"))), "90");
    });
}

#[test]
fn a_mount_point_keeps_its_number_as_in_snmpd() {
    lab(|lab| {
        fake_memory(lab, 16_000_057);
        mount_some(lab);
        let pair = Pair::standalone(lab);
        assert_eq!(differences(&pair), [""; 0]);
        let small = index_of(&pair.ours, "hrStorageDescr", "/run/small");
        lab.sh("cd /run; umount small ram huge; mkdir new; mount -t tmpfs none new; mount -t tmpfs again small");
        crate::lab::eventually(|| pair.theirs.column("dskPath").values().any(|path| path == "/run/new"), true);
        outwait_cache();
        assert_eq!(differences(&pair), [""; 0]);
        assert_eq!(index_of(&pair.ours, "hrStorageDescr", "/run/small"), small);
    });
}

#[test]
fn more_than_2_tib_of_memory_does_not_wrap() {
    lab(|lab| {
        fake_memory(lab, 3 << 30);
        let Pair { ours, theirs, .. } = Pair::standalone(lab);
        let bytes = |agent: &Snmp| agent.number("hrStorageAllocationUnits.1") * agent.number("hrStorageSize.1");
        assert_eq!([bytes(&ours), bytes(&theirs)], [3 << 40, 1 << 40]);
        let sizes = ["hrMemorySize.0", "memTotalReal.0", "memTotalRealX.0"].map(|name| ours.number(name));
        assert_eq!(sizes, [i32::MAX as u64, i32::MAX as u64, 3 << 30]);
    });
}

#[test]
fn a_sandbox_shows_the_hosts_mounts_or_no_size() {
    lab(|lab| {
        fake_memory(lab, 16_000_057);
        mount_some(lab);
        let mut pair = Pair::standalone(lab);
        let sandbox = "cd /run; mount -o remount,bind,ro huge; mount -t tmpfs none small; mount -t tmpfs none locked
                       mkdir extra; mount -t tmpfs none extra; cd -
                       exec $KMIBD standalone -c conf --config kmibd.toml --state-dir other -p 2161";
        lab.write("sandbox", sandbox);
        lab.spawn("sandboxed", "unshare --mount sh -e sandbox").await_log("serving");
        pair.ours = Snmp::with("-v2c -c private 127.0.0.1:2161");

        // /run/small is still to be reached as /run/bound.
        let locked = ["hrStorageDescr", "dskPath"].map(|column| index_of(&pair.ours, column, "/run/locked"));
        let differences = differences(&pair);
        let is_absent_size =
            |it: &&String| locked.iter().any(|row| it.contains(&format!(".{row}: "))) && it.ends_with('-');
        assert_eq!((differences.iter().filter(is_absent_size).count(), differences.len()), (14, 14), "{differences:?}");
    });
}
