//! The command line, the addresses, finding the files, and reloading them.

use std::fs;

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::wire::{get, message};
use super::*;
use crate::lab::{eventually, lab, skip};

#[test]
fn under_the_name_snmpd_it_detaches_as_an_init_script_expects() {
    lab(|lab| {
        lab.write("a.conf", "rocommunity public\n");
        lab.write("log", "from before\n");
        let start = "./snmpd --config=/dev/null -C -c a.conf,absent.conf -Lf log -A -a -r -p pid -I -smux,noSuchModule";
        assert_eq!(lab.sh(&format!("ln -s $KMIBD snmpd; {start} --sysName=edge 127.0.0.1 2>&1")), "");
        assert_eq!(lab.sh(&format!("snmpget -v2c -c public -r 0 -Oqv 127.0.0.1 {SYS_NAME}")), "\"edge\"");
        let log = || fs::read_to_string(lab.path("log")).unwrap_or_default();
        eventually(
            || ["from before", "no absent.conf", "request from 127.0.0.1"].map(|it| log().contains(it)),
            [true; 3],
        );

        let second = lab.try_sh(&format!("{start} 127.0.0.1"));
        assert!(second.status.code() == Some(1) && text(&second.stderr).contains("cannot listen on udp:127.0.0.1:161"));
        lab.sh("mv log log.1; kill -HUP $(cat pid)");
        eventually(|| log().contains("reloading"), true);
        lab.sh("kill $(cat pid)");
        eventually(|| lab.path("pid").exists(), false);

        assert!(lab.sh("./snmpd -v").starts_with("kmibd ") && lab.sh("./snmpd --help").contains("-Lf FILE"));
        for wrong in ["-Z", "-X", "-Lq", "-c"] {
            assert_eq!(lab.try_sh(&format!("./snmpd -f {wrong}")).status.code(), Some(2), "{wrong}");
        }
    });
}

#[test]
fn debians_unit_runs_it_as_its_user_with_one_capability() {
    lab(|lab| {
        if !lab.try_sh("setpriv --reuid Debian-snmp true").status.success() {
            return skip("changing users takes root");
        }
        lab.sh("chmod 755 .; ip link add nic up type veth peer peer");
        let conf = format!("{ALICE}\nrwuser alice\nrwuser bob\n");
        let kmibd = Kmibd.start_with(lab, conf, "var", "-u Debian-snmp -g Debian-snmp");
        Kmibd
            .client(AS_ALICE)
            .set(&[&format!("ifAdminStatus.{} i 2", lab.ifindex("nic")), "ifAlias.1 s saved"])
            .unwrap();
        lab.sh(&format!("snmpusm {AS_ALICE} 127.0.0.1 create bob alice"));
        assert_eq!(lab.sh("stat -c %U var/snmpd.conf var/kmibd/state.json | uniq"), "Debian-snmp");
        let status =
            |field| lab.sh(&format!("awk '/^{field}:/ {{ print $NF }}' /proc/{}/task/*/status | sort -u", kmibd.pid()));
        assert_eq!([status("Uid"), status("Gid")], ["-u", "-g"].map(|id| lab.sh(&format!("id {id} Debian-snmp"))));
        eventually(|| status("CapPrm"), "0000000000001000");
        assert_eq!(warnings(&kmibd), [""; 0]);

        let unknown = lab.try_sh(&Kmibd.command(lab, "agentuser absent\n", "var", ""));
        assert!(text(&unknown.stderr).contains("cannot run as the user absent"));
    });
}

