//! Things going wrong around a running kmibd. After each, it answers, and agrees with the kernel.

mod socket_access;

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::Duration;

use nix::sys::signal::{SIGCONT, SIGKILL, SIGSTOP, SIGTERM};

use crate::daemon::answerer;
use crate::lab::{Lab, Master, Process, Snmp, eventually, lab, oid};
use crate::link_traps::story;

#[track_caller]
pub fn agrees_with_kernel(lab: &Lab, snmp: &Snmp) {
    eventually(|| answerer(snmp), "kmibd");
    let links = lab.json("ip -j link");
    let of = |value: fn(&serde_json::Value) -> &str| -> BTreeMap<_, _> {
        links.as_array().unwrap().iter().map(|link| (link["ifindex"].to_string(), value(link).to_owned())).collect()
    };
    assert_eq!(snmp.column("ifName"), of(|link| link["ifname"].as_str().unwrap()));
    let admin_status = of(|link| if link["flags"].as_array().unwrap().contains(&"UP".into()) { "1" } else { "2" });
    assert_eq!(snmp.column("ifAdminStatus"), admin_status);
}

/// Repeats `background` for as long as `foreground` runs.
pub fn meanwhile<T>(background: impl Fn() + Sync, foreground: impl FnOnce() -> T) -> T {
    struct Done<'a>(&'a AtomicBool);
    impl Drop for Done<'_> {
        fn drop(&mut self) {
            self.0.store(true, Ordering::Relaxed);
        }
    }
    let done = AtomicBool::new(false);
    thread::scope(|scope| {
        scope.spawn(|| {
            while !done.load(Ordering::Relaxed) {
                background();
            }
        });
        let _even_on_panic = Done(&done);
        foreground()
    })
}

/// Polls with no regard for the outcome, and gives up quickly.
fn poll(lab: &Lab) {
    lab.try_sh("snmpbulkwalk -v2c -c private -t 0.2 -r 0 127.0.0.1 1.3.6.1.2.1.2");
}

fn add_links(lab: &Lab, count: u32) {
    lab.sh(&format!("for n in {{1..{count}}}; do echo link add ifb$n up type ifb; done | ip -batch -"));
}

/// Its anonymous memory in KiB, and its number of open files.
fn footprint(process: &Process) -> (u64, usize) {
    let process = procfs::process::Process::new(process.pid() as i32).unwrap();
    (process.status().unwrap().rssanon.unwrap(), process.fd().unwrap().count())
}

#[test]
fn the_master_is_killed_and_frozen_during_walks() {
    lab(|lab| {
        add_links(lab, 50);
        let (mut snmpd, snmp) = (lab.snmpd(Master::Stock), Snmp::default());
        let kmibd = lab.kmibd("");
        meanwhile(
            || poll(lab),
            || {
                for signal in [SIGKILL, SIGTERM, SIGKILL] {
                    snmpd.signal(SIGSTOP);
                    thread::sleep(Duration::from_millis(1500));
                    snmpd.signal(SIGCONT);
                    agrees_with_kernel(lab, &snmp);
                    snmpd.stop(signal);
                    snmpd = lab.snmpd(Master::Stock);
                    agrees_with_kernel(lab, &snmp);
                }
            },
        );
        assert_eq!(kmibd.logged("attached").len(), 4);
    });
}

