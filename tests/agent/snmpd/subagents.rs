//! `kmibd snmpd` as an AgentX master, with `snmpd -X` and `agentxtrap` as its subagents.

use nix::sys::signal::{SIGCONT, SIGHUP, SIGKILL, SIGSTOP, SIGTERM};

use super::*;
use crate::lab::{eventually, lab};

const MASTER: &str = "rwcommunity private\nmaster agentx\nagentXSocket /run/agentx/master\n";
const IN_SET_REQUESTS: &str = ".1.3.6.1.2.1.11.17.0";
const OUT_TRAPS: &str = ".1.3.6.1.2.1.11.29.0";
const MODULE_NAME: &str = ".1.3.6.1.4.1.8072.1.2.1.1.4";
const NUMBER: &str = ".1.3.6.1.3.7.1.0";

/// It serves only what `lines` say.
fn subagent(lab: &Lab, name: &str, lines: &str) -> Process {
    lab.write(name, format!("agentXSocket /run/agentx/master\nagentxPingInterval 1\n{lines}\n"));
    let subagent = lab.spawn(name, &format!("snmpd -f -Lo -X -C -c {name} -I override,pass"));
    subagent.await_log("subagent connected");
    subagent
}

fn client() -> Snmp {
    Kmibd.client("-v2c -c private")
}

#[test]
fn the_socket_and_its_directory_get_the_permissions_that_snmpd_gives_them() {
    lab(|lab| {
        for permissions in ["", "agentXPerms 660", "agentXPerms 0770 0751 root 0", "agentXPerms 777 777"] {
            let [ours, theirs] = Agent::BOTH.map(|agent| {
                let master = agent.start(lab, format!("{MASTER}{permissions}"));
                let found = lab.sh("stat -c '%a %U %G' /run/agentx /run/agentx/master");
                master.stop(SIGTERM);
                lab.sh("rmdir /run/agentx");
                found
            });
            assert_eq!(ours, theirs, "{permissions}");
        }
    });
}

#[test]
fn a_stale_socket_is_replaced_and_a_live_one_is_not() {
    lab(|lab| {
        let snmpd = Snmpd.start(lab, MASTER);
        let kmibd = Kmibd.start(lab, MASTER);
        assert!(warnings(&kmibd).concat().contains("another master is listening there"));
        kmibd.stop(SIGTERM);
        lab.sh("test -S /run/agentx/master");
        snmpd.stop(SIGKILL);
        let _kmibd = Kmibd.start(lab, MASTER);
        subagent(lab, "sub", &format!("override {NUMBER} integer 7"));
        eventually(|| client().get(NUMBER), "7");
    });
}

#[test]
fn a_subagent_can_attach_over_tcp_and_stays_through_a_reload() {
    lab(|lab| {
        let kmibd = Kmibd.start_with(lab, "rwcommunity private\n", "var", "-x tcp:705");
        subagent(lab, "sub", &format!("agentXSocket tcp:127.0.0.1:705\noverride {NUMBER} integer 7"));
        eventually(|| client().get(NUMBER), "7");
        lab.sh("echo sysName reloaded >> etc/snmpd.conf");
        kmibd.signal(SIGHUP);
        eventually(|| client().get(SYS_NAME), "reloaded");
        assert_eq!((client().get(NUMBER), kmibd.logged("has attached").len()), ("7".into(), 1));
        assert!(!lab.sh("ss -Hltn 'sport = 705'").contains("0.0.0.0:705"));
    });
}

#[test]
fn what_a_dead_subagent_had_shadowed_comes_back_and_it_can_attach_again() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, format!("{MASTER}sysName own"));
        let walk = format!("snmpwalk -v2c -c private AGENT {MODULE_NAME}");
        let holders = || Kmibd.asked(lab, &walk).matches("(Net-SNMP AgentX sub-agent)").count();
        for _ in 0..2 {
            let subagent = subagent(lab, "sub", &format!("override {SYS_NAME} octet_str other"));
            eventually(|| client().get(SYS_NAME), "other");
            assert_eq!(holders(), 1);
            subagent.stop(SIGKILL);
            assert_eq!((client().get(SYS_NAME), holders()), ("own".into(), 0));
        }
    });
}

