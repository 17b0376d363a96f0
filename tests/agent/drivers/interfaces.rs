//! IF-MIB on PCI adapters, and on a bond and a VLAN.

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
