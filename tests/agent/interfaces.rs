//! Reading IF-MIB.

use std::collections::{BTreeMap, BTreeSet};

use crate::lab::{Lab, Master, Snmp, eventually, lab, outwait_cache};

/// One link of each kind that every kernel has.
fn menagerie(lab: &Lab) {
    lab.veth("port", "peer");
    lab.veth("trunk", "far");
    lab.sh("ip link add br0 up type bridge
            ip link set port master br0
            ip link add mv0 link trunk up type macvlan
            ip link add vx0 type vxlan id 1 dev trunk dstport 4789
            ip link add ifb0 type ifb
            ip tuntap add tun0 mode tun
            ip tuntap add tap0 mode tap");
}

/// A column's values by interface name.
fn by_name(snmp: &Snmp, column: &str) -> BTreeMap<String, String> {
    let names = snmp.column("ifName");
    snmp.column(column).into_iter().map(|(index, value)| (names[&index].clone(), value)).collect()
}

fn values<const N: usize>(snmp: &Snmp, column: &str, links: [&str; N]) -> [String; N] {
    let column = by_name(snmp, column);
    links.map(|name| column[name].clone())
}

#[test]
fn every_link_agrees_with_ip_after_real_traffic() {
    lab(|lab| {
        lab.without_ipv6();
        menagerie(lab);
        lab.neighbour("wire", 1);
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(snmp.number(&format!("ifHCOutUcastPkts.{}", lab.ifindex("wire"))), 0);
        lab.sh("ip netns exec wire sh -c 'echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6'
                ip link set wire mtu 1400 alias uplink promisc on
                ping -q -c 200 -i 0.002 -s 1200 10.77.1.2");
        outwait_cache();

        let links = lab.json("ip -j -s -d link");
        let links = links.as_array().unwrap();
        assert_eq!(snmp.number("ifNumber.0"), links.len() as u64);
        assert!(lab.link("wire")["stats64"]["rx"]["bytes"].as_u64() > Some(240_000));
        // The loopback carries the test's own requests.
        for link in links.iter().filter(|link| link["ifname"] != "lo") {
            let (name, stats) = (link["ifname"].as_str().unwrap(), &link["stats64"]);
            let truth = |on: bool| if on { "1" } else { "2" }.to_owned();
            let expected = [
                ("ifIndex", link["ifindex"].to_string()),
                ("ifName", name.into()),
                ("ifDescr", name.into()),
                ("ifMtu", link["mtu"].to_string()),
                ("ifPhysAddress", link["address"].as_str().unwrap_or_default().into()),
                ("ifAlias", link["ifalias"].as_str().unwrap_or_default().into()),
                ("ifAdminStatus", truth(link["flags"].as_array().unwrap().contains(&"UP".into()))),
                ("ifPromiscuousMode", truth(link["promiscuity"] != 0)),
                ("ifConnectorPresent", truth(false)),
                ("ifInOctets", stats["rx"]["bytes"].to_string()),
                ("ifHCInOctets", stats["rx"]["bytes"].to_string()),
                ("ifHCInMulticastPkts", stats["rx"]["multicast"].to_string()),
                ("ifInDiscards", stats["rx"]["dropped"].to_string()),
                ("ifInErrors", stats["rx"]["errors"].to_string()),
                ("ifOutOctets", stats["tx"]["bytes"].to_string()),
                ("ifHCOutOctets", stats["tx"]["bytes"].to_string()),
                ("ifHCOutUcastPkts", stats["tx"]["packets"].to_string()),
                ("ifOutErrors", stats["tx"]["errors"].to_string()),
            ];
            for (column, value) in expected {
                let served = || snmp.get(&format!("{column}.{}", link["ifindex"]));
                // A bridge announces itself to multicast routers now and then.
                let restless = column.contains("Octets") || column.contains("Pkts") || column.contains("Discards");
                assert!(
                    served() == value || (restless && ["br0", "port", "peer"].contains(&name)),
                    "{column} of {name}"
                );
            }
        }
        let wire = lab.link("wire");
        assert_eq!(
            snmp.get(&format!("ifInUcastPkts.{}", wire["ifindex"])),
            wire["stats64"]["rx"]["packets"].to_string()
        );
    });
}

#[test]
fn multicast_and_the_transmit_queue_are_counted() {
    lab(|lab| {
        lab.without_ipv6();
        lab.neighbour("wire", 1);
        lab.sh("ip netns exec wire sh -c 'echo 1 > /proc/sys/net/ipv6/conf/all/disable_ipv6'
                ip link add mv0 link wire up type macvlan
                ping -q -c 1 10.77.1.2
                ip netns exec wire ping -q -b -c 5 -i 0.01 -W 0.1 10.77.1.255 || true
                tc qdisc add dev wire root tbf rate 8bit burst 200 limit 100000
                for _ in {1..9}; do echo -n 'a datagram that waits' > /dev/udp/10.77.1.2/9; done");
        let (snmp, _kmibd) = lab.serve("");
        let (mv0, received) = (lab.ifindex("mv0"), &lab.link("mv0")["stats64"]["rx"]);
        let (all, multicast) = (received["packets"].as_u64().unwrap(), received["multicast"].as_u64().unwrap());
        assert!(multicast >= 5);
        assert_eq!(snmp.number(&format!("ifInNUcastPkts.{mv0}")), multicast);
        assert_eq!(snmp.number(&format!("ifHCInUcastPkts.{mv0}")), all - multicast);

        let queued = lab.json("tc -j -s qdisc show dev wire")[0]["qlen"].as_u64().unwrap();
        assert!(queued > 0);
        assert_eq!(snmp.number(&format!("ifOutQLen.{}", lab.ifindex("wire"))), queued);
    });
}

#[test]
fn types_are_true_and_with_compat_are_snmpds() {
    lab(|lab| {
        menagerie(lab);
        lab.sh("ip link set far down");
        lab.await_state("mv0", "LOWERLAYERDOWN");
        lab.snmpd(Master::Stock);
        let snmp = Snmp::default();
        let columns = || ["ifType", "ifOperStatus", "ifDescr", "ifPhysAddress"].map(|column| by_name(&snmp, column));
        let snmpds = columns();

        let kmibd = lab.kmibd("");
        let links = ["lo", "port", "br0", "mv0", "vx0", "tun0", "tap0", "ifb0"];
        assert_eq!(values(&snmp, "ifType", links), ["24", "6", "209", "6", "131", "131", "6", "53"]);
        // A veth whose peer is down has no lower layer to blame.
        assert_eq!(values(&snmp, "ifOperStatus", ["lo", "trunk", "mv0", "vx0"]), ["1", "2", "7", "2"]);
        kmibd.stop(nix::sys::signal::SIGTERM);

        lab.kmibd("compat = 'snmpd'");
        assert_eq!(columns(), snmpds);
    });
}

#[test]
fn speed_comes_from_ethtool_and_saturates() {
    lab(|lab| {
        lab.sh("ip tuntap add tap0 mode tap; ethtool -s tap0 speed 100 duplex full autoneg off; ip link add br0 type bridge");
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(values(&snmp, "ifSpeed", ["lo", "br0", "tap0"]), ["0", "0", "100000000"]);
        lab.sh("ethtool -s tap0 speed 25000");
        outwait_cache();
        assert_eq!(values(&snmp, "ifSpeed", ["tap0"]), ["4294967295"]);
        assert_eq!(values(&snmp, "ifHighSpeed", ["lo", "tap0"]), ["0", "25000"]);
    });
}

#[test]
fn changes_to_the_set_of_links_show_at_once() {
    lab(|lab| {
        // With so long a cache, only events can explain a fresh answer.
        let (snmp, _kmibd) = lab.serve("max_age = '1h'");
        assert_eq!([snmp.number("ifNumber.0"), snmp.number("ifTableLastChange.0")], [1, 0]);
        lab.sh("ip link add name first index 50 type bridge");
        assert_eq!([snmp.get("ifName.50"), snmp.get("ifType.50"), snmp.get("ifInOctets.50")], ["first", "209", "0"]);
        let (added, born) = (snmp.number("ifTableLastChange.0"), snmp.number("ifCounterDiscontinuityTime.50"));
        assert!(0 < added && added <= snmp.number("1.3.6.1.2.1.1.3.0") + 1);

        lab.sh("ip link set first name second");
        assert_eq!(snmp.get("ifName.50"), "second");
        assert_eq!([snmp.number("ifTableLastChange.0"), snmp.number("ifCounterDiscontinuityTime.50")], [added, born]);

        lab.sh("ip link delete second; ip link add name second index 50 type ifb");
        assert_eq!(snmp.get("ifType.50"), "53");
        assert!(snmp.number("ifCounterDiscontinuityTime.50") > born);

        lab.sh("ip link delete second");
        assert_eq!([snmp.get("ifName.50"), snmp.get("ifNumber.0")], ["noSuchInstance", "1"]);
        assert!(snmp.number("ifTableLastChange.0") > added);
    });
}

#[test]
fn a_flap_between_two_polls_is_seen() {
    lab(|lab| {
        lab.veth("here", "there");
        let (snmp, _kmibd) = lab.serve("");
        let last_change = format!("ifLastChange.{}", lab.ifindex("here"));
        assert_eq!(snmp.number(&last_change), 0);
        let before = snmp.number("1.3.6.1.2.1.1.3.0");
        lab.sh("sleep 0.1; ip link set there down; ip link set there up");
        lab.await_state("here", "UP");
        let after = snmp.number("1.3.6.1.2.1.1.3.0");
        outwait_cache();
        let changed = snmp.number(&last_change);
        assert!((before..after + 100).contains(&changed), "{before} {changed} {after}");

        lab.sh("ip link set here mtu 1400");
        assert_eq!(snmp.number(&last_change), changed);
    });
}

#[test]
fn the_stack_has_real_layers_only() {
    lab(|lab| {
        menagerie(lab);
        // This one's lower link has an index that means another link here.
        lab.sh("ip netns add other
                ip -n other link add name base index 2 type ifb
                ip -n other link add guest link base type macvlan
                ip -n other link set guest netns 1");
        let (snmp, _kmibd) = lab.serve("");
        let mut names = snmp.column("ifName");
        names.insert("0".into(), "-".into());
        let pairs = |column| -> BTreeSet<_> {
            let named = |index: String| index.split('.').map(|part| names[part].clone()).collect::<Vec<_>>();
            snmp.column(column).into_keys().map(named).collect()
        };
        let layered = "br0/port mv0/trunk vx0/trunk -/br0 -/mv0 -/vx0 port/- trunk/-".split(' ');
        let alone = ["lo", "peer", "far", "ifb0", "tun0", "tap0", "guest"].map(|name| [["-", name], [name, "-"]]);
        let expected = layered.map(|pair| pair.split('/').collect()).chain(alone.concat().into_iter().map(Vec::from));
        let expected: BTreeSet<Vec<_>> =
            expected.map(|pair: Vec<_>| pair.into_iter().map(String::from).collect()).collect();
        assert_eq!(pairs("ifStackStatus"), expected);
        assert_eq!(
            pairs("ifInvStackStatus"),
            expected.iter().map(|pair| pair.iter().rev().cloned().collect()).collect()
        );
        assert_eq!(values(&snmp, "ifLinkUpDownTrapEnable", ["port", "br0", "mv0", "guest"]), ["1", "2", "2", "1"]);

        assert_eq!(snmp.number("ifStackLastChange.0"), 0);
        lab.sh("ip link set port nomaster");
        assert!(pairs("ifStackStatus").contains(&vec!["br0".into(), "-".into()]));
        assert!(snmp.number("ifStackLastChange.0") > 0);
        assert_eq!(snmp.number("ifTableLastChange.0"), 0);
    });
}

#[test]
fn names_and_aliases_are_served_as_valid_text() {
    lab(|lab| {
        let (snmp, _kmibd) = lab.serve("");
        lab.sh(r"ip link add name $'caf\xe9' index 50 type bridge; ip link set $'caf\xe9' alias $'a\xffb\nc'");
        // The kernel announces no alias of a link that is down.
        eventually(|| snmp.get("ifAlias.50"), r"a\xffb\x0ac");
        assert_eq!([snmp.get("ifName.50"), snmp.get("ifDescr.50")], [r"caf\xe9"; 2]);
        lab.sh(&format!("ip link set lo alias x{}", "é".repeat(40)));
        assert_eq!(snmp.get("ifAlias.1"), format!("x{}", "é".repeat(31)));
    });
}

#[test]
fn filters_apply_to_every_table_and_snmpds_rows_do_not_show_through() {
    lab(|lab| {
        menagerie(lab);
        let (snmp, _kmibd) = lab.serve("include_interfaces = ['*0', 'lo']\nexclude_interfaces = ['t*', '[imv]*']");
        let br0 = lab.ifindex("br0").to_string();
        assert_eq!(snmp.number("ifNumber.0"), 2);
        for table in ["ifTable", "ifXTable"] {
            let indexes =
                snmp.walk(table).into_iter().map(|varbind| varbind.oid.rsplit('.').next().unwrap().to_owned());
            assert_eq!(BTreeSet::from_iter(indexes), ["1".into(), br0.clone()].into());
        }
        let stack = ["0.1".into(), format!("0.{br0}"), "1.0".into(), format!("{br0}.0")];
        assert_eq!(Vec::from_iter(snmp.column("ifStackStatus").into_keys()), stack);
        assert_eq!(snmp.get(&format!("ifDescr.{}", lab.ifindex("port"))), "noSuchInstance");
    });
}
