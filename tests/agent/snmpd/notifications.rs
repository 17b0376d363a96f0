//! Traps and informs, to a real snmptrapd.

use std::net::UdpSocket;

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::*;
use crate::lab::{eventually, lab};

const COLD_START: &str = ".1.3.6.1.6.3.1.1.5.1";
const AUTHENTICATION_FAILURE: &str = ".1.3.6.1.6.3.1.1.5.5";

/// A receiver that logs how each notification was sent, its agent-addr, and its varbinds.
pub fn snmptrapd(lab: &Lab, lines: &str) -> Process {
    lab.write("snmptrapd.conf", format!("disableAuthorization yes\n{lines}\n"));
    let options = r"-f -C -c snmptrapd.conf -X -n -Lo -Onq -F 'GOT %P|%a|%w|%v\n' udp:162,udp:1162,udp6:162,tcp:162";
    let snmptrapd = lab.spawn("snmptrapd", &format!("snmptrapd {options}"));
    snmptrapd.await_log("NET-SNMP version");
    snmptrapd
}

/// The notifications so far, without their sysUpTime, sorted.
pub fn received(snmptrapd: &Process) -> Vec<String> {
    let without_uptime = |line: String| match (line.split_once(".1.3.6.1.2.1.1.3.0 "), line.split_once('\t')) {
        (Some((head, _)), Some((_, tail))) => format!("{head}{tail}"),
        _ => line,
    };
    let mut lines = Vec::from_iter(snmptrapd.logged("GOT").into_iter().map(without_uptime));
    lines.sort();
    lines
}

#[test]
fn every_kind_of_sink_gets_what_snmpd_sends_it() {
    lab(|lab| {
        let receiver = "createUser -e 0x80001f880474657374 trapper SHA trap-auth AES trap-priv
                        createUser -e 0x80001f880474657374 alice SHA-256 alice-auth AES alice-priv
                        createUser -e 0x8000000005 other MD5 other-auth
                        createUser informer SHA-512 inform-auth AES-256 inform-priv
                        createUser plain";
        let conf = format!(
            "engineID test\nv1trapaddress 127.0.0.7\n{ALICE}
             trapsink 127.0.0.1
             trapcommunity second
             trap2sink localhost:1162
             trap2sink 127.0.0.1 own 1162
             trap2sink udp6:[::1] six
             trap2sink tcp:127.0.0.1:162 stream
             informsink 127.0.0.1 informed
             trapsess -v 1 -c one 127.0.0.1
             trapsess -Ci -v2c -c session 127.0.0.1:162
             trapsess -v 3 -e 0x80001f880474657374 -u trapper -l authPriv -a SHA -A trap-auth -x AES -X trap-priv 127.0.0.1
             trapsess -v 3 -u alice -l authPriv 127.0.0.1
             trapsess -e 0x8000000005 -u other -l authNoPriv -a MD5 -A other-auth -n ctx 127.0.0.1
             trapsess -Ci -v 3 -u informer -l authPriv -a SHA-512 -A inform-auth -x AES-256 -X inform-priv 127.0.0.1
             trapsess -Ci -v 3 -u plain -l noAuthNoPriv 127.0.0.1\n"
        );
        let [ours, theirs] = Agent::BOTH.map(|agent| {
            let (snmptrapd, process) = (snmptrapd(lab, receiver), agent.start(lab, &conf));
            eventually(|| received(&snmptrapd).len(), 13);
            assert!(agent == Snmpd || warnings(&process).is_empty());
            let cold_starts = received(&snmptrapd);
            process.stop(SIGTERM);
            eventually(|| snmptrapd.logged(".1.3.6.1.4.1.8072.4.0.2").is_empty(), false);
            snmptrapd.stop(SIGTERM);
            cold_starts
        });
        assert_eq!(ours, theirs);
    });
}

