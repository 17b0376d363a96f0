//! `if_index = "persistent"`. The expected numbers are those that the kernel gave the links at first.

use std::collections::BTreeSet;
use std::net::{SocketAddrV6, TcpListener};

use nix::sys::signal::{SIGCONT, SIGHUP, SIGKILL, SIGSTOP, SIGTERM};

use crate::lab::{Lab, Master, Object, Snmp, eventually, inet_address, lab, outwait_cache};
use crate::link_traps::{LINK_DOWN, story};

const PERSISTENT: &str = "if_index = 'persistent'\n";
const EVERYTHING: &str = "enable = ['host', 'repeater']\nbridge_ports = 'ifindex'
    allow_write = ['routes', 'bridge', 'link-modes']\n";
const FIRST: [u32; 6] = [50, 51, 52, 53, 54, 55];
/// Each link gets a number that another has had, so a number that is not translated means the wrong link.
const SHUFFLED: [u32; 6] = [53, 55, 54, 51, 50, 52];

/// Makes the same network each time, but for the kernel's numbers. Gives a socket whose address has a zone.
fn network(lab: &Lab, [nic, peer, port, end, bridge, upper]: [u32; 6]) -> TcpListener {
    lab.sh(&format!(
        "echo 1 | tee /proc/sys/net/ipv6/conf/default/addr_gen_mode
         for link in br0 nic port; do ip link del $link || true; done
         mac=02:00:00:00:00
         ip link add nic index {nic} address $mac:01 mtu 1400 type veth peer name peer index {peer} address $mac:02
         ip link add port index {port} address $mac:03 type veth peer name end index {end} address $mac:04
         ip link add br0 index {bridge} address $mac:05 type bridge mcast_snooping 0
         ip link add upper index {upper} address $mac:06 link nic type macvlan
         ip link set port master br0
         for link in nic peer port end br0 upper; do ip link set $link up; done
         ip address add 10.77.1.1/24 dev nic; ip address add 10.77.2.1/24 dev br0
         ip address add fe80::1/64 dev nic nodad
         echo 2345 > /proc/sys/net/ipv4/neigh/nic/retrans_time_ms
         ip neighbour add 10.77.1.2 lladdr $mac:11 dev nic; ip neighbour add fe80::2 lladdr $mac:12 dev nic
         ip route add 10.77.7.0/24 nexthop via 10.77.1.2 nexthop via 10.77.2.2
         ip route add fd77:7::/48 via fe80::2 dev nic
         ip nexthop add id 1 via 10.77.1.2 dev nic; ip route add 10.77.8.0/24 nhid 1
         bridge link set dev port learning off; bridge fdb add $mac:13 dev port master static"
    ));
    ["nic", "peer", "port", "end", "br0", "upper"].iter().for_each(|link| lab.await_state(link, "UP"));
    TcpListener::bind(SocketAddrV6::new("fe80::1".parse().unwrap(), 7777, 0, nic)).unwrap()
}

/// Each instance about the network, with its value unless that moves by itself.
fn picture(snmp: &Snmp) -> BTreeSet<String> {
    let roots = ["2", "3", "4", "6.20", "10", "12", "17", "22", "25.3.2", "25.3.4", "26", "31", "55", "77"];
    let all = roots.iter().flat_map(|root| snmp.walk(&format!("1.3.6.1.2.1.{root}")));
    let line = |varbind: crate::lab::VarBind| {
        let name = varbind.name();
        // A lock starts at a random value.
        let is_lock = name.contains("Lock.") || name.starts_with("ifTestId");
        let moves = is_lock || ["Counter32", "Counter64", "Timeticks"].contains(&&*varbind.kind);
        format!("{name} {}", if moves { "" } else { &varbind.value })
    };
    all.filter(|varbind| Object::of(&varbind.oid).is_some()).map(line).collect()
}

fn names(snmp: &Snmp) -> Vec<String> {
    snmp.column("ifName").into_iter().map(|(index, name)| format!("{index} {name}")).collect()
}

#[test]
fn every_table_keeps_its_numbers_when_the_links_are_made_again() {
    lab(|lab| {
        let listener = network(lab, FIRST);
        lab.snmpd(Master::Lean);
        let (snmp, kmibd) = (Snmp::default(), lab.kmibd(EVERYTHING));
        let before = picture(&snmp);
        let zoned = format!("tcpListenerProcess.{}.7777 ", inet_address("fe80::1%50"));
        for known in ["ifMtu.50 1400", "hrNetworkIfIndex.262194 50", "dot1dBasePortIfIndex.52 52", &zoned] {
            assert!(before.iter().any(|line| line.starts_with(known)), "{known}");
        }
        let differences = || Vec::from_iter(picture(&snmp).symmetric_difference(&before).cloned());

        lab.write("kmibd.toml", [PERSISTENT, EVERYTHING].concat());
        kmibd.signal(SIGHUP);
        eventually(|| lab.try_sh("grep -q upper state/state.json").status.success(), true);
        assert_eq!(differences(), [""; 0]);

        drop(listener);
        let listener = network(lab, SHUFFLED);
        eventually(differences, [""; 0]);

        kmibd.stop(SIGKILL);
        drop(listener);
        let _listener = network(lab, [65, 64, 63, 62, 61, 60]);
        let _kmibd = lab.kmibd(&[PERSISTENT, EVERYTHING].concat());
        eventually(differences, [""; 0]);
        assert_eq!(lab.sh("$KMIBD --config kmibd.toml --state-dir state get ifName.50"), "ifName.50 = nic");

        lab.sh("ping -c 1 -W 0.1 -I nic 10.77.1.2 || true");
        let sent = || lab.link("nic")["stats64"]["tx"]["bytes"].as_u64().unwrap();
        eventually(|| snmp.number("ifHCOutOctets.50") == sent() && sent() > 0, true);
    });
}

