//! Who passes a port in each mode, and what the port sends out.

use super::{BROADCAST, CONFIG, Hub, LEARNED, LINK_LOCAL, mac, row};
use crate::lab::eventually;

through_both_agents!(
    only_listed_stations_pass_a_secure_port,
    auto_learn_turns_secure_when_the_list_is_full,
    continuous_learning_replaces_the_longest_silent,
    need_to_know_limits_what_a_port_sends,
    a_port_locked_by_hand_reads_as_secure,
    writes_that_cannot_work_are_refused,
    a_set_that_fails_leaves_the_port_as_it_was,
);

pub fn only_listed_stations_pass_a_secure_port(hub: &mut Hub) {
    hub.set(&[&format!("{} i 4", row(1, 1))]);
    assert_eq!((hub.snmp.get("securePortMode.1.1"), hub.listed()), ("1".into(), vec![1]));
    assert!(hub.passes(2), "the port is still open, and learns this station");

    hub.set(&["securePortMode.1.1 i 4"]);
    assert_eq!(hub.snmp.get("securePortMode.1.1"), "4");
    hub.send("a", &mac(3), LINK_LOCAL, 1);
    assert_eq!([3, 2, 1].map(|station| hub.passes(station)), [false, false, true]);

    // The same address on another port does not take the entry along.
    hub.send("b", &mac(1), BROADCAST, 1);
    assert_eq!(hub.copies("c", &mac(9), &mac(1), "b"), 0);
    assert!(hub.passes(1));

    hub.set(&[&format!("{} i 6", row(1, 1))]);
    assert!(!hub.passes(1));
    hub.set(&[&format!("{} i 4", row(1, 2)), &format!("{} i 4", row(1, 3)), "secureNumberAddresses.1.1 i 2"]);
    assert_eq!([1, 2, 3].map(|station| hub.passes(station)), [false, true, true]);

    hub.set(&["securePortMode.1.1 i 1"]);
    assert!(hub.passes(4));
    assert_eq!((hub.listed(), hub.lab.sh("bridge fdb show br br0 | grep -c static || true")), (vec![2, 3], "0".into()));
}

fn auto_learn_turns_secure_when_the_list_is_full(hub: &mut Hub) {
    hub.secure(9);
    hub.set(&["secureNumberAddresses.1.1 i 2", "securePortMode.1.1 i 3"]);
    assert_eq!(hub.listed(), [0; 0]);
    eventually(|| hub.passes(1), true);
    assert_eq!(hub.snmp.get("securePortMode.1.1"), "3");
    eventually(|| hub.passes(2), true);
    assert_eq!((hub.snmp.get("securePortMode.1.1"), hub.listed()), ("4".into(), vec![1, 2]));
    assert_eq!([3, 9, 1].map(|station| hub.passes(station)), [false, false, true]);
    eventually(|| hub.notified(LEARNED), [1, 2].map(|station| format!("{}=1", row(1, station))));

    // More stations at once than there is room for.
    hub.set(&["secureNumberAddresses.1.1 i 3", "securePortMode.1.1 i 3"]);
    hub.kmibd().signal(nix::sys::signal::Signal::SIGSTOP);
    (11..=15).for_each(|station| assert!(!hub.passes(station)));
    hub.kmibd().signal(nix::sys::signal::Signal::SIGCONT);
    eventually(|| hub.notified(LEARNED).len(), 5);
    assert_eq!(Vec::from_iter((11..=15).filter(|&station| hub.passes(station))), hub.listed());
    assert_eq!(hub.listed().len(), 3);
}

fn continuous_learning_replaces_the_longest_silent(hub: &mut Hub) {
    hub.set(&["secureNumberAddresses.1.1 i 2", "securePortMode.1.1 i 2"]);
    eventually(|| hub.passes(1), true);
    eventually(|| hub.passes(2), true);
    // The kernel gives ages in hundredths of a second.
    std::thread::sleep(std::time::Duration::from_millis(50));
    assert!(hub.passes(1));
    eventually(|| hub.passes(3), true);
    assert_eq!((hub.snmp.get("securePortMode.1.1"), hub.listed()), ("2".into(), vec![1, 3]));
    hub.set(&["securePortMode.1.1 i 4"]);
    assert_eq!([1, 2, 3].map(|station| hub.passes(station)), [true, false, true]);
}

