//! IF-MIB on PCI adapters, and on a bond and a VLAN.

use nix::sys::signal::SIGTERM;

use crate::lab::{Adapter, Master, Snmp, eventually, guest};
use crate::link_traps::story;

#[test]
fn a_pulled_cable_sends_a_trap_and_takes_down_the_layers_above() {
    guest(|lab| {
        lab.adapter(Adapter::E1000, "nic");
        lab.sh("ip link add bond type bond mode active-backup miimon 100
                ip link set dev nic master bond
                ip link set dev bond up
                ip link add name tagged link bond up type vlan id 7");
        lab.await_state("tagged", "UP");
        let [nic, bond, tagged] = ["nic", "bond", "tagged"].map(|name| lab.ifindex(name));
        let traps = lab.snmptrapd();
        lab.snmpd(Master::Lean);
        let (snmp, _kmibd) = (Snmp::default(), lab.kmibd(""));
        let of_each = |column| {
            let values = snmp.column(column);
            [nic, bond, tagged].map(|index| values[&index.to_string()].clone())
        };
        assert_eq!(of_each("ifType"), ["6", "161", "135"]);
        assert_eq!(of_each("ifOperStatus"), ["1", "1", "1"]);
        let stack = snmp.column("ifStackStatus");
        for (higher, lower) in [(0, tagged), (tagged, bond), (bond, nic), (nic, 0)] {
            assert!(stack.contains_key(&format!("{higher}.{lower}")), "{stack:?}");
        }

        lab.set_cable(Adapter::E1000, false);
        eventually(|| story(&traps), ["down nic"]);
        eventually(|| of_each("ifOperStatus"), ["2", "7", "7"]);
        lab.set_cable(Adapter::E1000, true);
        eventually(|| story(&traps), ["down nic", "up nic"]);
        eventually(|| of_each("ifOperStatus"), ["1", "1", "1"]);
    });
}

#[test]
fn adapters_have_the_names_that_snmpd_gives_them() {
    guest(|lab| {
        for adapter in [Adapter::E1000, Adapter::E1000e, Adapter::Virtio] {
            lab.adapter(adapter, &format!("{adapter:?}"));
        }
        let (snmp, snmpd) = (Snmp::default(), lab.snmpd(Master::Stock));
        // snmpd 5.9.3 has its check for a PCI bus the wrong way round.
        if snmp.column("ifDescr") == snmp.column("ifName") {
            snmpd.stop(SIGTERM);
            lab.sh("mount -t tmpfs tmpfs /proc/bus");
            lab.snmpd(Master::Stock);
        }
        let snmpds = snmp.column("ifDescr");
        assert_eq!(snmpds.values().filter(|name| name.starts_with("Intel Corporation 825")).count(), 2, "{snmpds:?}");
        lab.kmibd("");
        assert_eq!(snmp.column("ifDescr"), snmpds);
        assert_eq!(snmp.column("ifMauIndex").len(), 3);
    });
}

#[test]
fn a_suspended_adapter_sleeps_through_a_walk() {
    guest(|lab| {
        lab.adapter(Adapter::Usb, "nic");
        let power = lab.sh("realpath /sys/class/net/nic/device/../power");
        lab.sh(&format!("echo 0 >{power}/autosuspend_delay_ms; echo auto >{power}/control"));
        let time_awake = || {
            eventually(|| lab.sh(&format!("cat {power}/runtime_status")), "suspended");
            lab.sh(&format!("cat {power}/runtime_active_time"))
        };
        let before = time_awake();
        let walk = lab.sh("$KMIBD walk --config /dev/null --state-dir state");
        assert!(walk.contains(&format!("ifMauMediaAvailable.{}.1", lab.ifindex("nic"))), "{walk}");
        assert_eq!(time_awake(), before);
        lab.sh("ethtool -i nic");
        assert_ne!(time_awake(), before, "a question to the driver wakes it");
    });
}
