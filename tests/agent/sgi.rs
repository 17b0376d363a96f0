//! SGI's host MIB, against the system's own tools.

use std::collections::BTreeSet;

use nix::sys::signal::Signal;

use crate::lab::{Lab, Snmp, catalog, eventually, guest, lab, outwait_cache};

const SGI_HOST: &str = "1.3.6.1.4.1.59.3";

/// Checks a counter, or another value that never falls, against what `script` prints before and after.
#[track_caller]
fn assert_between(lab: &Lab, snmp: &Snmp, name: &str, script: &str) {
    let read = || lab.sh(script).trim().parse::<u64>().unwrap();
    let (before, served, after) = (read(), snmp.number(name), read());
    let modulus = if name.starts_with("kernelProcessSwitches") { 1 << 31 } else { 1 << 32 };
    assert!(served.wrapping_sub(before) % modulus <= after - before, "{name}: {before}, {served}, {after}");
}

#[test]
fn it_is_off_by_default_and_then_has_every_declared_scalar_and_no_account() {
    lab(|lab| {
        let (snmp, kmibd) = lab.serve("");
        assert_eq!(snmp.walk(SGI_HOST), []);
        kmibd.stop(Signal::SIGTERM);
        lab.kmibd("enable = ['sgi']");
        let walked = BTreeSet::from_iter(snmp.walk(SGI_HOST).into_iter().map(|varbind| varbind.oid));
        let scalars = catalog().iter().filter(|it| it.oid.starts_with(SGI_HOST) && it.table.is_none());
        let absent = scalars.filter(|it| !walked.contains(&format!("{}.0", it.oid))).map(|it| &it.name);
        let expected: &[&str] = if cfg!(target_arch = "x86_64") { &[] } else { &["kernelType"] };
        assert_eq!(Vec::from_iter(absent), expected);
        assert_eq!(snmp.walk(&format!("{SGI_HOST}.1.2")), []);
    });
}

