//! What outlasts kmibd, a port and a bridge.

use super::{CONFIG, Hub, LINK_LOCAL, VIOLATION, mac};
use crate::lab::eventually;

through_both_agents!(settings_come_back, a_bridge_keeps_its_slot, a_port_keeps_its_persistent_if_index);

pub fn settings_come_back(hub: &mut Hub) {
    hub.secure(1);
    hub.set(&["secureNeedToKnowMode.1.1 i 4"]);
    let is_secure = |hub: &Hub| {
        eventually(|| hub.is_locked("a"), true);
        hub.send("a", &mac(3), LINK_LOCAL, 1);
        assert_eq!([3, 2, 1].map(|station| hub.passes(station)), [false, false, true]);
        assert_eq!(hub.copies("b", &mac(9), &mac(7), "a"), 0);
    };
    hub.kill();
    is_secure(hub);

    // To kmibd, a reboot is a start among links that are new, with other indexes.
    hub.lab.sh("ip link del br0; ip link del dev a; ip link add br0 up type bridge mcast_snooping 0
                ip link set dev b master br0; ip link set dev c master br0");
    hub.plug("br0", "a", 61);
    assert!(hub.passes(2));
    hub.start(CONFIG);
    is_secure(hub);
    assert_eq!(hub.snmp.rows(&["securePortMode", "secureNeedToKnowMode"])["1.3"], "4 4");

    hub.lab.sh("ip link del dev a");
    hub.plug("br0", "a", 71);
    is_secure(hub);
    hub.lab.sh("bridge fdb del 02:00:00:00:00:01 dev a master");
    eventually(|| hub.passes(1), true);
    hub.lab.sh("ip link set dev a nomaster; ip link set dev a master br0");
    is_secure(hub);
}

fn a_bridge_keeps_its_slot(hub: &mut Hub) {
    hub.lab.sh("ip link add name m index 60 up type bridge");
    hub.plug("m", "d", 61);
    hub.set(&["securePortMode.2.1 i 4"]);
    assert!(hub.is_locked("d"));

    hub.kill();
    hub.lab.sh("ip link add k index 55 up type bridge");
    hub.plug("k", "e", 56);
    hub.start(CONFIG);
    let modes = Vec::from_iter(hub.snmp.column("securePortMode").into_iter().map(|(at, mode)| format!("{at}={mode}")));
    assert_eq!(modes, ["1.1=1", "1.2=1", "1.3=1", "2.1=4", "3.1=1"]);

    hub.kill();
    hub.start("enable = ['port-security']\ndefault_bridge = 'k'\nbridge_ports = 'ifindex'");
    assert_eq!(Vec::from_iter(hub.snmp.column("securePortMode").into_keys()), ["1.56", "2.61", "3.51", "3.52", "3.53"]);
}

fn a_port_keeps_its_persistent_if_index(hub: &mut Hub) {
    let config = CONFIG.replace("'kernel'", "'ifindex'") + "if_index = 'persistent'";
    hub.kill();
    hub.start(&config);
    hub.lab.sh("ip link del dev a; ip link del dev b");
    hub.plug("br0", "b", 51);
    hub.plug("br0", "a", 52);

    hub.set(&[&format!("{} i 4", super::row(51, 1)), "securePortMode.1.51 i 4"]);
    assert_eq!([hub.is_locked("a"), hub.is_locked("b")], [true, false]);
    assert!(hub.passes(1) && !hub.passes(2));
    eventually(|| hub.notified(VIOLATION), [format!("{}=2 ifAdminStatus.51=1", super::row(51, 2))]);
}
