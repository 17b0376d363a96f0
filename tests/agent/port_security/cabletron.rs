//! The port branch of Cabletron's MIB.

use super::{BROADCAST, Hub, mac};
use crate::lab::eventually;

through_both_agents!(
    ports_read_as_the_kernel_has_them,
    a_lock_is_violated_and_reset,
    a_port_learns,
    traffic_raises_an_alarm
);

/// The variables by which a trap names the port `a`.
const PORT: &str = "1.3.6.1.4.1.52.4.1.1.1.4.2.1.1.1.1=1 rptrPortMgmtPortId.1.1=1";

fn trap(specific: u32) -> String {
    format!("1.3.6.1.4.1.52.0.{specific}")
}

fn values(hub: &Hub, column: &str) -> Vec<String> {
    hub.snmp.column(column).into_values().collect()
}

fn ports_read_as_the_kernel_has_them(hub: &mut Hub) {
    hub.send("a", &mac(1), BROADCAST, 3);
    hub.send("a", &mac(2), BROADCAST, 4);
    hub.lab.sh("ip link set dev b-end down");
    hub.set(&["rptrPortMgmtAdminState.1.3 i 1"]);
    assert!(!hub.is_up("c"));
    let states = ["rptrPortMgmtAdminState", "rptrPortMgmtOperState", "rptrPortHardwareLinkStatus"];
    eventually(|| Vec::from_iter(hub.snmp.rows(&states).into_values()), ["2 2 2", "2 1 1", "1 1 1"]);
    assert_eq!(hub.snmp.get("rptrPortMgmtName.1.1").trim_end(), "a");

    let received = hub.lab.link("a")["stats64"]["rx"].take();
    let counters = ["Packets", "Bytes", "CRC", "Broadcasts"].map(|name| format!("rptrPortPktStats{name}"));
    eventually(|| hub.snmp.rows(&counters)["1.1"].clone(), format!("7 {} 0", received["bytes"]));
    assert_eq!(values(hub, "rptrPortSrcAddrActiveUsers"), ["2", "0", "0"]);
    assert_eq!(values(hub, "rptrPortSrcAddrAddressList"), [mac(1), mac(2)]);
}

fn a_lock_is_violated_and_reset(hub: &mut Hub) {
    for station in [1, 2, 3] {
        hub.set(&[&format!("rptrPortSecurityLockAddAddress.1.1 x 02000000000{station}")]);
    }
    hub.set(&["rptrPortSecurityLockDelAddress.1.1 x 020000000003", "rptrPortSecurityLockStatus.1.1 i 2"]);
    assert_eq!(values(hub, "rptrPortSecurityListAddress"), [mac(1), mac(2)]);
    let delivered = || [&mac(1), BROADCAST, &mac(7)].map(|destination| hub.copies("b", &mac(9), destination, "a"));
    assert_eq!(delivered(), [1, 1, 0]);
    hub.set(&["rptrPortSecurityFullSecEnabled.1.1 i 2", "rptrPortSecurityDisableOnViolation.1.1 i 2"]);
    assert_eq!(delivered(), [1, 0, 0]);

    assert_eq!([1, 2, 3].map(|station| hub.passes(station)), [true, true, false]);
    eventually(|| hub.notified(&trap(0x117)), [format!("{PORT} rptrPortSrcAddrAddressList.1.1.0={}", mac(3))]);
    assert_eq!(hub.snmp.get("rptrPortMgmtAdminState.1.1"), "1");
    hub.set(&["rptrPortMgmtAdminState.1.1 i 2"]);
    eventually(|| hub.notified(&trap(0x118)), [PORT]);
    hub.set(&["rptrPortSecurityLockStatus.1.1 i 1"]);
    eventually(|| hub.passes(3), true);
}

fn a_port_learns(hub: &mut Hub) {
    let columns = ["LockStatus", "LearnState", "LearnMode"].map(|name| format!("rptrPortSecurity{name}"));
    let state = || hub.snmp.rows(&columns)["1.1"].clone();
    hub.set(&["rptrPortSecurityLearnMode.1.1 i 2"]);
    [1, 2].into_iter().for_each(|station| eventually(|| hub.passes(station), true));
    assert_eq!((state(), hub.listed()), ("2 1 2".into(), vec![2]));

    hub.set(&["rptrPortSecurityLearnMode.1.1 i 1", "rptrPortSecurityLearnState.1.1 i 1"]);
    [3, 4].into_iter().for_each(|station| eventually(|| hub.passes(station), true));
    assert_eq!((state(), hub.listed(), hub.passes(2)), ("2 2 1".into(), vec![3, 4], false));
}

fn traffic_raises_an_alarm(hub: &mut Hub) {
    assert_eq!(hub.refusal("rptrPortAlarmBroadEnable.1.1 i 2", "does not count broadcasts"), "inconsistentValue");
    assert_eq!(hub.refusal("rptrPortAlarmErrSource.1.1 i 2", "Linux counts only"), "wrongValue");
    hub.set(&["rptrAlarmsAlarmTimebase.0 i 11"]);
    let alarm = |port: u32, threshold: u32| {
        [("Enable", 2), ("Threshold", threshold), ("PortDisable", 2)]
            .map(|(column, value)| format!("rptrPortAlarmTraf{column}.1.{port} i {value}"))
    };
    hub.set(&Vec::from_iter([alarm(1, 20), alarm(2, 1_000_000)].as_flattened().iter().map(String::as_str)));
    let flood = || {
        ["a", "b"].into_iter().zip(1..).for_each(|(port, station)| hub.send(port, &mac(station), BROADCAST, 30));
        std::thread::sleep(std::time::Duration::from_millis(500));
        hub.notified(&trap(0x112))
    };
    eventually(flood, [format!("rptrPortAlarmTrafThreshold.1.1=20 rptrAlarmsAlarmTimebase.0=11 {PORT}")]);
    eventually(|| [hub.is_up("a"), hub.is_up("b")], [false, true]);
}
