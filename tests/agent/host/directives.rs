//! `kmibd snmpd` and snmpd on the same lines about disks, processes, files, load and swap space.

use nix::sys::signal::{SIGHUP, SIGSTOP, SIGTERM};

use super::hung::fuse_server;
use super::processors::diskstats;
use super::storage::{differences, fake_memory, is_the_tests, mount_some};
use super::{Pair, fake_proc, index_of};
use crate::lab::{Lab, eventually, lab};

fn with_mounts(lab: &Lab, lines: &str) -> Pair {
    fake_memory(lab, 16_000_057);
    mount_some(lab);
    Pair::on(lab, lines)
}

#[test]
fn disk_lines_number_the_rows_and_raise_the_flags() {
    lab(|lab| {
        let lines = "disk /run/small 95%\nDISK /not/mounted 10\ndisk /run/twice\ndisk /run/ram 1\ndisk /run/huge 7
                     disk /run/huge 99 %\ndisk /run/locked/ 5%\ndisk /run/bound lots\nincludeAllDisks 20%";
        let pair = with_mounts(lab, lines);
        assert_eq!(differences(&pair), [""; 0]);
        let messages = pair.ours.column("dskErrorMsg").into_values();
        assert_eq!(messages.filter(|message| is_the_tests(message.split(':').next().unwrap())).count(), 3);
        assert_eq!(pair.kmibd.logged("WARN"), [""; 0]);
    });
}

#[test]
fn without_include_all_disks_only_the_named_ones_have_rows() {
    lab(|lab| {
        let pair = with_mounts(lab, "disk /run/ram\ndisk /run/huge 1%\nrealStorageUnits yes");
        assert_eq!(differences(&pair), [""; 0]);
        assert_eq!(Vec::from_iter(pair.ours.column("dskPath")), [("2".into(), "/run/huge".into())]);
    });
}

#[test]
fn a_reload_takes_new_lines_and_keeps_the_storage_indexes() {
    lab(|lab| {
        let pair = with_mounts(lab, "includeAllDisks 1");
        assert_eq!(differences(&pair), [""; 0]);
        let before = pair.ours.column("hrStorageDescr");
        lab.sh("echo 'disk /run/twice 5000' >>peer.conf");
        [&pair.kmibd, &pair.snmpd].iter().for_each(|agent| agent.signal(SIGHUP));
        [&pair.ours, &pair.theirs].iter().for_each(|agent| eventually(|| agent.get("dskPath.1"), "/run/twice"));
        assert_eq!((differences(&pair), pair.ours.column("hrStorageDescr")), (Vec::new(), before));
    });
}

