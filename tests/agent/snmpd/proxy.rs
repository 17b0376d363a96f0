//! `proxy`, to a second snmpd.

use nix::sys::signal::{SIGSTOP, SIGTERM};

use super::*;
use crate::lab::{eventually, lab};

/// The ways to reach the other agent, each with the subtree below .1.3.6.1.3.1 where it appears.
const WAYS: [(u32, &str); 5] = [
    (1, "-v1 -c far 127.0.0.1:2161"),
    (2, "-v 2c -c far localhost:2161"),
    (3, "-v3 -l authPriv -u alice -a SHA-256 -A alice-auth -x AES -X alice-priv 127.0.0.1:2161"),
    (4, "-v2c -c far tcp:127.0.0.1:2161"),
    (5, "-v2c -c far udp6:[::1]:2161"),
];

/// It has 60 numbers below .1.3.6.1.3.7, of which the first two can be written, and more after them.
fn far_agent(lab: &Lab) -> Process {
    let value = |row| format!("override {} .1.3.6.1.3.7.{row}.0 integer {row}\n", if row <= 2 { "-rw" } else { "" });
    let values = String::from_iter((1..=60).map(value));
    lab.write("far.conf", format!("rwcommunity far\nrwcommunity6 far\n{ALICE}\nrwuser alice\nsysName far\n{values}"));
    let addresses = "udp:127.0.0.1:2161,tcp:127.0.0.1:2161,udp6:[::1]:2161";
    let far = lab.spawn("far", &format!("snmpd -f -Lo -C -c far.conf -I -smux {addresses}"));
    far.await_log("NET-SNMP version");
    far
}

fn conf(more: &str) -> String {
    let lines = WAYS.map(|(number, way)| format!("proxy {way} .1.3.6.1.3.1.{number} .1.3.6.1.3.7\n"));
    format!("rwcommunity private\n{}{more}\n", lines.concat())
}

#[test]
fn reads_through_each_version_and_transport_are_those_of_snmpd() {
    lab(|lab| {
        let more = "proxy -v2c -c far 127.0.0.1:2161 .1.3.6.1.3.7\noverride .1.3.6.1.3.7.30.0 integer -1";
        let (_far, [kmibd, _snmpd]) = (far_agent(lab), start_both(lab, conf(more)));
        for client in ["snmpwalk -v1", "snmpwalk -v2c", "snmpbulkwalk -v2c", "snmpbulkwalk -v2c -Cr70"] {
            let walk = same_answer(lab, &format!("{client} -c private -On AGENT .1.3.6.1.3"));
            assert_eq!(walk.lines().count(), 6 * 60, "{client}: {walk}");
        }
        for (number, _) in WAYS {
            let names = [3, 9, 60].map(|row| format!(".1.3.6.1.3.1.{number}.{row}.0")).join(" ");
            for client in ["snmpget", "snmpgetnext", "snmpbulkget -Cn1 -Cr4"] {
                same_answer(lab, &format!("{client} -v2c -c private -On AGENT {names}"));
            }
            let with_hole = [format!(".1.3.6.1.3.1.{number}.99.0"), format!(".1.3.6.1.3.1.{number}.9.0")];
            let found = Kmibd.client("-v2c -c private").run("snmpget", &with_hole).unwrap();
            assert_eq!([&found[0].value, &found[1].value], ["noSuchObject", "9"]);
        }
        assert_eq!(warnings(&kmibd), [""; 0]);
    });
}

#[test]
fn a_context_can_be_another_agent_whole() {
    lab(|lab| {
        let context = "com2sec -Cn other guest default theirs\ngroup guests v2c guest\nview all included .1
                       access guests other any noauth exact all none none
                       proxy -Cn other -v2c -c far 127.0.0.1:2161 .1.3\nsysName near";
        let (_far, _both) = (far_agent(lab), start_both(lab, conf(context)));
        assert_eq!(same_answer(lab, &format!("snmpget -v2c -c theirs -Oqv AGENT {SYS_NAME}")), "\"far\"");
        assert_eq!(same_answer(lab, &format!("snmpget -v2c -c private -Oqv AGENT {SYS_NAME}")), "\"near\"");
        assert_eq!(same_answer(lab, "snmpbulkwalk -v2c -c theirs AGENT .1.3.6.1.3").lines().count(), 60);
        assert!(same_answer(lab, "snmpwalk -v2c -c private -Oqv AGENT .1.3.6.1.6.3.16.1.1").contains("other"));
    });
}

#[test]
fn a_write_goes_through_and_is_taken_back_if_another_part_fails() {
    lab(|lab| {
        let (_far, _kmibd) = (far_agent(lab), Kmibd.start(lab, conf("")));
        let (near, far) = (Kmibd.client("-v2c -c private"), Snmp::with("-v2c -c far 127.0.0.1:2161"));
        for (number, _) in WAYS {
            assert_eq!(near.set(&[&format!(".1.3.6.1.3.1.{number}.1.0 i 10{number}")]), Ok(()));
            assert_eq!(far.get(".1.3.6.1.3.7.1.0"), format!("10{number}"));
        }
        let outcome = near.set(&[".1.3.6.1.3.1.3.2.0 i 7", &format!("{SYS_CONTACT} s new"), ".1.3.6.1.3.1.2.3.0 i 7"]);
        assert_eq!(outcome, Err("notWritable at 1.3.6.1.3.1.2.3.0".into()));
        assert_eq!(far.get(".1.3.6.1.3.7.2.0"), "2");
        assert_ne!(near.get(SYS_CONTACT), "new");
    });
}

#[test]
fn a_dead_agent_fails_its_own_requests_and_a_walk_passes_over_it() {
    lab(|lab| {
        let lines = "rwcommunity private\noverride .1.3.6.1.3.6.0 integer 1\noverride .1.3.6.1.3.8.0 integer 2
                     proxy -t 0.2 -r 1 -v3 -l authPriv -u alice -a SHA-256 -A alice-auth -x AES -X alice-priv \
                     127.0.0.1:2161 .1.3.6.1.3.7";
        let (far, kmibd, near) = (far_agent(lab), Kmibd.start(lab, lines), Kmibd.client("-v2c -c private"));
        let count = || near.run("snmpbulkwalk", &[".1.3.6.1.3".into()]).map(|found| found.len());
        eventually(count, Ok(62));
        far.signal(SIGSTOP);
        assert!(near.run("snmpget", &[".1.3.6.1.3.7.1.0".into()]).unwrap_err().contains("genError"));
        assert_eq!(count(), Ok(2));
        far.signal(nix::sys::signal::SIGCONT);
        far.stop(SIGTERM);
        assert_eq!(count(), Ok(2));
        // It comes back with another engine ID or clock, which are discovered anew.
        let _far = far_agent(lab);
        eventually(count, Ok(62));
        assert!(kmibd.log().contains("answers again") && !kmibd.log().contains("alice-"));
    });
}
