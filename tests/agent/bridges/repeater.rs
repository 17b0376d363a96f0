//! Bridges as repeaters: ports, counters and health.

use std::net::UdpSocket;

use nix::sys::socket::{setsockopt, sockopt};

use super::{REPEATER, index_of, kernel_fdb, ping, second_switch, serve, switch, values};
use crate::lab::{Traps, eventually, lab};

/// Each repeater notification so far, as its number and varbinds.
fn story(traps: &Traps) -> Vec<String> {
    let kinds = [1, 2, 3, 4, 5].map(|number| format!("1.3.6.1.2.1.22.0.{number}"));
    let tell = |(kind, varbinds): (String, Vec<(String, String)>)| {
        let number = kind.rsplit('.').next().unwrap().to_owned();
        varbinds.into_iter().fold(number, |line, (name, value)| format!("{line}, {name} {value}"))
    };
    traps.received(&kinds.each_ref().map(String::as_str)).into_iter().map(tell).collect()
}

#[test]
fn repeaters_are_served_only_on_request() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, "");
        assert_eq!([snmp.walk("1.3.6.1.2.1.22"), snmp.walk("1.3.6.1.2.1.26.1")].concat(), []);
    });
}

#[test]
fn each_bridge_is_a_repeater_with_the_kernels_counts() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        lab.sh("ip -n c link set eth0 down");
        lab.await_state("c", "DOWN");
        let (snmp, _kmibd) = serve(lab, REPEATER);
        assert_eq!([values(&snmp, "rptrInfoId"), values(&snmp, "rptrGroupIndex")], [["50", "60"]; 2]);
        assert_eq!(values(&snmp, "rptrGroupDescr"), ["Linux bridge br0", "Linux bridge br1"]);
        assert_eq!(Vec::from_iter(snmp.column("rptrPortIndex").into_keys()), ["50.1", "50.2", "50.3", "60.1"]);
        assert_eq!(values(&snmp, "rptrPortRptrId"), ["50", "50", "50", "60"]);
        assert_eq!(values(&snmp, "rptrPortOperStatus"), ["1", "1", "2", "1"]);
        let legacy = ["rptrGroupCapacity.0", "rptrOperStatus.0", "rptrHealthText.0", "rptrReset.0"];
        assert_eq!(legacy.map(|name| snmp.get(name)), ["60", "2", "br0 is up", "1"]);

        let received = |ports: &[&str], what: &str| {
            ports.iter().map(|port| lab.link(port)["stats64"]["rx"][what].as_u64().unwrap()).sum::<u64>()
        };
        let counters: [(&str, &[&str], &str); 8] = [
            ("rptrMonitorPortReadableFrames.50.2", &["b"], "packets"),
            ("rptrMonitorPortReadableOctets.50.1", &["a"], "bytes"),
            ("rptrMonitorPortHCReadableOctets.50.1", &["a"], "bytes"),
            ("rptrMonTotalFrames.50", &["a", "b", "c"], "packets"),
            ("rptrMonTotalOctets.50", &["a", "b", "c"], "bytes"),
            ("rptrMonHCTotalOctets.50", &["a", "b", "c"], "bytes"),
            ("rptrMonitorGroupTotalFrames.50", &["a", "b", "c"], "packets"),
            ("rptrMonitorGroupTotalOctets.50", &["a", "b", "c"], "bytes"),
        ];
        for (name, ports, what) in counters {
            assert!(received(ports, what) > 0);
            eventually(|| (name, snmp.number(name) == received(ports, what)), (name, true));
        }
        assert_eq!(snmp.get("rptrMonTotalFrames.60"), "0");
        // A virtual port has every column, for managers that drop a row with a hole.
        assert_eq!(snmp.walk("rptrMonitorPortTable").len(), 4 * 16);
    });
}

#[test]
fn a_port_that_moves_is_a_discontinuity() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        let (snmp, _kmibd) = serve(lab, REPEATER);
        assert_eq!(values(&snmp, "rptrInfoLastChange"), ["0", "0"]);
        let before = snmp.number("1.3.6.1.2.1.1.3.0");
        lab.sh("ip link set dev b master br1");
        eventually(|| snmp.get("rptrPortRptrId.60.2"), "60");
        for name in ["rptrInfoLastChange.50", "rptrInfoLastChange.60", "rptrMonitorPortLastChange.60.2"] {
            assert!(snmp.number(name) > before / 2, "{name}");
        }
        let steady =
            ["rptrMonitorPortLastChange.50.1", "rptrMonitorPortLastChange.60.1", "rptrGroupLastOperStatusChange.50"];
        assert_eq!(steady.map(|name| snmp.get(name)), ["0"; 3]);
    });
}

#[test]
fn a_ports_admin_status_is_its_links() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, &format!("{REPEATER}protected_interfaces = ['c']"));
        snmp.set(&["rptrPortAdminStatus.50.2 i 2"]).unwrap();
        assert!(!lab.link("b")["flags"].as_array().unwrap().contains(&"UP".into()));
        let shown = ["rptrPortAdminStatus.50.2", "rptrPortOperStatus.50.2", "ifAdminStatus.52"];
        assert_eq!(shown.map(|name| snmp.get(name)), ["2"; 3]);
        snmp.set(&["rptrPortAdminStatus.50.2 i 1"]).unwrap();
        lab.await_state("b", "UP");
        for name in ["rptrPortAdminStatus.50.3", "rptrReset.0", "rptrInfoReset.50"] {
            assert_eq!(snmp.set(&[&format!("{name} i 2")]), Err(format!("notWritable at {name}")));
        }
    });
}