#[test]
fn an_inform_is_repeated_until_it_is_answered_and_a_dead_receiver_delays_nothing() {
    lab(|lab| {
        let deaf = UdpSocket::bind("127.0.0.1:9").unwrap();
        let conf = "rocommunity public\nauthtrapenable 1
                    informsink 127.0.0.1:9\ninformsink nowhere.invalid\ntrap2sink tcp:127.0.0.1:7
                    trapsess -Ci -t 0.2 -v3 -u informer -l authNoPriv -a SHA -A inform-auth 127.0.0.1\n";
        let kmibd = Kmibd.start(lab, conf);
        eventually(|| kmibd.logged("cannot send a notification").len(), 4);
        Kmibd.asked(lab, &format!("snmpget -v2c -c wrong -r 0 -t 0.1 AGENT {SYS_NAME}"));
        assert_eq!(Kmibd.client("-v2c -c public").number("1.3.6.1.2.1.11.4.0"), 1);
        let (first, again) = (wire::receive(&deaf), wire::receive(&deaf));
        assert_eq!(first, again);

        // What waits outlasts a reload, and a restart of the receiver, which then has another clock.
        kmibd.signal(SIGHUP);
        let kinds = |snmptrapd: &Process| {
            Vec::from_iter(
                snmptrapd.logged("GOT").iter().map(|line| line.split([' ', '\t']).nth_back(2).unwrap().to_owned()),
            )
        };
        let receiver = snmptrapd(lab, "createUser informer SHA inform-auth");
        let distinct = |snmptrapd| {
            let mut all = kinds(snmptrapd);
            all.dedup();
            all
        };
        eventually(
            || distinct(&receiver).get(..2).map(<[_]>::to_vec),
            Some(vec![COLD_START.to_owned(), AUTHENTICATION_FAILURE.into()]),
        );
        receiver.stop(SIGTERM);
        let receiver = snmptrapd(lab, "createUser informer SHA inform-auth");
        Kmibd.asked(lab, &format!("snmpget -v2c -c wrong -r 0 -t 0.1 AGENT {SYS_NAME}"));
        receiver.await_log(AUTHENTICATION_FAILURE);
    });
}

#[test]
fn the_queue_of_a_dead_receiver_is_bounded_and_the_others_get_every_link_trap() {
    lab(|lab| {
        let (snmptrapd, config) = (snmptrapd(lab, ""), lab.write("kmibd.toml", "traps_per_second = 1000"));
        let command = Kmibd.command(lab, "informsink 127.0.0.1:9\ntrap2sink 127.0.0.1\n", "var", "");
        let kmibd = lab.spawn("kmibd", &command.replace("/dev/null", config.to_str().unwrap()));
        kmibd.await_log("serving SNMP");
        lab.sh("for n in $(seq 150); do echo \"link add a$n up type veth peer b$n\"; done | ip -batch -
                for n in $(seq 150); do ip link set b$n up; done");
        eventually(|| snmptrapd.logged(".1.3.6.1.6.3.1.1.5.4").len(), 300);
        assert_eq!(kmibd.logged("256 notifications are waiting for udp:127.0.0.1:9").len(), 1);
    });
}

#[test]
fn authentication_traps_are_off_until_they_are_turned_on() {
    lab(|lab| {
        let snmptrapd = snmptrapd(lab, "");
        let _kmibd = Kmibd.start(lab, format!("{ALICE}\nrwuser alice\ntrap2sink 127.0.0.1\n"));
        let guess = || Kmibd.asked(lab, &format!("snmpget {AS_ALICE} -A wrong-phrase AGENT {SYS_NAME}"));
        guess();
        Kmibd.client(AS_ALICE).set(&["1.3.6.1.2.1.11.30.0 i 1"]).unwrap();
        assert_eq!(Kmibd.client(AS_ALICE).number("1.3.6.1.2.1.11.29.0"), 1, "only coldStart");
        guess();
        snmptrapd.await_log(AUTHENTICATION_FAILURE);
        assert_eq!(lab.sh("grep ^pauth var-Kmibd/snmpd.conf"), "pauthtrapenable 1");
    });
}