#[test]
fn writes_and_traps_go_by_the_served_numbers() {
    lab(|lab| {
        drop(network(lab, FIRST));
        let traps = lab.snmptrapd();
        let (snmp, kmibd) = lab.serve(&[PERSISTENT, EVERYTHING].concat());
        kmibd.stop(SIGTERM);
        drop(network(lab, SHUFFLED));
        let _kmibd = lab.kmibd(&[PERSISTENT, EVERYTHING].concat());

        let route = format!("{}.24.2.0.0.0.0", inet_address("10.77.9.0"));
        let (create, on_nic) =
            (format!("inetCidrRouteStatus.{route} i 4"), format!("inetCidrRouteIfIndex.{route} i 50"));
        let cases: [(&[&str], _, _); 7] = [
            (&["ifAlias.50 s uplink"], "ip link show nic", "alias uplink"),
            (&["ifPromiscuousMode.51 i 1"], "ip link show peer", "PROMISC"),
            (&["ipNetToMediaPhysAddress.50.10.77.1.3 x 020000000021"], "ip neighbour show dev nic", "10.77.1.3"),
            (&[&create, &on_nic], "ip route", "10.77.9.0/24 dev nic"),
            (&["dot1dTpAgingTime.0 i 77"], "ip -d link show br0", "ageing_time 7700"),
            (&["dot1dStpPortPathCost.52 i 33"], "bridge link show dev port", "cost 33"),
            (&["ifAdminStatus.55 i 2"], "ip link show upper", "state DOWN"),
        ];
        for (varbinds, show, expected) in cases {
            snmp.set(varbinds).unwrap();
            assert!(lab.sh(show).contains(expected), "{varbinds:?}: {}", lab.sh(show));
        }
        snmp.set(&["dot1dStaticStatus.2.0.0.0.0.19.0 i 2"]).unwrap();
        assert!(!lab.sh("bridge fdb show br br0").contains("02:00:00:00:00:13"));

        lab.sh("ip link set nic down");
        let is_about_nic = |(_, varbinds): &(String, Vec<(String, String)>)| varbinds[3].1 == "nic";
        let index = || traps.received(&[LINK_DOWN]).into_iter().find(is_about_nic).map(|(_, it)| it[0].clone());
        eventually(index, Some(("ifIndex.50".into(), "50".into())));
    });
}

#[test]
fn a_link_that_is_made_again_has_a_new_discontinuity_time() {
    lab(|lab| {
        let reconnect = || lab.sh("ip link del vpn || true; ip tuntap add vpn mode tun");
        reconnect();
        let time = format!("ifCounterDiscontinuityTime.{}", lab.ifindex("vpn"));
        let (snmp, kmibd) = lab.serve(PERSISTENT);
        assert_eq!(snmp.number(&time), 0);
        outwait_cache();
        reconnect();
        let second = snmp.number(&time);
        assert!(second > 0);

        kmibd.stop(SIGTERM);
        reconnect();
        outwait_cache();
        let _kmibd = lab.kmibd(PERSISTENT);
        assert!(snmp.number(&time) > second);
        assert_eq!(snmp.number("ifCounterDiscontinuityTime.1"), 0);
    });
}

#[test]
fn a_number_stays_with_its_name_and_a_revert_with_its_link() {
    lab(|lab| {
        lab.sh("ip link add old index 50 type bridge; ip link add nic index 51 up type bridge
                ip link add upper index 52 link nic type macvlan");
        let traps = lab.snmptrapd();
        let (snmp, kmibd) = lab.serve(&format!("{PERSISTENT}revert_admin_down_after = 3"));
        lab.sh("ip link del old; ip link add other index 50 type bridge");
        assert_eq!(names(&snmp), ["1 lo", "51 nic", "52 upper", "53 other"]);

        snmp.set(&["ifAdminStatus.51 i 2"]).unwrap();
        lab.sh("ip link set nic name old");
        assert_eq!(names(&snmp), ["1 lo", "50 old", "52 upper", "53 other"]);
        assert_eq!(snmp.get("ifStackStatus.52.50"), "1");
        eventually(|| story(&traps), ["down nic", "up old"]);

        lab.write("kmibd.toml", "");
        kmibd.signal(SIGHUP);
        eventually(|| names(&snmp), ["1 lo", "50 other", "51 old", "52 upper"]);
        eventually(|| lab.try_sh("grep -q upper state/state.json").status.success(), false);
        assert_eq!(story(&traps), ["down nic", "up old"]);
    });
}

#[test]
fn lost_events_and_a_flood_of_links_change_no_number() {
    lab(|lab| {
        lab.sh("for link in a b c; do ip tuntap add dev $link mode tun; done");
        let (snmp, kmibd) = lab.serve(PERSISTENT);
        let before = names(&snmp);
        kmibd.signal(SIGSTOP);
        lab.sh("for n in $(seq 2500); do echo link add brief$n group 7 type ifb; done | ip -batch -
                ip link del group 7
                ip link set dev a name spare; ip link set dev b name a; ip link set dev spare name b
                ip link del dev c; ip tuntap add dev c mode tun");
        kmibd.signal(SIGCONT);
        eventually(|| names(&snmp), before.clone());
        snmp.set(&[&format!("ifAlias.{} s first", before[1].trim_end_matches(" a"))]).unwrap();
        assert_eq!(lab.link("a")["ifalias"], "first");
    });
}