#[test]
fn a_single_repeater_sends_the_notifications_of_rfc_1516() {
    lab(|lab| {
        switch(lab);
        lab.sh("bridge fdb add 02:00:00:00:00:08 dev c master dynamic; bridge fdb add 02:00:00:00:00:09 dev c master static");
        let known = || [8, 9].map(|station| kernel_fdb(lab).contains_key(&format!("0.{}", index_of(station))));
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = serve(lab, &format!("{REPEATER}allow_write = ['bridge']"));
        snmp.set(&["rptrReset.0 i 1", "rptrNonDisruptTest.0 i 1"]).unwrap();
        assert_eq!(known(), [true, true]);

        // One request resets it twice, and the second notification is too soon.
        snmp.set(&["rptrReset.0 i 2", "rptrInfoReset.50 i 2"]).unwrap();
        assert_eq!(known(), [false, true]);
        snmp.set(&["rptrNonDisruptTest.0 i 2"]).unwrap();
        let expected = [3, 1].map(|number| format!("{number}, rptrOperStatus.0 2, rptrHealthText.0 br0 is up"));
        eventually(|| story(&traps), expected);
    });
}

#[test]
fn one_of_several_repeaters_names_itself() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = serve(lab, &format!("{REPEATER}allow_write = ['bridge']"));
        snmp.set(&["rptrInfoReset.50 i 2"]).unwrap();
        lab.sh("ip link set br1 down");
        eventually(|| story(&traps), ["5, rptrInfoOperStatus.50 2", "4, rptrInfoOperStatus.60 1"]);
        eventually(|| values(&snmp, "rptrGroupOperStatus"), ["2", "1"]);
        assert_ne!(snmp.get("rptrGroupLastOperStatusChange.60"), "0");
    });
}

#[test]
fn a_ports_mau_is_its_links() {
    lab(|lab| {
        switch(lab);
        lab.sh("ip tuntap add tap0 mode tap; ip link set tap0 master br0 up
                ethtool -s tap0 speed 100 duplex half port tp autoneg off
                ip link add name tunnel master br0 type vxlan id 1 dstport 4789");
        let (snmp, _kmibd) = serve(lab, REPEATER);
        assert_eq!(values(&snmp, "rpMauPortIndex"), ["1", "2", "3", "4"], "a tunnel has no MAU");
        // dot3MauType100BaseTXHD, on an RJ-45, with nobody at the other end.
        let tap = ["rpMauType.50.4.1", "rpJackType.50.4.1.1", "rpMauMediaAvailable.50.4.1"];
        assert_eq!(tap.map(|name| snmp.get(name)), ["1.3.6.1.2.1.26.4.15", "2", "4"]);

        let exits = snmp.number("rpMauMediaAvailableStateExits.50.2.1");
        snmp.set(&["rpMauStatus.50.2.1 i 5"]).unwrap();
        assert!(!lab.link("b")["flags"].as_array().unwrap().contains(&"UP".into()));
        assert_eq!([snmp.get("rpMauStatus.50.2.1"), snmp.get("rptrPortAdminStatus.50.2")], ["5", "2"]);
        snmp.set(&["rpMauStatus.50.2.1 i 3"]).unwrap();
        eventually(|| snmp.get("rpMauMediaAvailable.50.2.1"), "3");
        assert_eq!(snmp.number("rpMauMediaAvailableStateExits.50.2.1"), exits + 1);
    });
}

#[test]
fn errors_are_the_kernels() {
    lab(|lab| {
        switch(lab);
        // A tunnel counts a routing loop as a collision, and a congestion mark that it cannot pass on as a frame error.
        lab.sh("ip link add name tunnel master br0 up type vxlan id 1 remote 10.77.9.1 dstport 4789
                ip route add 10.77.9.1 dev tunnel");
        ping(lab, "c", 1);
        let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
        setsockopt(&sender, sockopt::Ipv4Tos, &3).unwrap();
        let packet = [&[8, 0, 0, 0, 0, 0, 1, 0][..], &[2; 12], &[8, 0, 0x45], &[0; 45]].concat();
        (0..3).for_each(|_| _ = sender.send_to(&packet, "127.0.0.1:4789").unwrap());
        let in_kernel = |name| lab.sh(&format!("cat /sys/class/net/tunnel/statistics/{name}"));
        eventually(|| in_kernel("rx_frame_errors"), "3");
        assert_ne!(in_kernel("collisions"), "0");

        let (snmp, _kmibd) = serve(lab, REPEATER);
        assert_eq!(values(&snmp, "rptrMonitorPortAlignmentErrors"), ["0", "0", "0", "3"]);
        assert_eq!(values(&snmp, "rptrMonitorPortFCSErrors"), ["0"; 4]);
        eventually(|| snmp.get("rptrMonitorPortCollisions.50.4") == in_kernel("collisions"), true);
        let totals = ["rptrMonitorPortTotalErrors.50.4", "rptrMonTotalErrors.50", "rptrMonitorGroupTotalErrors.50"];
        assert_eq!(totals.map(|name| snmp.get(name)), ["3"; 3]);
    });
}

#[test]
fn snmp_info_sees_a_hub() {
    lab(|lab| {
        switch(lab);
        serve(lab, REPEATER);
        let Some(info) = lab.snmp_info("Layer1", "private", &["i_up_admin", "i_up", "rptr_last_src"]) else { return };
        assert_eq!([&info["i_up_admin"]["50.2"], &info["i_up"]["50.2"]], ["up", "up"], "{info}");
        assert_eq!(info["rptr_last_src"]["50.2"], "02:00:00:00:00:02");
    });
}