#[test]
fn without_root_a_reload_keeps_what_only_root_could_read() {
    lab(|lab| {
        if !lab.try_sh("setpriv --reuid Debian-snmp true").status.success() {
            return skip("changing users takes root");
        }
        lab.sh("chmod 755 .; mkdir -m 700 home; mount -t tmpfs tmpfs /etc/snmp; mkdir var
                echo 'rocommunity public' > /etc/snmp/snmpd.conf; echo 'agentuser root' > var/snmpd.conf
                echo 'disableSNMPv1 yes' | install -m 600 /dev/stdin /etc/snmp/snmp.conf");
        let environment = "env -u SNMPCONFPATH HOME=$PWD/home SNMP_PERSISTENT_DIR=$PWD/var";
        let kmibd = lab.spawn("kmibd", &format!("{environment} $KMIBD snmpd --config /dev/null -f -u Debian-snmp"));
        kmibd.await_log("serving SNMP");
        assert_eq!(lab.sh(&format!("stat -c %U /proc/{}/task", kmibd.pid())), "Debian-snmp");
        lab.sh("echo 'sysName reloaded' >> /etc/snmp/snmpd.conf");
        kmibd.signal(SIGHUP);
        eventually(|| Kmibd.client("-v2c -c public").get(SYS_NAME), "reloaded");
        assert!(Kmibd.asked(lab, &format!("snmpget -t 0.2 -r 0 -v1 -c public AGENT {SYS_NAME}")).contains("Timeout"));
    });
}

#[test]
fn it_answers_on_each_address_from_that_address() {
    lab(|lab| {
        lab.neighbour("wire", 1);
        lab.sh("ip address add 10.77.1.9/24 dev wire");
        let conf =
            "agentaddress 127.0.0.1:2161,tcp:2161 \nagentAddress tcp6:[::1],udp6:[::1]:2161,0.0.0.0@wire:3161,udp:161
                    rocommunity public\nrocommunity6 public\nrouser alice\nsysName edge\n";
        let _kmibd = Kmibd.start(lab, format!("{conf}{ALICE}\n"));
        for address in ["127.0.0.1:2161", "tcp:127.0.0.2:2161", "tcp6:[::1]", "udp6:[::1]:2161", "udp6:[::1]:161"] {
            for security in ["-v1 -c public", AS_ALICE] {
                assert_eq!(lab.sh(&format!("snmpget -t 20 -Oqv {security} '{address}' {SYS_NAME}")), "\"edge\"");
            }
        }
        lab.sh(&format!("ip netns exec wire snmpget -t 20 -v2c -c public 10.77.1.9:3161 {SYS_NAME}"));
        assert!(!lab.try_sh(&format!("snmpget -t 0.2 -r 0 -v2c -c public 127.0.0.1:3161 {SYS_NAME}")).status.success());

        // A connected socket takes nothing from any other address.
        let socket = wire::socket([127, 0, 0, 1].into(), 161);
        socket.connect("127.7.7.7:161").and_then(|()| socket.send(&message(1, "public", get(5, &[])))).unwrap();
        assert_eq!(wire::response(&wire::receive(&socket)).request_id, 5);
    });
}

#[test]
fn it_reads_the_files_that_snmpd_reads_in_the_same_order() {
    lab(|lab| {
        lab.sh("mkdir -p etc/d more
                echo 'sysName local' > etc/snmpd.local.conf; echo 'sysContact included' > etc/more.conf
                echo 'sysLocation directory' > etc/d/a.conf; echo 'sysLocation backup' > etc/d/a.conf.bak
                echo 'sysDescr named' > more/snmpd.conf; echo 'disableSNMPv1 true' > etc/snmp.conf");
        let conf = format!(
            "sysName main\nsysDescr main\nrocommunity public\nincludeFile more.conf\nincludeDir {}\n",
            lab.path("etc/d").display()
        );
        let _agents =
            Agent::BOTH.map(|agent| agent.start_with(lab, &conf, &format!("var-{agent:?}"), "-c more/snmpd.conf,more"));
        let asked = [1, 4, 5, 6].map(|number| format!(".1.3.6.1.2.1.1.{number}.0")).join(" ");
        let values = same_answer(lab, &format!("snmpget -Oqv -v2c -c public AGENT {asked} | xargs"));
        assert_eq!(values, "named included local directory");
        assert!(same_answer(lab, &format!("snmpget -t 0.2 -r 0 -v1 -c public AGENT {SYS_NAME}")).contains("Timeout"));
    });
}

#[test]
fn a_reload_takes_good_files_and_keeps_the_old_settings_over_bad_ones() {
    lab(|lab| {
        let kmibd = Kmibd.start(lab, "rocommunity first\n");
        let is_in =
            |name| Kmibd.asked(lab, &format!("snmpget -t 0.5 -r 0 -v2c -c {name} AGENT {SYS_NAME}")).contains("STRING");
        lab.write("etc/snmpd.conf", format!("rocommunity second\n{ALICE}\nrouser alice\nview v excluded what\n"));
        kmibd.signal(SIGHUP);
        kmibd.await_log("snmpd.conf:4: view may restrict access");
        eventually(|| ["first", "second"].map(is_in), [true, false]);
        assert!(Kmibd.asked(lab, &format!("snmpget {AS_ALICE} AGENT {SYS_NAME}")).contains("Unknown user"));

        lab.write("etc/snmpd.conf", format!("rocommunity second\n{ALICE}\nrouser alice\nagentaddress 7\n"));
        kmibd.signal(SIGHUP);
        kmibd.await_log("until the next start");
        eventually(|| ["first", "second"].map(is_in), [false, true]);
        assert_eq!(Kmibd.client(AS_ALICE).number(ENGINE_BOOTS), 1);
        assert!(kmibd.stop(SIGTERM).success());
    });
}

#[test]
fn the_debug_output_shows_no_secret() {
    lab(|lab| {
        let kmibd = Kmibd.start_with(lab, format!("rocommunity hunter2\n{ALICE}\nrwuser alice\n"), "var", "-d -DALL");
        Kmibd.client("-v2c -c hunter2").get(SYS_NAME);
        let index = Kmibd.client(AS_ALICE).walk("1.3.6.1.6.3.15.1.2.2.1.9").remove(0).oid;
        Kmibd.client(AS_ALICE).set(&[&format!("{index} x {}", "c0ffee00".repeat(8))]).unwrap();
        kmibd.await_log("usmUserPrivKeyChange");
        assert!(
            kmibd.log().contains("sysName.0")
                && ["hunter2", "alice-", "c0:ff:ee"].iter().all(|it| !kmibd.log().contains(it))
        );
    });
}