#[test]
fn the_master_dies_between_the_phases_of_a_set() {
    lab(|lab| {
        add_links(lab, 2);
        let (snmpd, snmp) = (lab.snmpd(Master::Lean), Snmp::default());
        let kmibd = lab.kmibd("");
        let index = lab.ifindex("ifb1");
        // With kmibd frozen, the TestSet waits in its socket, and no CommitSet ever follows.
        kmibd.signal(SIGSTOP);
        lab.spawn("set", &format!("snmpset -v2c -c private -t 30 -r 0 127.0.0.1 {}.{index} i 2", oid("ifAdminStatus")));
        eventually(|| lab.sh("ss -xpH state established | awk '/kmibd/ && $2 > 0' | wc -l"), "1");
        snmpd.signal(SIGSTOP);
        kmibd.signal(SIGCONT);
        eventually(|| lab.sh("ss -xpH state established | awk '/snmpd/ && $2 > 0' | wc -l"), "1");
        snmpd.stop(SIGKILL);

        lab.snmpd(Master::Lean);
        agrees_with_kernel(lab, &snmp);
        assert_eq!(snmp.get(&format!("ifAdminStatus.{index}")), "1");
        snmp.set(&[&format!("ifAdminStatus.{index} i 2")]).unwrap();
        agrees_with_kernel(lab, &snmp);
    });
}

#[test]
fn a_set_that_the_master_repeats_is_made_once() {
    lab(|lab| {
        let (snmp, kmibd) = lab.serve("");
        kmibd.signal(SIGSTOP);
        thread::scope(|scope| {
            let set = scope.spawn(|| snmp.set(&["ifAlias.1 s once"]));
            thread::sleep(Duration::from_millis(2500));
            kmibd.signal(SIGCONT);
            assert_eq!(set.join().unwrap(), Ok(()));
        });
        assert_eq!(kmibd.logged("set ifAlias.1").len(), 1);
        agrees_with_kernel(lab, &snmp);
    });
}

#[test]
fn the_master_survives_a_hundred_deaths_of_kmibd() {
    lab(|lab| {
        add_links(lab, 20);
        let (snmpd, snmp) = (lab.snmpd(Master::Stock), Snmp::default());
        meanwhile(
            || poll(lab),
            || {
                for round in 0..100 {
                    // Every third one dies while it is still registering.
                    let kmibd = if round % 3 == 0 { lab.spawn("kmibd", &lab.kmibd_command("")) } else { lab.kmibd("") };
                    thread::sleep(Duration::from_millis(round % 40));
                    kmibd.stop(if round % 2 == 0 { SIGKILL } else { SIGTERM });
                }
            },
        );
        eventually(|| answerer(&snmp), "snmpd");
        lab.kmibd("");
        agrees_with_kernel(lab, &snmp);
        assert!(snmpd.stop(SIGTERM).success());
    });
}

#[test]
fn ten_thousand_flaps_while_the_master_is_frozen() {
    lab(|lab| {
        lab.without_ipv6();
        add_links(lab, 4);
        let (traps, snmpd, snmp) = (lab.snmptrapd(), lab.snmpd(Master::Lean), Snmp::default());
        let kmibd = lab.kmibd("");
        let flap = |count: u32| {
            let commands = (0..count).map(|n| format!("link set ifb{0} down\nlink set ifb{0} up\n", 1 + n % 4));
            lab.write("flaps", commands.collect::<String>());
            lab.sh("ip -batch flaps");
        };
        snmpd.signal(SIGSTOP);
        flap(500);
        let (memory, _) = footprint(&kmibd);
        flap(9500);
        lab.sh("ip link set ifb4 down");
        assert!(footprint(&kmibd).0 < memory + 1024, "{:?} after {memory}", footprint(&kmibd));
        snmpd.signal(SIGCONT);

        agrees_with_kernel(lab, &snmp);
        let last = |name| story(&traps).into_iter().rfind(|trap| trap.ends_with(name)).unwrap_or_default();
        eventually(|| ["ifb1", "ifb2", "ifb3", "ifb4"].map(last), ["up ifb1", "up ifb2", "up ifb3", "down ifb4"]);
        assert!(story(&traps).len() <= 9);
    });
}