#[test]
fn remote_mounts_follow_their_lines() {
    lab(|lab| {
        fake_memory(lab, 16_000_057);
        mount_some(lab);
        // The kernel here has no NFS server, so the two mount tables are made to say that /run/small is on one.
        lab.sh(r"cp -a /etc etc; rm -f etc/mtab
                 sed 's#^none /run/small tmpfs#far:/x /run/small nfs4#' /proc/mounts >etc/mtab
                 sed '\# /run/small #s#- tmpfs none#- nfs4 far:/x#' /proc/1/mountinfo >mountinfo
                 mount --bind etc /etc; mount --bind mountinfo /proc/1/mountinfo");
        let cases = [("", Some("10")), ("storageUseNFS 2", Some("4")), ("skipNFSInHostResources true", None)];
        for (line, kind) in cases {
            let pair = Pair::on(lab, &format!("disk /run/huge\n{line}"));
            assert_eq!(differences(&pair), [""; 0]);
            let number = index_of(&pair.ours, "hrFSRemoteMountPoint", "far:/x");
            let kinds = pair.ours.column("hrStorageType");
            let served = kinds.get(&pair.ours.get(&format!("hrFSStorageIndex.{number}")));
            assert_eq!(served.and_then(|oid| oid.rsplit('.').next()), kind);
            [pair.kmibd, pair.snmpd].into_iter().for_each(|agent| _ = agent.stop(SIGTERM));
        }
    });
}

#[test]
fn processes_files_load_and_swap_raise_snmpds_flags() {
    lab(|lab| {
        fake_memory(lab, 16_000_057);
        lab.sh("for name in one two three four five six; do cp /bin/sleep $name; done; truncate -s 5000 log");
        for name in ["one", "two", "two", "three", "four", "five", "six"] {
            lab.spawn(name, &format!("./{name} 999"));
        }
        eventually(|| lab.sh("pgrep --count --full '^./[a-z]* 999' || true"), "7");
        let log = lab.path("log").display().to_string();
        let lines = format!(
            "proc one\nproc absent\nproc two 1\nproc three 5 2\nproc four 0 0\nproc five MAX MIN\nproc six 1 1 # ok
             proc gone 3\nfile {log} 3\nfile {log} 4\nfile {log}\nfile /not/there 1\nload 0 10000.5\nswap 900001"
        );
        let pair = Pair::on(lab, &lines);
        assert_eq!(pair.agree_on(&["prTable", "fileTable", "1.3.6.1.4.1.2021.4", "laConfig"]), 8 * 9 + 4 * 6 + 23 + 3);
        let flags = |column| String::from_iter(pair.ours.column(column).into_values());
        let columns = ["prErrorFlag", "fileErrorFlag", "memSwapError", "laErrorFlag"];
        assert_eq!(columns.map(flags), ["01111100", "1000", "1", "000"]);
    });
}

#[test]
fn a_load_past_its_limit_is_flagged() {
    lab(|lab| {
        lab.spawn("busy", "sh -c 'while :; do :; done'");
        let pair = Pair::on(lab, "load .001");
        eventually(|| pair.ours.column("laErrorFlag").into_values().collect::<String>(), "111");
        eventually(|| pair.compare(&["laTable"]), (24, Vec::new()));
    });
}

#[test]
fn a_regular_expression_counts_by_command_line() {
    lab(|lab| {
        ["997", "998", "1"].iter().for_each(|seconds| _ = lab.spawn("sleep", &format!("sleep {seconds} 5000")));
        let pair = Pair::on(lab, r"proc sleepers 0 3 ^sleep 99\d 5");
        eventually(|| pair.ours.get("prErrMessage.1"), "Too few sleepers running (# = 2)");
    });
}

#[test]
fn diskio_and_count_kthreads_lines_choose_what_is_counted() {
    lab(|lab| {
        fake_proc(lab, "diskstats", &diskstats(1));
        // A zombie has no memory, like a kernel thread.
        lab.spawn("parent", "perl -e 'fork or exit; sleep 999'");
        eventually(|| lab.sh("pgrep --count --runstates Z || true"), "1");
        let pair =
            Pair::on(lab, "diskio_exclude_loop yes\ndiskio_exclude_ram 1\ndiskio_exclude_ram no\ncount_kthreads 0");
        eventually(|| pair.compare(&["diskIOTable"]), (3 * 12, Vec::new()));
        // The test, perl, two agents and the client. snmpd overlooks pid 1.
        assert_eq!([&pair.ours, &pair.theirs].map(|agent| agent.number("hrSystemProcesses.0")), [5, 4]);

        lab.sh("printf 'diskio /dev/sda1\ndiskio missing\ndiskio loop0\n' >>peer.conf; mount -t tmpfs none /dev");
        lab.write("/dev/null", "");
        pair.kmibd.signal(SIGHUP);
        eventually(
            || Vec::from_iter(pair.ours.rows(&["diskIODevice", "diskIOReads"]).into_values()),
            ["sda1 11", "loop0 1"],
        );
    });
}

#[test]
fn a_watched_disk_or_file_that_does_not_respond_is_flagged() {
    lab(|lab| {
        let Some(server) = fuse_server(lab) else { return };
        let snmp =
            Pair::on(lab, "disk /run/far 1\ndisk /run/near 1\nfile /run/far/file 9\nfile /run/export/file 9").ours;
        let messages =
            || Vec::from_iter(["dskErrorMsg", "fileErrorMsg"].into_iter().flat_map(|it| snmp.column(it).into_values()));
        assert_eq!(messages(), [""; 4]);
        server.signal(SIGSTOP);
        eventually(messages, ["/run/far: not responding", "", "/run/far/file: not responding", ""]);
    });
}

#[test]
fn a_mount_that_may_not_be_reached_has_snmpds_zeros_and_the_true_cause() {
    lab(|lab| {
        if !lab.try_sh("setpriv --reuid 65534 true").status.success() {
            return crate::lab::skip("there is no second user in this namespace; run as root");
        }
        lab.sh("chmod 755 .; mkdir -m 700 /run/private; mkdir /run/private/x; mount -t tmpfs none /run/private/x");
        let pair = with_mounts(lab, "disk /run/private/x 10%\nagentuser nobody");
        let cause = "dskErrorMsg.1: /run/private/x: less than 10% free (= 0%) -> /run/private/x: Permission denied";
        assert_eq!(differences(&pair), [cause]);
    });
}
