//! Writing BRIDGE-MIB.

use super::{bridge, index_of, kernel_fdb, port, serve, switch};
use crate::lab::{Lab, lab};

const WRITABLE: &str = "allow_write = ['bridge']\n";

/// A cell of dot1dStaticTable.
fn cell(column: &str, station: u8) -> String {
    format!("dot1dStatic{column}.{}.0", index_of(station))
}

/// A station's port and status in the kernel.
fn entry(lab: &Lab, station: u8) -> Option<String> {
    kernel_fdb(lab).remove(&format!("0.{}", index_of(station))).map(|(port, status)| format!("{port} {status}"))
}

#[test]
fn only_a_ports_switch_is_writable_by_default() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, "");
        assert_eq!(snmp.set(&["dot1dStpPriority.0 i 0"]), Err("notWritable at dot1dStpPriority.0".into()));
        snmp.set(&["dot1dStpPortEnable.2 i 2"]).unwrap();
        assert_eq!(lab.link("b")["operstate"], "DOWN");
        let shown = ["dot1dStpPortEnable.2", "dot1dStpPortState.2", "ifAdminStatus.52"];
        assert_eq!(shown.map(|name| snmp.get(name)), ["2", "1", "2"]);
        snmp.set(&["dot1dStpPortEnable.2 i 1"]).unwrap();
        lab.await_state("b", "UP");
    });
}

#[test]
fn settings_reach_the_kernel() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, WRITABLE);
        let writes = [
            ("dot1dStpPriority.0", 4096, "br0", "priority", 4096),
            ("dot1dStpBridgeMaxAge.0", 4000, "br0", "max_age", 4000),
            ("dot1dStpBridgeHelloTime.0", 1000, "br0", "hello_time", 1000),
            ("dot1dStpBridgeForwardDelay.0", 3000, "br0", "forward_delay", 3000),
            ("dot1dTpAgingTime.0", 1_000_000, "br0", "ageing_time", 100_000_000),
            ("dot1dStpPortPriority.1", 16, "a", "priority", 4),
            ("dot1dStpPortPathCost.1", 77, "a", "cost", 77),
            ("dot1dStpPortPathCost32.2", 65535, "b", "cost", 65535),
        ];
        let varbinds = writes.map(|(name, value, ..)| format!("{name} i {value}"));
        snmp.set(&varbinds.each_ref().map(String::as_str)).unwrap();
        for (name, value, link, setting, in_kernel) in writes {
            assert_eq!(snmp.number(name), value, "{name}");
            assert_eq!(if link == "br0" { bridge(lab, link) } else { port(lab, link) }[setting], in_kernel, "{name}");
        }
    });
}

#[test]
fn static_entries_are_made_moved_and_removed() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, WRITABLE);
        let (ports, status) = (cell("AllowedToGoTo", 2), cell("Status", 2));
        let (address, from) = (cell("Address", 2) + " x 020000000002", cell("ReceivePort", 2) + " i 0");
        snmp.set(&[&address, &from, &format!("{ports} x 20"), &format!("{status} i 4")]).unwrap();
        assert_eq!(entry(lab, 2).unwrap(), "3 5");
        assert_eq!([snmp.get(&ports), snmp.get(&status)], ["20", "4"]);
        snmp.set(&[&format!("{ports} x 8000")]).unwrap();
        assert_eq!((entry(lab, 2).unwrap(), snmp.get(&ports)), ("1 5".into(), "80".into()));
        snmp.set(&[&format!("{status} i 2")]).unwrap();
        assert_eq!((entry(lab, 2), snmp.get(&status)), (None, "noSuchInstance".into()));
    });
}

#[test]
fn a_bad_varbind_gets_its_status_and_nothing_changes() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, &format!("{WRITABLE}protected_interfaces = ['b']"));
        let cases = [
            ("dot1dStpPortPriority.1 i 17".into(), "wrongValue"),
            ("dot1dStpPortPathCost32.3 i 65536".into(), "wrongValue"),
            ("dot1dStpPortPathCost32.1 i 8".into(), "inconsistentValue"),
            ("dot1dStpPortPathCost.9 i 1".into(), "noCreation"),
            ("dot1dStpBridgeMaxAge.0 i 2801".into(), "inconsistentValue"),
            ("dot1dStpBridgeHelloTime.0 i 1000".into(), "inconsistentValue"),
            ("dot1dTpAgingTime.0 i 9".into(), "wrongValue"),
            ("dot1dStpPortEnable.2 i 2".into(), "notWritable"),
            ("dot1dStpPortPathCost.2 i 2".into(), "notWritable"),
            (cell("AllowedToGoTo", 9) + " x 40", "notWritable"),
            (cell("AllowedToGoTo", 2) + " x 80", "notWritable"),
            (cell("AllowedToGoTo", 9) + " x a0", "wrongValue"),
            (cell("AllowedToGoTo", 9) + " x 00", "wrongValue"),
            (cell("AllowedToGoTo", 9) + " x 01", "inconsistentValue"),
            (cell("AllowedToGoTo", 0x50) + " x 80", "inconsistentName"),
            (cell("Address", 9) + " x 020000000008", "inconsistentValue"),
            (cell("Address", 9) + " x 02", "wrongLength"),
            (cell("Status", 9) + " i 3", "wrongValue"),
            (cell("Status", 9) + " i 4", "inconsistentValue"),
            ("dot1dStaticAllowedToGoTo.1.0.94.0.0.1.0 x 80".into(), "noCreation"),
            ("dot1dStaticAllowedToGoTo.2.0.0.0.0.9.1 x 80".into(), "noCreation"),
        ];
        let before = (port(lab, "a")["cost"].take(), kernel_fdb(lab));
        for (varbind, status) in cases {
            let blamed = varbind.split(' ').next().unwrap();
            assert_eq!(snmp.set(&["dot1dStpPortPathCost.1 i 7", &varbind]), Err(format!("{status} at {blamed}")));
        }
        assert_eq!((port(lab, "a")["cost"].take(), kernel_fdb(lab)), before);
    });
}

#[test]
fn a_protected_bridge_refuses_every_setting() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, &format!("{WRITABLE}protected_interfaces = ['br0']"));
        let settings = ["dot1dStpPriority.0 i 0", "dot1dStpBridgeMaxAge.0 i 2100", "dot1dTpAgingTime.0 i 10"];
        let of_ports = ["dot1dStpPortPriority.1 i 0", "dot1dStpPortPathCost.1 i 9", &(cell("Status", 9) + " i 2")];
        for varbind in settings.into_iter().chain(of_ports) {
            assert!(snmp.set(&[varbind]).unwrap_err().starts_with("notWritable"), "{varbind}");
        }
    });
}

#[test]
fn a_failed_write_is_undone() {
    lab(|lab| {
        switch(lab);
        lab.sh("bridge fdb add 02:00:00:00:00:09 dev c master static; mkdir state; mount -t tmpfs -o ro tmpfs state");
        let (snmp, _kmibd) = serve(lab, WRITABLE);
        let (moved, made) = (cell("AllowedToGoTo", 9) + " x 80", cell("AllowedToGoTo", 8) + " x 80");
        let outcome = snmp.set(&["dot1dStpPriority.0 i 0", &moved, &made, "ifAlias.50 s cannot be saved"]);
        assert_eq!(outcome, Err("commitFailed at ifAlias.50".into()));
        assert_eq!(bridge(lab, "br0")["priority"], 32768);
        assert_eq!([entry(lab, 9), entry(lab, 8)], [Some("3 5".into()), None]);
    });
}