#[test]
fn the_event_socket_overruns() {
    lab(|lab| {
        add_links(lab, 3);
        let traps = lab.snmptrapd();
        // With so long a cache, only noticing the overrun can explain a true answer.
        let (snmp, kmibd) = lab.serve("max_age = '1h'\nlog_level = 'debug'");
        kmibd.signal(SIGSTOP);
        lab.sh("ip link add stale up type ifb
                for n in {1..4000}; do echo link set ifb1 mtu $((1000 + n % 2)); done | ip -batch -
                ip link delete stale; ip link delete ifb2; ip link set ifb3 down; ip link add late type ifb");
        kmibd.signal(SIGCONT);
        eventually(|| story(&traps).contains(&"down ifb3".into()), true);
        assert_eq!(kmibd.logged("events were lost").len(), 1);
        agrees_with_kernel(lab, &snmp);
    });
}

#[test]
fn links_come_and_go_during_walks_and_dumps() {
    lab(|lab| {
        add_links(lab, 400);
        lab.snmpd(Master::Lean);
        // Every request dumps the links, which takes many datagrams, so the churn interrupts some dumps.
        let (snmp, _kmibd) = (Snmp::default(), lab.kmibd("max_age = 0"));
        let churn =
            "for n in {1..10}; do echo link add new$n group 7 type ifb; done | ip -batch -; ip link delete group 7";
        meanwhile(
            || _ = lab.sh(churn),
            || {
                for column in ["ifName", "ifHCInOctets", "ifHighSpeed", "ifType"] {
                    let rows = snmp.column(column);
                    assert!((1..=401).all(|index| rows.contains_key(&index.to_string())), "{column} lost a row");
                }
            },
        );
        agrees_with_kernel(lab, &snmp);
    });
}

#[test]
fn a_save_that_stalls_fails_its_set_and_delays_nothing_else() {
    lab(|lab| {
        // Opening a FIFO blocks until there is a reader, as a dead disk would.
        lab.sh("mkdir state; mkfifo state/state.json.new");
        let (snmp, kmibd) = lab.serve("");
        assert_eq!(snmp.set(&["ifLinkUpDownTrapEnable.1 i 2"]).map_err(|error| error.contains("Failed")), Err(true));
        agrees_with_kernel(lab, &snmp);

        lab.sh("cat state/state.json.new");
        eventually(|| snmp.set(&["ifAlias.1 s later"]), Ok(()));
        assert_eq!(snmp.get("ifLinkUpDownTrapEnable.1"), "1");
        assert_eq!([kmibd.logged("attached").len(), kmibd.logged("too slow").len()], [1, 1]);
    });
}

#[test]
fn a_source_that_stalls_fails_its_request_and_the_session_survives() {
    lab(|lab| {
        let (snmp, kmibd) = lab.serve("");
        let proc_net = format!("/proc/{}/net", kmibd.pid());
        lab.sh(&format!("mkdir stalled; mkfifo stalled/snmp; mount --bind stalled {proc_net}"));
        for (client, name) in [("snmpget", "tcpRtoMin.0"), ("snmpbulkget", "tcpRtoMin")] {
            let error = snmp.run(client, &[oid(name)]).unwrap_err();
            assert!(error.contains("genError"), "{error}");
        }
        assert_eq!(snmp.get("ifName.1"), "lo");

        lab.sh(&format!("umount --lazy {proc_net}; cat /proc/net/snmp > stalled/snmp"));
        assert_eq!(snmp.get("tcpRtoMin.0"), "200");
        agrees_with_kernel(lab, &snmp);
        assert_eq!([kmibd.logged("attached").len(), kmibd.logged("too slow").len()], [1, 1]);
    });
}

#[test]
fn sigkill_at_any_moment_loses_no_acknowledged_write() {
    lab(|lab| {
        lab.snmpd(Master::Lean);
        let (snmp, mut written) = (Snmp::default(), 0);
        for round in 0..25 {
            let kmibd = lab.kmibd("");
            assert_eq!(kmibd.logged("damaged"), [""; 0]);
            let mut set = || {
                written += 1;
                snmp.set(&[&format!("ifAlias.1 s {written}")]).ok().map(|()| written)
            };
            let first = set();
            let acknowledged = thread::scope(|scope| {
                let writer = scope.spawn(|| std::iter::from_fn(set).last());
                thread::sleep(Duration::from_micros(round * 1370));
                kmibd.stop(SIGKILL);
                writer.join().unwrap().or(first).unwrap()
            });
            let saved: u32 = lab.json("cat state/state.json")["aliases"]["lo"].as_str().unwrap().parse().unwrap();
            assert!((acknowledged..=acknowledged + 1).contains(&saved), "{saved} saved, {acknowledged} acknowledged");
        }
    });
}

#[test]
fn a_stepping_wall_clock_changes_nothing() {
    lab(|lab| {
        let library = lab.try_sh("ls /usr/lib/*/faketime/libfaketimeMT.so.1");
        if !library.status.success() {
            return crate::lab::skip("libfaketime is not installed; scripts/test installs it");
        }
        add_links(lab, 1);
        lab.write("offset", "+0");
        lab.snmpd(Master::Lean);
        let faked = "FAKETIME_TIMESTAMP_FILE=offset FAKETIME_NO_CACHE=1 FAKETIME_DONT_FAKE_MONOTONIC=1";
        let (library, command) = (crate::lab::text(&library.stdout), lab.kmibd_command("revert_admin_down_after = 2"));
        let kmibd = lab.spawn("kmibd", &format!("env LD_PRELOAD={} {faked} {command}", library.trim()));
        kmibd.await_log("attached");
        let (snmp, index) = (Snmp::default(), lab.ifindex("ifb1"));
        snmp.set(&[&format!("ifAdminStatus.{index} i 2")]).unwrap();

        lab.sh("echo -20y > next; mv next offset");
        kmibd.await_log("brought ifb1 up again");
        let years = ["attached", "brought"].map(|words| kmibd.logged(words)[0][..4].parse::<u32>().unwrap());
        assert!(years[0] - years[1] >= 19, "the clock did not step");
        let changed = snmp.number(&format!("ifLastChange.{index}"));
        assert!((200..snmp.number("1.3.6.1.2.1.1.3.0") + 100).contains(&changed));

        lab.sh("echo +9y > next; mv next offset");
        assert_eq!(snmp.number(&format!("ifLastChange.{index}")), changed);
        agrees_with_kernel(lab, &snmp);
    });
}

#[test]
fn memory_and_files_stay_flat_under_churn() {
    lab(|lab| {
        crate::conformance::populate(lab);
        lab.snmpd(Master::Lean);
        let (snmp, kmibd) = (Snmp::default(), lab.kmibd("max_age = 0.05\ntraps_per_second = 1000"));
        let round = |number: u32| {
            lab.sh("for n in {1..10}; do
                        echo link add churn$n group 7 up type bridge
                        echo address add 10.77.1$n.1/24 dev churn$n
                        echo route add 10.78.$n.0/24 dev churn$n
                        echo neighbour add 10.77.1$n.2 lladdr 02:00:00:00:00:02 dev churn$n
                    done | ip -batch -");
            snmp.set(&[&format!("ifAlias.1 s round {number}")]).unwrap();
            ["1.3.6.1.2.1.4.24", "1.3.6.1.2.1.4.22", "1.3.6.1.2.1.6", "ifXTable"]
                .iter()
                .for_each(|root| _ = snmp.walk(root));
            lab.sh("ip link delete group 7");
            agrees_with_kernel(lab, &snmp);
        };
        (0..10).for_each(round);
        let (memory, files) = footprint(&kmibd);
        (10..50).for_each(round);
        let (memory_after, files_after) = footprint(&kmibd);
        assert!(memory_after < memory + 1024, "from {memory} to {memory_after} KiB");
        assert!(files_after <= files + 4, "from {files} to {files_after} files");
    });
}
