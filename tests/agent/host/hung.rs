//! A file system whose server has stopped.

use nix::sys::signal::{SIGCONT, SIGSTOP, SIGTERM};

use super::index_of;
use crate::lab::{Lab, Master, Process, Snmp, eventually, have, lab, outwait_cache, skip};

/// Mounts a FUSE file system at /run/far, under the one FUSE type that snmpd lists. /run/near comes after it.
pub fn fuse_server(lab: &Lab) -> Option<Process> {
    if !have(&["bindfs"]) {
        return None;
    }
    if std::fs::File::open("/dev/fuse").is_err() {
        skip("/dev/fuse cannot be opened");
        return None;
    }
    lab.sh("mkdir /run/{far,near,export}; mount -t tmpfs -o size=8M none /run/export; echo >/run/export/file");
    let server =
        lab.spawn("bindfs", "bindfs -f -o subtype=glusterfs,attr_timeout=0,entry_timeout=0 /run/export /run/far");
    eventually(|| lab.try_sh("grep fuse.glusterfs /proc/mounts").status.success(), true);
    lab.sh("mount -t tmpfs -o size=4M none /run/near");
    Some(server)
}

/// The threads that wait for a FUSE server.
fn waiting(lab: &Lab, kmibd: &Process) -> String {
    lab.sh(&format!("grep -lx probe /proc/{}/task/*/comm 2>/dev/null | wc -l || true", kmibd.pid()))
}

fn costs_only_its_row_and_one_thread(lab: &Lab, server: &Process, kmibd: Process) {
    let snmp = Snmp::default();
    let [far, near] = ["/run/far", "/run/near"].map(|path| index_of(&snmp, "hrStorageDescr", path));
    let sizes = || snmp.column("hrStorageSize");
    let (rows, values) = (sizes().len(), snmp.walk("hrStorageTable").len());
    assert_eq!(sizes()[&far], "2048");

    server.signal(SIGSTOP);
    for _ in 0..4 {
        outwait_cache();
        let sizes = sizes();
        assert_eq!((sizes.get(&far), &*sizes[&near], sizes.len()), (None, "1024", rows - 1));
        assert_eq!(snmp.walk("hrStorageTable").len(), values - 3);
        eventually(|| waiting(lab, &kmibd), "1");
    }

    server.signal(SIGCONT);
    eventually(|| (sizes().len(), waiting(lab, &kmibd)), (rows, "0".into()));

    server.signal(SIGSTOP);
    eventually(|| sizes().len(), rows - 1);
    assert!(kmibd.stop(SIGTERM).success());
}

#[test]
fn standalone_it_costs_only_its_row_and_one_thread() {
    lab(|lab| {
        let Some(server) = fuse_server(lab) else { return };
        let kmibd = crate::standalone::start(lab, "read-community private\n", "");
        costs_only_its_row_and_one_thread(lab, &server, kmibd);
    });
}

#[test]
fn beside_snmpd_it_costs_only_its_row_and_one_thread() {
    lab(|lab| {
        let Some(server) = fuse_server(lab) else { return };
        lab.snmpd(Master::Stock);
        costs_only_its_row_and_one_thread(lab, &server, lab.kmibd("enable = ['host']"));
    });
}

#[test]
fn a_new_mount_in_the_place_of_a_hung_one_is_measured() {
    lab(|lab| {
        let Some(server) = fuse_server(lab) else { return };
        crate::standalone::start(lab, "read-community private\n", "");
        let snmp = Snmp::default();
        let size = format!("hrStorageSize.{}", index_of(&snmp, "hrStorageDescr", "/run/far"));
        server.signal(SIGSTOP);
        eventually(|| snmp.get(&size), "noSuchInstance");
        lab.sh("umount --lazy --no-canonicalize --internal-only /run/far; mount -t tmpfs -o size=1M none /run/far");
        eventually(|| snmp.get(&size), "256");
    });
}
