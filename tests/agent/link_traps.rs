//! linkUp and linkDown, through snmpd to snmptrapd.

use nix::sys::signal::SIGHUP;

use crate::lab::{Traps, eventually, lab};

pub const LINK_DOWN: &str = "1.3.6.1.6.3.1.1.5.3";
pub const LINK_UP: &str = "1.3.6.1.6.3.1.1.5.4";

/// Each trap so far as `down NAME` or `up NAME`.
pub fn story(traps: &Traps) -> Vec<String> {
    let traps = traps.received(&[LINK_DOWN, LINK_UP]).into_iter();
    traps.map(|(kind, varbinds)| format!("{} {}", if kind == LINK_UP { "up" } else { "down" }, varbinds[3].1)).collect()
}

#[test]
fn a_trap_has_the_standard_varbinds_with_the_name_and_alias() {
    lab(|lab| {
        lab.neighbour("wire", 1);
        lab.sh("ip link set wire alias uplink");
        let (index, traps) = (lab.ifindex("wire").to_string(), lab.snmptrapd());
        lab.serve("");
        let expected = |kind: &str, oper| {
            let columns = ["ifIndex", "ifAdminStatus", "ifOperStatus", "ifName", "ifAlias"];
            let values = [&index, "1", oper, "wire", "uplink"].map(String::from);
            (kind.to_owned(), Vec::from_iter(columns.map(|column| format!("{column}.{index}")).into_iter().zip(values)))
        };
        lab.sh("ip -n wire link set eth0 down");
        eventually(|| traps.received(&[LINK_DOWN, LINK_UP]), [expected(LINK_DOWN, "2")]);
        lab.sh("ip -n wire link set eth0 up");
        eventually(|| traps.received(&[LINK_DOWN, LINK_UP]), [expected(LINK_DOWN, "2"), expected(LINK_UP, "1")]);
    });
}

#[test]
fn only_shown_links_with_traps_enabled_send_them() {
    lab(|lab| {
        ["base", "hidden", "muted", "last"].into_iter().zip(1..).for_each(|(name, net)| lab.neighbour(name, net));
        lab.sh("ip link add upper link base up type macvlan; ip link add asked link base up type macvlan");
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = lab.serve("exclude_interfaces = ['hid*']");
        let enable = |name, value| format!("ifLinkUpDownTrapEnable.{} i {value}", lab.ifindex(name));
        snmp.set(&[&enable("muted", 2), &enable("asked", 1)]).unwrap();
        lab.sh("for link in upper hidden muted asked last; do ip link set dev $link down; done");
        eventually(|| story(&traps), ["down asked", "down last"]);
    });
}

#[test]
fn a_storm_is_thinned_and_ends_with_the_last_state() {
    lab(|lab| {
        lab.sh("ip link add flappy type ifb; ip link add marker up type ifb");
        let traps = lab.snmptrapd();
        lab.serve("traps_per_second = 2");
        lab.sh("for _ in {1..500}; do echo 'link set flappy up'; echo 'link set flappy down'; done | ip -batch -
                ip link set flappy up
                ip link set marker down");
        eventually(|| story(&traps).contains(&"down marker".into()), true);
        let flaps = || Vec::from_iter(story(&traps).into_iter().filter(|trap| trap.ends_with("flappy")));
        eventually(|| flaps().pop().unwrap(), "up flappy");
        assert!(flaps().len() < 100, "{} traps for 1001 changes", flaps().len());
    });
}

#[test]
fn without_link_traps_only_a_link_that_was_told_to_sends_them() {
    lab(|lab| {
        lab.sh("ip link add quiet index 50 up type ifb; ip link add asked index 51 up type ifb");
        let traps = lab.snmptrapd();
        let (snmp, kmibd) = lab.serve("link_traps = false");
        assert_eq!(Vec::from_iter(snmp.column("ifLinkUpDownTrapEnable").into_values()), ["2"; 3]);
        snmp.set(&["ifLinkUpDownTrapEnable.51 i 1"]).unwrap();
        lab.sh("ip link set quiet down; ip link set asked down");
        eventually(|| story(&traps), ["down asked"]);

        lab.write("kmibd.toml", "");
        kmibd.signal(SIGHUP);
        eventually(|| snmp.get("ifLinkUpDownTrapEnable.50"), "1");
        lab.sh("ip link set quiet up");
        eventually(|| story(&traps), ["down asked", "up quiet"]);
    });
}

/// No kernel here has a DSA switch, so its port is announced by a message laid out as the kernel's.
#[test]
fn the_front_port_of_a_switch_chip_sends_traps() {
    lab(|lab| {
        lab.sh("ip link add conduit index 50 up type ifb");
        let traps = lab.snmptrapd();
        // A dump would find that there is no such port, so none may run.
        let (snmp, _kmibd) = lab.serve("max_age = '1h'");
        assert_eq!(snmp.get("ifName.50"), "conduit");
        // RTM_NEWLINK for the ifindex 51, with IFLA_IFNAME, IFLA_OPERSTATE, IFLA_LINK and the kind.
        let script = r#"socket S, 16, 3, 0 or die $!;
            $body = pack "x2 S l L x4 S S a8 S S C x3 S S L S4 a4",
                1, 51, 1, 9, 3, "lan1", 5, 16, shift, 8, 5, 50, 12, 18, 8, 1, "dsa";
            send S, pack("L S x10", 16 + length $body, 16) . $body, 0, pack "S x2 L L", 16, 0, 1 or die $!"#;
        let announce = |state: i32| lab.sh(&format!("perl -e '{script}' {state}"));
        announce(libc::IF_OPER_UP);
        assert_eq!([snmp.get("ifStackStatus.51.50"), snmp.get("ifLinkUpDownTrapEnable.51")], ["1", "1"]);
        announce(libc::IF_OPER_LOWERLAYERDOWN);
        eventually(|| story(&traps), ["down lan1"]);
    });
}
