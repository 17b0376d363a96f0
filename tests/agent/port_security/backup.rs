//! A backup port takes over, and never makes a loop.

use super::{BROADCAST, CONFIG, Hub, mac};
use crate::lab::{eventually, outwait_cache};

through_both_agents!(
    a_backup_takes_over_and_never_makes_a_loop,
    a_primary_that_never_gets_its_link_is_given_up,
    a_port_is_in_one_pair_at_most,
    nothing_is_read_while_nothing_happens,
);

/// Pairs `a` with its backup `b`. Both lead to a second bridge, `far`, whose port `d` shows what arrives there.
fn pair(hub: &Hub) {
    hub.lab.sh("ip link add name far index 60 up type bridge mcast_snooping 0");
    hub.plug("far", "d", 61);
    hub.set(&["ibm8224BkUpPortBackupPort.1 i 2", "ibm8224BkUpPortBackupEnable.1 i 2"]);
    hub.lab.sh("ip link set dev a-end master far; ip link set dev b-end master far");
}

/// How many copies of a broadcast from `c` have arrived, which a loop would multiply.
fn arrivals(hub: &Hub) -> u64 {
    let echoes = hub.read("c/statistics/tx_packets");
    let copies = hub.copies("c", &mac(9), BROADCAST, "d");
    assert!(copies <= 1 && hub.read("c/statistics/tx_packets") == echoes, "there is a loop");
    copies
}

fn is_reached_through(hub: &Hub, port: &str) {
    eventually(|| (arrivals(hub), hub.copies("c", &mac(9), BROADCAST, port)), (1, 1));
}

pub fn a_backup_takes_over_and_never_makes_a_loop(hub: &mut Hub) {
    pair(hub);
    is_reached_through(hub, "a");
    assert!(!hub.is_up("b"));
    assert_eq!(hub.refusal("ifAdminStatus.52 i 1", "would make a loop"), "inconsistentValue");

    hub.lab.sh("ip link set dev a-end down");
    is_reached_through(hub, "b");
    eventually(|| hub.snmp.get("nw2BkUpPortBackupEnable.1"), "4");
    // The cable is mended, and then someone brings the primary up while kmibd is not there to take it down.
    hub.kill();
    hub.lab.sh("ip link set dev a-end up; ip link set dev a up");
    hub.lab.await_state("a", "DORMANT");
    hub.lab.await_state("a-end", "UP");
    assert_eq!(arrivals(hub), 1);
    hub.start(CONFIG);
    eventually(|| hub.is_up("a"), false);
    is_reached_through(hub, "b");

    hub.set(&["nw2BkUpPortBackupEnable.1 i 2"]);
    is_reached_through(hub, "a");
    hub.lab.sh("ip link set dev b up");
    eventually(|| (arrivals(hub), hub.is_up("b")), (1, false));

    hub.set(&["ibm8224BkUpPortBackupEnable.1 i 3"]);
    assert_eq!((arrivals(hub), hub.is_up("b"), hub.lab.link("b")["linkmode"].take()), (1, false, "DEFAULT".into()));
    hub.set(&["ibm8224BkUpPortBackupEnable.1 i 2"]);
    hub.lab.sh("ip link set br0 type bridge stp_state 1");
    hub.set(&["ibm8224BkUpPortBackupEnable.1 i 1"]);
    assert!(hub.is_up("b"));
    assert_eq!(hub.snmp.walk("ibm8224BkUpPortTable"), []);
}

fn a_primary_that_never_gets_its_link_is_given_up(hub: &mut Hub) {
    pair(hub);
    hub.kill();
    hub.lab.sh("ip link del dev a");
    hub.start(CONFIG);
    is_reached_through(hub, "b");
    hub.plug_without_waiting("br0", "a", 71);
    eventually(|| hub.is_up("a"), false);
    assert_eq!(hub.snmp.rows(&["nw2BkUpPortBackupPort", "nw2BkUpPortBackupEnable"])["1"], "2 4");
}

fn nothing_is_read_while_nothing_happens(hub: &mut Hub) {
    pair(hub);
    hub.secure(1);
    hub.kill();
    hub.start(&format!("{CONFIG}log_level = 'debug'"));
    let loads = || hub.kmibd().logged("read RTM_GET").len();
    eventually(|| loads() > 0, true);
    let stands_still = || {
        let before = loads();
        outwait_cache();
        loads() == before
    };
    eventually(stands_still, true);
}

fn a_port_is_in_one_pair_at_most(hub: &mut Hub) {
    let both_ways = hub.snmp.set(&["nw2BkUpPortBackupPort.1 i 2", "nw2BkUpPortBackupPort.2 i 1"]);
    assert!(both_ways.unwrap_err().starts_with("commitFailed"));
    assert_eq!(hub.snmp.walk("nw2BkUpPortTable"), []);

    hub.set(&["nw2BkUpPortBackupPort.1 i 2"]);
    assert_eq!((hub.snmp.get("nw2BkUpPortBackupEnable.1"), hub.is_up("b")), ("3".into(), true));
    hub.set(&["nw2BkUpPortBackupEnable.1 i 2"]);
    for (varbind, reason) in [
        ("nw2BkUpPortBackupPort.3 i 3", "its own backup"),
        ("nw2BkUpPortBackupPort.3 i 2", "b is in another backup pair"),
        ("nw2BkUpPortBackupPort.2 i 3", "b is in another backup pair"),
        ("nw2BkUpPortBackupPort.3 i -1", "no such port"),
        ("nw2BkUpPortBackupPort.1 i 3", "must be disabled"),
        ("nw2BkUpPortBackupEnable.3 i 2", "has no backup"),
    ] {
        assert_eq!(hub.refusal(varbind, reason), "inconsistentValue", "{varbind}");
    }
    hub.kill();
    hub.start(&format!("{CONFIG}protected_interfaces = ['b']"));
    assert_eq!(hub.refusal("nw2BkUpPortBackupPort.1 i 0", "b is in protected_interfaces"), "notWritable");
}
