//! The speeds of virtual links, held against snmpd's. A speed that snmpd did not give could raise a new alarm.

use crate::lab::{Lab, Master, Snmp, eventually, guest, lab};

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
