//! The speeds of virtual links, held against snmpd's. A speed that snmpd did not give could raise a new alarm.

use nix::sys::signal::SIGHUP;

use crate::lab::{Adapter, Lab, Master, Snmp, eventually, guest, lab};

/// The kinds that every kernel here has.
const COMMON: &str = "ip tuntap add tun0 mode tun; ip tuntap add tap0 mode tap
    ip link add veth0 type veth peer name veth1
    ip link add empty type bridge; ip link add br0 type bridge; ip link set veth1 master br0
    ip link add macvlan0 link veth0 type macvlan
    ip link add unbound type vxlan id 1 dstport 4789; ip link add bound type vxlan id 2 dev veth0 dstport 4789
    ip link add ifb7 type ifb";

fn compare_with_snmpd(lab: &Lab) {
    lab.sh("ls /sys/class/net | grep -vxE 'bonding_masters|gre0|gretap0|erspan0' | sed 's/.*/link set dev & up/' | ip -batch -
            ip tuntap add shut-tun mode tun; ip link add shut-veth type veth");
    lab.await_state("br0", "UP");
    let snmp = Snmp::default();
    let speeds = || {
        let mut rows = snmp.rows(&["ifName", "ifSpeed", "ifHighSpeed"]);
        // snmpd makes up 10 Mb/s for the loopback.
        rows.remove("1");
        rows
    };
    lab.snmpd(Master::Stock);
    let snmpds = speeds();
    for known in ["tun0 0 0", "veth0 4294967295 10000"] {
        assert!(snmpds.values().any(|row| row == known), "{snmpds:?}");
    }
    let _kmibd = lab.kmibd("");
    assert_eq!(snmp.get("ifSpeed.1"), "0", "kmibd answers now");
    assert_eq!(speeds(), snmpds);

    lab.sh("ethtool -s tun0 speed 50 duplex full");
    let speed_of_tun = format!("ifHighSpeed.{}", lab.ifindex("tun0"));
    eventually(|| snmp.get(&speed_of_tun), "50");
}

#[test]
fn virtual_links_have_snmpds_speeds_until_someone_sets_one() {
    lab(|lab| {
        lab.sh(COMMON);
        compare_with_snmpd(lab);
    });
}

#[test]
fn so_do_the_further_kinds_of_debians_kernel() {
    guest(|lab| {
        lab.modprobe("tun");
        lab.sh(COMMON);
        lab.sh("ip link add dummy7 type dummy; ip link add vlan7 link veth0 type vlan id 7
                ip link add bond7 type bond; ip link add member type veth; ip link set member master bond7
                ip link add vrf7 type vrf table 7; ip link add wg7 type wireguard
                ip link add gre7 type gre remote 10.77.0.2; ip link add gretap7 type gretap remote 10.77.0.3");
        compare_with_snmpd(lab);
    });
}

#[test]
fn a_bridge_has_the_speed_of_its_uplink_and_not_of_its_guests() {
    guest(|lab| {
        lab.adapter(Adapter::E1000, "nic");
        lab.sh("ip link add br0 up type bridge; ip link add guest up master br0 type veth peer name inside
                ip link set inside up; ip link set nic up master br0");
        lab.await_state("nic", "UP");
        lab.await_state("guest", "UP");
        let ethtool = |link| lab.sh(&format!(r"ethtool {link} | sed -n 's/.*Speed: \([0-9]*\)Mb.*/\1/p'"));
        assert_eq!([ethtool("nic"), ethtool("br0")], ["1000", "10000"]);
        lab.snmpd(Master::Lean);
        let (snmp, kmibd) = (Snmp::default(), lab.kmibd(""));
        let speed = || snmp.get(&format!("ifHighSpeed.{}", lab.ifindex("br0")));
        assert_eq!([speed(), snmp.get(&format!("ifSpeed.{}", lab.ifindex("br0")))], ["1000", "1000000000"]);

        lab.sh("ip link set nic nomaster");
        eventually(speed, "10000");
        lab.sh("ip link add tagged link nic up master br0 type vlan id 7");
        eventually(speed, "1000");
        for (config, expected) in
            [("compat = 'snmpd'", "10000"), ("[[interface]]\nmatch = ['tagged']\nspeed = '50M'", "50")]
        {
            lab.write("kmibd.toml", config);
            kmibd.signal(SIGHUP);
            eventually(speed, expected);
        }
        lab.set_cable(Adapter::E1000, false);
        eventually(speed, "0");
    });
}
