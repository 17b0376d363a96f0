//! `packaging/socket-access`, run before, after and between the starts of snmpd.

use nix::sys::signal::Signal;

use crate::lab::{Lab, Process, eventually, have, lab, skip};

const SCRIPT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/packaging/socket-access");
const KMIBD: u32 = 64_161;
/// Another subagent's user, whom `agentXPerms` admits by its group.
const FRR: u32 = 64_162;

/// Runs `test` on a machine that has the kmibd user, and an empty /var.
fn host(test: impl FnOnce(&Lab)) {
    lab(|lab| {
        if !have(&["setfacl"]) {
            return;
        }
        if !lab.try_sh(&format!("setpriv --reuid {KMIBD} true")).status.success() {
            return skip("there is only one user in this namespace; run as root");
        }
        lab.write("passwd", format!("root:x:0:0::/:/bin/sh\nkmibd:x:{KMIBD}:{KMIBD}::/:/bin/false\n"));
        lab.sh("mount --bind passwd /etc/passwd; mount -t tmpfs -o mode=755 tmpfs /var");
        test(lab);
    });
}

fn snmpd(lab: &Lab) -> Process {
    lab.write("snmpd.conf", format!("master agentx\nagentXPerms 0660 0750 root {FRR}\nrocommunity public\n"));
    let snmpd = lab.spawn("snmpd", "snmpd -f -C -c snmpd.conf -Lo udp:127.0.0.1:161");
    snmpd.await_log("NET-SNMP version");
    lab.sh(&format!("chgrp {FRR} /var/agentx"));
    snmpd
}

/// Returns only once nothing holds the script's output open, so a grant that made its caller wait would hang here.
fn socket_access(lab: &Lab, command: &str) {
    assert_eq!(lab.sh(&format!("{SCRIPT} {command} 2>&1")), "");
}

fn connects(lab: &Lab, user: u32) -> bool {
    let connect = "perl -MIO::Socket::UNIX -e 'IO::Socket::UNIX->new(q(/var/agentx/master)) or exit 1'";
    lab.try_sh(&format!("setpriv --reuid {user} --regid {user} --clear-groups {connect}")).status.success()
}

fn rights(lab: &Lab) -> String {
    lab.sh("getfacl --absolute-names /var/agentx /var/agentx/master; ls -A /run")
}

fn is_waiting(lab: &Lab) -> bool {
    lab.try_sh("pgrep --full 'socket-access [g]rant'").status.success()
}

#[test]
fn a_grant_holds_whether_the_socket_is_there_is_yet_to_come_or_is_stale() {
    host(|lab| {
        socket_access(lab, "grant");
        let first = snmpd(lab);
        eventually(|| (connects(lab, KMIBD), is_waiting(lab)), (true, false));

        first.stop(Signal::SIGKILL);
        socket_access(lab, "grant");
        let second = snmpd(lab);
        eventually(|| (connects(lab, KMIBD), is_waiting(lab)), (true, false));
        assert!(connects(lab, FRR) && !connects(lab, FRR + 1));

        second.stop(Signal::SIGTERM);
        snmpd(lab);
        assert!(!connects(lab, KMIBD));
        socket_access(lab, "grant");
        assert!(connects(lab, KMIBD) && !is_waiting(lab));
    });
}

#[test]
fn revoke_leaves_things_as_they_were_and_ends_a_grant_that_waits() {
    host(|lab| {
        socket_access(lab, "grant");
        socket_access(lab, "revoke");
        assert_eq!(lab.sh("find /var /run -mindepth 1 -name mount -prune -o -print"), "");
        snmpd(lab);
        eventually(|| is_waiting(lab), false);
        assert!(!connects(lab, KMIBD));

        for others in ["true", "setfacl -d -m u:7:r /var/agentx", "setfacl -m u:7:rwx /var/agentx /var/agentx/master"] {
            lab.sh(others);
            let before = rights(lab);
            socket_access(lab, "grant-now");
            assert!(connects(lab, KMIBD));
            socket_access(lab, "revoke");
            assert_eq!(rights(lab), before);
        }
    });
}