pub fn need_to_know_limits_what_a_port_sends(hub: &mut Hub) {
    let destinations = [&mac(1), BROADCAST, "03:00:00:00:00:07", &mac(7)];
    let delivered = || destinations.map(|destination| hub.copies("b", &mac(9), destination, "a"));
    hub.set(&["secureNeedToKnowMode.1.1 i 3"]);
    assert_eq!(delivered(), [1; 4], "it waits for the lock");
    hub.secure(1);
    assert_eq!(delivered(), [1, 0, 0, 0]);
    for (mode, expected) in [(2, [1; 4]), (5, [1, 1, 1, 0]), (4, [1, 1, 0, 0]), (3, [1, 0, 0, 0])] {
        hub.set(&[&format!("secureNeedToKnowMode.1.1 i {mode}")]);
        assert_eq!((hub.snmp.number("secureNeedToKnowMode.1.1"), delivered()), (mode, expected));
    }
    // The kernel would go on delivering to the entry that an intruder makes.
    assert!(!hub.passes(7));
    eventually(delivered, [1, 0, 0, 0]);
    hub.set(&["securePortMode.1.1 i 1"]);
    assert_eq!(delivered(), [1; 4]);
}

fn a_port_locked_by_hand_reads_as_secure(hub: &mut Hub) {
    hub.lab.sh("bridge link set dev a locked on learning off flood off mcast_flood off
                bridge fdb add 02:00:00:00:00:01 dev a master static
                bridge fdb add 02:00:00:00:00:02 dev a master static");
    let columns = ["securePortMode", "secureNeedToKnowMode", "secureNumberAddresses", "secureNumberAddressesStored"];
    eventually(|| hub.snmp.rows(&columns).into_values().collect::<Vec<_>>(), ["4 4 2 2", "1 2 1 0", "1 2 1 0"]);
    assert_eq!(hub.listed(), [1, 2]);
    hub.set(&[&format!("{} i 6", row(1, 2))]);
    assert_eq!([1, 2].map(|station| hub.passes(station)), [true, false]);
    hub.set(&["securePortMode.1.1 i 1"]);
    assert!(hub.passes(2));
    hub.lab.sh("bridge fdb show dev a | grep '02:00:00:00:00:01 .*static'");
}

fn writes_that_cannot_work_are_refused(hub: &mut Hub) {
    hub.secure(1);
    for (varbind, status, reason) in [
        ("securePortMode.1.2 i 5", "wrongValue", "securePortMode"),
        ("securePortMode.1.2 i 7", "wrongValue", "securePortMode"),
        ("securePortMode.1.9 i 4", "noCreation", "securePortMode"),
        ("secureNeedToKnowMode.1.2 i 6", "wrongValue", "secureNeedToKnowMode"),
        ("secureIntrusionAction.1.2 i 1", "wrongValue", "secureIntrusionAction"),
        ("secureNumberAddresses.1.2 i 257", "wrongValue", "secureNumberAddresses"),
        (&format!("{} i 4", row(1, 1)), "inconsistentValue", "the row exists"),
        (&format!("{} i 4", row(1, 2)), "inconsistentValue", "its limit is 1"),
        (&format!("{} i 4", row(2, 1)), "inconsistentValue", "static entry on another port"),
        (&format!("{} i 4", row(2, 0x50)), "inconsistentValue", "the host's own"),
        (&format!("{} i 5", row(2, 2)), "wrongValue", "listed and active"),
        (&format!("{} i 4", row(9, 2)), "noCreation", "no such port"),
        ("secureAddrRowStatus.1.2.1.0.94.0.0.1 i 4", "inconsistentValue", "not a unicast address"),
        ("secureAddrRowStatus.1.2.6.2.0.0.0.0.2 i 4", "noCreation", "secureAddrRowStatus"),
    ] {
        assert_eq!(hub.refusal(varbind, reason), status, "{varbind}");
    }

    hub.kill();
    hub.start(&format!("{CONFIG}protected_interfaces = ['b']"));
    hub.send("b", &mac(5), BROADCAST, 1);
    assert_eq!(hub.refusal("securePortMode.1.2 i 4", "b is in protected_interfaces"), "notWritable");
    assert_eq!(hub.refusal(&format!("{} i 4", row(3, 5)), "b is in protected_interfaces"), "notWritable");
    hub.kill();
    hub.start("enable = ['port-security']");
    assert_eq!(hub.refusal("securePortMode.1.1 i 1", "--allow-write port-security"), "notWritable");
    hub.kill();
    hub.start("");
    assert_eq!(hub.snmp.get("securePortMode.1.1"), "noSuchObject");
}

fn a_set_that_fails_leaves_the_port_as_it_was(hub: &mut Hub) {
    let kernel = || hub.lab.sh("bridge -d link show dev a; bridge fdb show dev a");
    let before = kernel();
    // Each station fits the limit of one by itself, so only the commit finds that both do not.
    let varbinds = ["securePortMode.1.1 i 4", &format!("{} i 4", row(1, 1)), &format!("{} i 4", row(1, 2))];
    assert!(hub.snmp.set(&varbinds).unwrap_err().starts_with("commitFailed"));
    assert_eq!((kernel(), hub.listed()), (before, vec![]));
    assert!(!hub.lab.sh("cat state/state.json").contains("port_security"));
    assert!(hub.passes(3));
}