#[test]
fn the_host_is_as_its_tools_describe_it() {
    lab(|lab| {
        let (snmp, _kmibd) = lab.serve("enable = ['sgi']\nmax_age = 0");
        for (name, script) in [
            ("systemID.0", "echo $((16#$(hostid)))"),
            ("osRelease.0", r"uname -r | grep -Eo '^[0-9]+(\.[0-9]+){1,2}'"),
            ("osExtendedRelease.0", "uname -r"),
            ("numberOfCPUs.0", "getconf _NPROCESSORS_CONF"),
            ("physMemSize.0", "free -m | awk '/^Mem/ { print $2 }'"),
            ("pageSize.0", "echo $(($(getconf PAGESIZE) / 1024))"),
            ("totalSwapLength.0", "free -k | awk '/^Swap/ { print $2 }'"),
        ] {
            assert_eq!(snmp.get(name), lab.sh(script), "{name}");
        }
        // These are snmpd's own tables.
        assert!(snmp.column("processorIdle").keys().eq(snmp.column("hrProcessorFrwID").keys()));
        assert_eq!(snmp.number("swProductsCount.0"), snmp.column("hrSWInstalledIndex").len() as u64);

        let first = snmp.column("processorIdle").into_keys().next().unwrap();
        for (name, sum) in [("Idle", "$5"), ("Intr", "$7 + $8"), ("Kernel", "$4"), ("User", "$2 + $3")] {
            let script = format!(r#"awk '/^cpu0 / {{ printf "%.0f", ({sum}) * 10 }}' /proc/stat"#);
            assert_between(lab, &snmp, &format!("processor{name}.{first}"), &script);
        }
        for (name, words) in [
            ("kernelProcessSwitches.0", "context switches"),
            ("kernelBlockRead.0", "paged in"),
            ("kernelBlockWrite.0", "paged out"),
            ("swapTransfersPagesIn.0", "pages swapped in"),
        ] {
            assert_between(lab, &snmp, name, &format!("vmstat -s | awk '/{words}/ {{ print $1 }}'"));
        }
        // It rounds where the MIB's formula cuts off.
        let load = || lab.sh("awk '{ print $3 * 100 }' /proc/loadavg").parse::<u64>().unwrap();
        eventually(|| load().abs_diff(snmp.number("kernelLoadAve15Min.0")) <= 1, true);
    });
}

#[test]
fn memory_is_in_kilobytes() {
    lab(|lab| {
        lab.sh(r"sed -E 's/^(MemFree:).*/\1 11 kB/; s/^(MemAvailable:).*/\1 12 kB/; s/^(Buffers:).*/\1 13 kB/
                     s/^(Cached:).*/\1 14 kB/; s/^(Dirty:).*/\1 15 kB/; s/^(Slab:).*/\1 16 kB/' /proc/meminfo > meminfo
                 mount --bind meminfo /proc/meminfo");
        let (snmp, _kmibd) = lab.serve("enable = ['sgi']");
        let names = ["FreeRealMem", "FreeUserMem", "BufMemory", "FSData", "ModifiedFSData", "HeapMemory"];
        assert_eq!(names.map(|name| snmp.number(&format!("mem{name}.0"))), [11, 12, 13, 14, 15, 16]);
    });
}

#[test]
fn a_process_is_as_ps_shows_it() {
    lab(|lab| {
        let (snmp, _kmibd) = lab.serve("enable = ['sgi']");
        let sleeper = lab.spawn("sleeper", "nice -n 3 sleep 600 1");
        let ps = |field| lab.sh(&format!("ps -o {field}= -p {}", sleeper.pid())).trim().to_owned();
        let served = |column| snmp.get(&format!("process{column}.{}", sleeper.pid()));
        eventually(|| ps("args") + &ps("state"), "sleep 600 1S");
        outwait_cache();
        let columns = ["Cmd", "PPID", "UID", "GID", "PGroup", "Priority", "UserName", "TTYName", "PageFaults"];
        let fields = ["args", "ppid", "ruid", "rgid", "pgid", "pri", "user", "tty", "maj_flt"];
        assert_eq!(columns.map(served), fields.map(ps));
        let (number, shown) = (|column| served(column).parse::<i64>().unwrap(), |it| ps(it).parse::<i64>().unwrap());
        assert_eq!([number("Nice") - 20, number("DataSz") + number("StackSz")], [shown("ni"), shown("size")]);
        assert!((100..=shown("etimes") * 100 + 300).contains(&number("StartTime")));
        assert_eq!(served("State"), "1");
        sleeper.signal(Signal::SIGSTOP);
        eventually(|| served("State"), "4");
        assert_eq!(
            snmp.set(&[&format!("processNice.{} u 0", sleeper.pid())]).map_err(|it| it[..11].into()),
            Err(String::from("notWritable"))
        );
    });
}

#[test]
fn a_disk_and_its_swap_area() {
    guest(|lab| {
        // The guest has no SCSI, so a loop device passes for /dev/sda.
        lab.modprobe("loop");
        // Other tests share the guest's kernel, and may have left a loop device in use.
        let device = lab.sh("truncate -s 16M disk; losetup --find --show disk");
        let sysfs = device.replace("/dev/", "/sys/class/block/");
        lab.sh(&format!(
            "mkdir -p block/sda; touch block/sda/device; cp {sysfs}/{{dev,size}} block/sda; mount --bind block /sys/block
             dd if=/dev/zero of={device} bs=1M count=3 oflag=direct; mkswap {device}; swapon {device}"
        ));
        let (snmp, _kmibd) = lab.serve("enable = ['sgi']\nmax_age = 0");
        let area = lab
            .sh("swapon --show=NAME,SIZE,USED --bytes --noheadings | awk '{ print $1, $2 / 1024, ($2 - $3) / 1024 }'");
        assert_eq!(snmp.rows(&["swapPath", "swapLength", "swapFree"]), [("1".into(), area)].into());
        assert_eq!(["numberOfSwapAreas.0", "numScsiDisks.0"].map(|name| snmp.number(name)), [1, 1]);

        // snmpd gives /dev/sda this hrDeviceIndex. The fields are those of the kernel's Documentation/block/stat.rst.
        for (name, formula) in [
            ("scsiDiskTotalTrans.393232", "$1 + $5"),
            ("scsiDiskReadBytes.393232", "$3 / 2"),
            ("scsiDiskWriteBytes.393232", "$7 / 2"),
            ("scsiDiskTotActiveTime.393232", "$10"),
            ("scsiDiskTotResponseTime.393232", "$4 + $8"),
            ("scsiStatsTotReadBytes.0", "$3 / 2"),
            ("scsiStatsTotWriteBytes.0", "$7 / 2"),
        ] {
            assert_between(lab, &snmp, name, &format!("awk '{{ print int({formula}) }}' {sysfs}/stat"));
        }
        lab.sh(&format!("swapoff {device}; losetup --detach {device}"));
    });
}
