//! Traps, as snmptrapd sees them.

use super::*;
use crate::lab::{eventually, lab};

/// Each trap as `VERSION COMMUNITY FROM ENTERPRISE AGENT-ADDR GENERIC`, and then its varbinds. Tabs part the fields.
fn snmptrapd(lab: &Lab, addresses: &str) -> impl Fn() -> Vec<Vec<String>> {
    lab.write("snmptrapd.conf", "disableAuthorization yes\n");
    let format = r"'GOT\t%s\t%u\t%b\t%N\t%a\t%w\t%v\n'";
    let daemon =
        lab.spawn("snmptrapd", &format!("snmptrapd -f -C -c snmptrapd.conf -X -n -Lo -Onetq -F {format} {addresses}"));
    daemon.await_log("NET-SNMP version");
    move || daemon.logged("GOT\t").iter().map(|line| line.split('\t').skip(1).map(String::from).collect()).collect()
}

fn generics(traps: Vec<Vec<String>>) -> Vec<String> {
    traps.into_iter().map(|mut trap| trap.remove(5)).collect()
}

#[test]
fn all_four_go_out_as_v1_traps_from_the_agents_port() {
    lab(|lab| {
        lab.neighbour("wire", 1);
        let (index, traps) = (lab.ifindex("wire"), snmptrapd(lab, "udp:162"));
        start(lab, format!("{PRIVATE}trap 10.77.1.1\ntrap-community alarms\nsysobjectid 1.3.6.1.4.1.42.2.1.1"), "");
        eventually(|| generics(traps()), ["0"]);
        lab.sh("ip -n wire link set eth0 down");
        eventually(|| generics(traps()), ["0", "2"]);
        lab.sh("ip -n wire link set eth0 up");
        eventually(|| generics(traps()), ["0", "2", "3"]);
        ask_in_vain(lab, "-v1 -c wrong 127.0.0.1");
        eventually(|| generics(traps()), ["0", "2", "3", "4"]);

        let head = ["0", "alarms", "UDP: [10.77.1.1]:161->[10.77.1.1]:162", ".1.3.6.1.4.1.42.2.1.1", "10.77.1.1"];
        traps().iter().for_each(|trap| assert_eq!(trap[..5], head));
        assert_eq!(traps()[1][6], format!(".1.3.6.1.2.1.2.2.1.1.{index} {index}"));
        assert_eq!(counter(29), 4);
    });
}

#[test]
fn each_host_gets_one_v2c_trap_at_its_port() {
    lab(|lab| {
        let traps = snmptrapd(lab, "udp:1162 udp6:[::1]:2162");
        let hosts = "trap 127.0.0.1:1162, 10.99.0.1 [::1]:2162\ntrap 127.0.0.1:1162";
        let kmibd = start(lab, format!("{PRIVATE}{hosts}\ntrap-community alarms\ntrap-version 2c"), "");
        eventually(|| traps().len(), 2);
        assert_eq!(counter(29), 2);
        for trap in traps() {
            assert_eq!(trap[..2], ["1", "alarms"]);
            assert!(trap[6].starts_with(&format!(".{SYS_UP_TIME} ")));
            assert_eq!(trap[7], ".1.3.6.1.6.3.1.1.4.1.0 .1.3.6.1.6.3.1.1.5.1");
        }
        kmibd.await_log("cannot send a trap to 10.99.0.1:162");
    });
}

#[test]
fn a_manager_can_turn_on_what_the_flag_turned_off() {
    lab(|lab| {
        let traps = snmptrapd(lab, "udp:162");
        start(lab, format!("{PRIVATE}trap 127.0.0.1\ntrap-community alarms"), "-a");
        let snmp = Snmp::default();
        ask_in_vain(lab, "-v2c -c wrong 127.0.0.1");
        assert_eq!((snmp.number(AUTHEN_TRAPS), counter(4), counter(29)), (2, 1, 1));
        snmp.set(&[&format!("{AUTHEN_TRAPS} i 1")]).unwrap();
        ask_in_vain(lab, "-v2c -c wrong 127.0.0.1");
        eventually(|| generics(traps()), ["0", "4"]);
    });
}

#[test]
fn a_trap_that_comes_back_causes_no_other() {
    lab(|lab| {
        start(lab, format!("{PRIVATE}trap 127.0.0.1:161\ntrap-community alarms"), "");
        eventually(|| counter(4), 1);
        assert_eq!([counter(29), counter(4)], [1, 1]);
    });
}