#[test]
fn a_frozen_subagent_delays_only_the_requests_that_need_it() {
    lab(|lab| {
        let kmibd = Kmibd.start(lab, format!("{MASTER}agentXTimeout 5m"));
        let frozen = subagent(lab, "frozen", &format!("override -rw {NUMBER} integer 7"));
        subagent(lab, "lively", "override -rw .1.3.6.1.3.8.1.0 integer 8");
        eventually(|| [NUMBER, ".1.3.6.1.3.8.1.0"].map(|name| client().get(name)), ["7", "8"]);
        frozen.signal(SIGSTOP);
        let waiting = [("get", ""), ("set", "i 9")].map(|(kind, value)| {
            lab.spawn(kind, &format!("snmp{kind} -v2c -c private -t 200 -r 0 127.0.0.1 {NUMBER} {value}"))
        });
        eventually(|| client().number(IN_SET_REQUESTS), 1);
        assert_eq!(client().set(&[".1.3.6.1.3.8.1.0 i 1", &format!("{SYS_CONTACT} s meanwhile")]), Ok(()));
        assert_eq!([client().get(".1.3.6.1.3.8.1.0"), client().get(SYS_CONTACT)], ["1", "meanwhile"]);
        assert_eq!(waiting.each_ref().map(Process::log), ["", ""]);
        frozen.signal(SIGCONT);
        waiting.iter().for_each(|client| client.await_log("INTEGER"));
        assert_eq!((client().get(NUMBER), warnings(&kmibd)), ("9".into(), vec![]));
    });
}

#[test]
fn a_subagent_that_stays_frozen_is_dropped_and_comes_back_when_it_thaws() {
    lab(|lab| {
        let kmibd = Kmibd.start(lab, format!("{MASTER}agentXTimeout 1\nagentXRetries 0"));
        let frozen = subagent(lab, "frozen", &format!("override {NUMBER} integer 7"));
        let get = || client().run("snmpget", &[NUMBER.into()]).map(|found| found[0].value.clone());
        eventually(get, Ok("7".to_owned()));
        frozen.signal(SIGSTOP);
        (0..2).for_each(|_| assert!(get().unwrap_err().contains("genError")));
        // The third timeout closes its session.
        assert_eq!(get(), Ok("noSuchObject".into()));
        kmibd.await_log("it has stopped answering");
        frozen.signal(SIGCONT);
        eventually(get, Ok("7".to_owned()));
    });
}

#[test]
fn a_set_across_the_own_tree_a_subagent_and_a_script_is_all_or_nothing() {
    lab(|lab| {
        let script = "case $1 in -g) echo $2; echo integer; cat DIR/value;;
                                 -s) if [ $4 = 13 ]; then echo wrong-value; else echo $4 > DIR/value; fi;; esac";
        lab.write("script", script.replace("DIR/", &lab.path("").to_string_lossy()));
        lab.write("value", "1\n");
        let conf = format!("{MASTER}pass .1.3.6.1.3.9 /bin/sh {}", lab.path("script").display());
        let kmibd = Kmibd.start(lab, &conf);
        subagent(lab, "sub", &format!("override -rw {NUMBER} integer 1"));
        let read = || [SYS_CONTACT, NUMBER, ".1.3.6.1.3.9.0"].map(|name| client().get(name));
        eventually(|| client().get(NUMBER), "1");
        let set = |[own, subagent, script]: [&str; 3]| {
            client().set(&[
                &format!("{SYS_CONTACT} {own}"),
                &format!("{NUMBER} {subagent}"),
                &format!(".1.3.6.1.3.9.0 {script}"),
            ])
        };
        assert_eq!(set(["s two", "i 2", "i 2"]), Ok(()));
        assert_eq!(kmibd.logged("; asked by 127.0.0.1").len(), 3, "each of the three logs who asked");
        assert_eq!(set(["i 3", "i 3", "i 3"]), Err(format!("wrongType at {}", &SYS_CONTACT[1..])));
        assert_eq!(set(["s three", "s 3", "i 3"]), Err(format!("wrongType at {}", &NUMBER[1..])));
        assert_eq!(set(["s three", "i 3", "i 13"]), Err("wrongValue at 1.3.6.1.3.9.0".into()));
        assert_eq!(read(), ["two", "2", "2"]);

        kmibd.stop(SIGTERM);
        let _kmibd = Kmibd.start_with(lab, &conf, "var", "--read-only");
        eventually(|| client().get(NUMBER), "2");
        assert_eq!(client().set(&[&format!("{NUMBER} i 4")]), Err(format!("notWritable at {}", &NUMBER[1..])));
    });
}

