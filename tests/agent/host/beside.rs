//! `--enable host` beside snmpd, which must lose no alert and renumber no row.

use super::storage::{TABLES, fake_memory, mount_some};
use super::{Pair, snmpd};
use crate::lab::{Lab, Master, Snmp, lab};

const LINES: &str = "disk /run/small 99%\ndisk /not/mounted\ndisk /run/huge\nincludeAllDisks 20%\nrealStorageUnits 1
                     proc absent\nload 0.001\nswap 1000000\nfile /bin/sh 1";

/// Whether kmibd answers for an object, as snmpd's list of registrations has it.
fn is_kmibds(name: &str) -> bool {
    let holders = Snmp::default().column("1.3.6.1.4.1.8072.1.2.1.1.4");
    let subtree = format!(".{}.", crate::lab::oid(name));
    holders.iter().any(|(index, holder)| index.contains(&subtree) && holder.starts_with("AgentX"))
}

fn prepare(lab: &Lab) {
    fake_memory(lab, 16_000_057);
    mount_some(lab);
    lab.snmpd_with(Master::Stock, LINES);
}

#[test]
fn snmpds_lines_still_count() {
    lab(|lab| {
        prepare(lab);
        let pair = Pair::of(lab.kmibd("compat = 'snmpd'\nenable = ['host']"), snmpd(lab, "", LINES));
        assert_eq!(super::storage::differences(&pair), [""; 0]);
        assert_eq!(pair.ours.get("hrStorageDescr.31"), "/run/small");
        assert!(pair.agree_on(&["prTable", "fileTable", "laConfig", "1.3.6.1.4.1.2021.4"]) > 40);
        let flags = ["dskErrorFlag.1", "prErrorFlag.1", "fileErrorFlag.1", "memSwapError.0"];
        assert_eq!(flags.map(|flag| pair.ours.number(flag)), [1; 4]);
        assert_eq!((TABLES.map(is_kmibds), pair.kmibd.logged("WARN")), ([true, true, false], Vec::new()));
    });
}

#[test]
fn without_snmpds_file_the_disks_stay_with_snmpd() {
    lab(|lab| {
        prepare(lab);
        lab.sh("rm snmpd.conf");
        let kmibd = lab.kmibd("enable = ['host']");
        assert_eq!(kmibd.logged("leaving hrStorageTable").len(), 1);
        assert_eq!(["hrStorageTable", "diskIOTable", "hrSWRunTable"].map(is_kmibds), [false, false, true]);
    });
}

#[test]
fn where_processes_are_hidden_all_stays_with_snmpd() {
    lab(|lab| {
        prepare(lab);
        let hide = "unshare --mount sh -c 'mount -t tmpfs none /proc/1; exec \"$@\"' sh";
        let kmibd = lab.spawn("kmibd", &format!("{hide} {}", lab.kmibd_command("enable = ['host']")));
        kmibd.await_log("attached");
        assert_eq!(kmibd.logged("host.conf").len(), 1);
        assert_eq!(["hrStorageTable", "hrSWRunTable", "ifTable"].map(is_kmibds), [false, false, true]);
    });
}
