//! The hrSystem group, and the installed packages.

use std::mem::offset_of;

use nix::sys::signal::SIGTERM;

use super::{Pair, fake_proc};
use crate::lab::{Snmp, eventually, have, lab};

fn utmp_record(kind: i16, pid: i32) -> Vec<u8> {
    let mut record = vec![0; size_of::<libc::utmpx>()];
    record[offset_of!(libc::utmpx, ut_type)..][..2].copy_from_slice(&kind.to_ne_bytes());
    record[offset_of!(libc::utmpx, ut_pid)..][..4].copy_from_slice(&pid.to_ne_bytes());
    record
}

#[test]
fn the_system_group_is_snmpds() {
    lab(|lab| {
        let logins =
            [(libc::USER_PROCESS, 1), (libc::DEAD_PROCESS, 1), (libc::USER_PROCESS, 30_000), (libc::USER_PROCESS, 1)];
        std::fs::write("/run/utmp", logins.map(|(kind, pid)| utmp_record(kind, pid)).concat()).unwrap();
        fake_proc(lab, "cmdline", "root=/dev/sda1 quiet\n");
        lab.sh("mount --bind /usr/share/zoneinfo/America/St_Johns /etc/localtime");
        let pair = Pair::standalone(lab);
        let same = ["hrSystemInitialLoadDevice", "hrSystemNumUsers", "hrSystemProcesses", "hrSystemMaxProcesses"];
        assert_eq!((pair.agree_on(&same), pair.ours.number("hrSystemNumUsers.0")), (4, 2));
        assert_eq!(pair.ours.get("hrSystemInitialLoadParameters.0"), "root=/dev/sda1 quiet");
        eventually(|| pair.compare(&["hrSystemDate"]), (1, Vec::new()));
        assert!(pair.ours.get("hrSystemDate.0").ends_with(":1e"), "the zone is half an hour off");
    });
}

#[test]
fn a_restart_does_not_look_like_a_reboot() {
    lab(|lab| {
        let Pair { ours, theirs, kmibd, .. } = Pair::standalone(lab);
        let before = theirs.number("hrSystemUptime.0");
        kmibd.stop(SIGTERM);
        crate::standalone::start(lab, "read-community private\n", "-t 3600");
        for _ in 0..2 {
            let uptime = ours.number("hrSystemUptime.0");
            assert!((before..=theirs.number("hrSystemUptime.0")).contains(&uptime));
            eventually(|| ours.number("hrSystemUptime.0") > uptime, true);
        }
    });
}

#[test]
fn dpkgs_packages_are_snmpds() {
    lab(|lab| {
        // A copy, since packages may be installed meanwhile.
        lab.sh(
            "mkdir -p dpkg/info; cp -a /var/lib/dpkg/status dpkg; cp -a /var/lib/dpkg/info/{format,*.list} dpkg/info
                mount --bind dpkg /var/lib/dpkg",
        );
        let pair = Pair::standalone(lab);
        let count = pair.agree_on(&["hrSWInstalledTable"]) / 5;
        assert!(count > 50);
        lab.sh("sed -i '/^Package: snmpd$/,/^$/d' dpkg/status");
        eventually(|| pair.ours.column("hrSWInstalledName").len(), count - 1);
    });
}

#[test]
fn rpms_packages_are_those_of_rpm() {
    lab(|lab| {
        if !have(&["rpm", "rpmbuild"]) {
            return;
        }
        let spec = "Name: probe\nVersion: 1.2\nRelease: 3\nSummary: s\nLicense: MIT\nBuildArch: noarch\n\
                    Group: System Environment/Base\n%description\n%files\n";
        lab.write("probe.spec", spec);
        // Debian's rpm keeps its database in the home directory, unless it is told otherwise.
        lab.sh("mount -t tmpfs none /var/lib; export HOME=$PWD; echo '%_dbpath /var/lib/rpm' >.rpmmacros
                rpmbuild --quiet -bb probe.spec; rpm -i --justdb --nodeps rpmbuild/RPMS/noarch/*.rpm
                mkdir conf; echo read-community private >conf/snmpd.conf");
        let command = "env HOME=$PWD TZ=UTC $KMIBD standalone -c conf --config /dev/null --state-dir state";
        lab.spawn("kmibd", command).await_log("serving");
        let year: u16 = lab.sh("date -u +%Y").parse().unwrap();
        let row = Snmp::default().rows(&["hrSWInstalledName", "hrSWInstalledType", "hrSWInstalledDate"]);
        assert!(row["1"].starts_with(&format!("probe-1.2-3 2 {:02x}:{:02x}:", year >> 8, year & 255)), "{row:?}");
    });
}