#[test]
fn every_sink_gets_a_subagents_notifications_as_from_snmpd() {
    lab(|lab| {
        let conf = format!(
            "{MASTER}engineID test\nv1trapaddress 127.0.0.7\n{ALICE}\ntrapsink 127.0.0.1\ntrap2sink 127.0.0.1:1162\ninformsink 127.0.0.1 informed
             trapsess -v 3 -u alice -l authPriv 127.0.0.1"
        );
        let [ours, theirs] = Agent::BOTH.map(|agent| {
            let user = "createUser -e 0x80001f880474657374 alice SHA-256 alice-auth AES alice-priv";
            let (snmptrapd, master) = (notifications::snmptrapd(lab, user), agent.start(lab, &conf));
            lab.sh(&format!(
                "agentxtrap -x /run/agentx/master .1.3.6.1.3.7.0.1 {NUMBER} i 7 .1.3.6.1.3.7.2.0 s text
                 agentxtrap -x /run/agentx/master -U 4242 .1.3.6.1.6.3.1.1.5.3 {NUMBER} i 8"
            ));
            let received =
                || Vec::from_iter(notifications::received(&snmptrapd).into_iter().filter(|line| line.contains(NUMBER)));
            eventually(|| received().len(), 8);
            assert_eq!(snmptrapd.logged(".1.3.6.1.2.1.1.3.0 0:0:00:42.42").len(), 3);
            let received = received();
            _ = [master, snmptrapd].map(|process| process.stop(SIGTERM));
            received
        });
        assert_eq!(ours, theirs);
    });
}

#[test]
fn a_burst_of_notifications_arrives_whole_and_one_that_is_too_long_blocks_nothing() {
    lab(|lab| {
        let _kmibd = Kmibd.start(lab, format!("{MASTER}trap2sink 127.0.0.1"));
        // Open, and then Notify with snmpTrapOID.0 = 1.3.6.1.3.7 and a string. The first session has the ID 1.
        let burst = r#"use IO::Socket::UNIX; $s = IO::Socket::UNIX->new("/run/agentx/master");
            sub pdu { pack("C4 V4", 1, $_[0], 0, 0, 1, 0, 0, length $_[1]) . $_[1] }
            sub notify { pdu(12, pack("v2 C4 V6 C4 V", 6, 0, 6, 6, 0, 0, 3, 1, 1, 4, 1, 0, 1, 3, 0, 0, 7)
                               . pack("v2 C4 V V/a", 4, 0, 1, 3, 0, 0, 7, $_[0])) }
            print $s pdu(1, pack "x12"), notify("x" x 70000), notify("mine") x 2000; $s->flush; sleep 60"#;
        lab.write("burst", burst);
        let _subagent = lab.spawn("burst", "perl burst");
        let sent = || client().number(OUT_TRAPS);
        eventually(sent, 1 + 2000);
    });
}

#[test]
fn link_up_down_notifications_turns_our_own_traps_on_and_off() {
    lab(|lab| {
        for (answer, expected) in [("yes", "1"), ("no", "2")] {
            let kmibd = Kmibd.start(lab, format!("rwcommunity private\nlinkUpDownNotifications {answer}"));
            assert_eq!((client().get("ifLinkUpDownTrapEnable.1"), warnings(&kmibd)), (expected.into(), vec![]));
            kmibd.stop(SIGTERM);
        }
    });
}
