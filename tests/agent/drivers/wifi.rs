//! The short RTM_NEWLINK that tells of a Wi-Fi scan, which has only a name and IFLA_WIRELESS.

use crate::lab::{Lab, Master, Snmp, eventually, guest, have, lab};
use crate::link_traps::story;

/// Checks that `scan` makes the kernel's listeners hear of the link `wlan`, and changes nothing that is served of it.
fn changes_nothing(lab: &Lab, scan: &str) {
    lab.sh("ip link set wlan alias upstairs; ip link add marker up type ifb");
    lab.await_state("wlan", "UP");
    let traps = lab.snmptrapd();
    lab.snmpd(Master::Lean);
    // A dump would soon mend the link, so none may run.
    let (snmp, _kmibd, index) = (Snmp::default(), lab.kmibd("max_age = '1h'"), lab.ifindex("wlan"));
    let served = || {
        ["ifOperStatus", "ifLastChange", "ifMtu", "ifPhysAddress", "ifAlias"]
            .map(|name| snmp.get(&format!("{name}.{index}")))
    };
    let before = served();
    assert_eq!([&before[0], &before[4]], ["1", "upstairs"]);

    let monitor = lab.spawn("monitor", "ip -oneline monitor link");
    let is_short = |line: &String| !line.contains("mtu");
    let scan_and_listen = || {
        lab.sh(scan);
        monitor.logged("wlan").iter().any(is_short)
    };
    eventually(scan_and_listen, true);
    assert_eq!(served(), before);
    lab.sh("ip link set marker down");
    eventually(|| story(&traps), ["down marker"]);
}

#[test]
fn a_message_like_that_of_a_scan_changes_nothing() {
    lab(|lab| {
        lab.veth("wlan", "peer");
        // RTM_NEWLINK to RTNLGRP_LINK, with the link's flags, IFLA_IFNAME, and SIOCGIWSCAN in IFLA_WIRELESS.
        let send = r#"socket S, 16, 3, 0 or die $!;
            $body = pack "x2 S l L L S S a8 S S S S x4", 1, shift, 0x11043, 0, 9, 3, "wlan", 12, 11, 8, 0x8b19;
            send S, pack("L S x10", 16 + length $body, 16) . $body, 0, pack "S x2 L L", 16, 0, 1 or die $!"#;
        changes_nothing(lab, &format!("perl -e '{send}' {}", lab.ifindex("wlan")));
    });
}

#[test]
fn a_scan_changes_nothing() {
    if !have(&["iw"]) {
        return;
    }
    guest(|lab| {
        lab.modprobe("mac80211_hwsim radios=1");
        // An ad hoc network gives the link a carrier without an access point.
        lab.sh("nsenter --net=/dev/first-net iw phy#0 set netns 1
                ip link set wlan0 name wlan
                iw dev wlan set type ibss
                ip link set wlan up
                iw dev wlan ibss join lab 2412 fixed-freq 02:00:00:00:00:01");
        changes_nothing(lab, "iw dev wlan scan freq 2412");
        assert_eq!(Snmp::default().get(&format!("ifType.{}", lab.ifindex("wlan"))), "71");
    });
}
