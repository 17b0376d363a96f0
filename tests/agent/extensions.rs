//! EtherLike-MIB and the interface extensions on software links. `drivers` has them on adapters.

use std::collections::{BTreeMap, BTreeSet};

use crate::lab::{Lab, eventually, lab};
use crate::mau::MAY_WRITE;

pub const LOOPBACK_TEST: &str = "1.3.6.1.2.1.10.7.6.2";

/// Makes the link `nic`, whose ifIndex is 50.
fn nic(lab: &Lab) {
    lab.sh("ip link add name nic index 50 address 02:00:00:00:00:01 up type veth peer name peer index 51");
}

#[test]
fn ethernet_links_have_the_counters_that_the_kernel_keeps_and_no_others() {
    lab(|lab| {
        nic(lab);
        lab.sh("ip tuntap add tap0 mode tap; ip tuntap add tun0 mode tun; ip link add br0 type bridge
                ip link add vx0 type vxlan id 1 dstport 4789");
        let (snmp, _kmibd) = lab.serve("");
        let rows = Vec::from_iter(snmp.column("dot3StatsIndex").into_keys());
        assert_eq!(rows, ["tap0", "nic", "peer"].map(|name| lab.ifindex(name).to_string()));
        let of_nic = |table| {
            Vec::from_iter(snmp.walk(table).iter().map(|cell| cell.name()).filter(|name| name.ends_with(".50")))
        };
        assert_eq!(of_nic("dot3HCStatsTable"), ["dot3HCStatsAlignmentErrors.50", "dot3HCStatsFCSErrors.50"]);
        for absent in ["DeferredTransmissions", "ExcessiveCollisions", "SymbolErrors"] {
            assert_eq!(snmp.get(&format!("dot3Stats{absent}.50")), "noSuchInstance");
        }
        assert_eq!([snmp.get("dot3StatsFCSErrors.50"), snmp.get("dot3StatsDuplexStatus.50")], ["0", "3"]);
        assert_eq!(["dot3CollTable", "dot3ControlTable", "dot3PauseTable"].map(|table| snmp.walk(table).len()), [0; 3]);
    });
}

#[test]
fn receive_addresses_are_the_links_own_and_those_of_its_filter() {
    lab(|lab| {
        nic(lab);
        lab.sh("ip link add mv0 link nic address 02:00:00:00:00:02 up type macvlan
                ip maddress add 01:00:5e:01:02:03 dev nic");
        let (snmp, _kmibd) = lab.serve("");
        let of_nic = |column| {
            let rows = snmp.column(column).into_iter();
            BTreeMap::from_iter(
                rows.filter_map(|(index, value)| Some((index.strip_prefix("50.6.")?.to_owned(), value))),
            )
        };
        let groups = lab.sh("ip maddress show dev nic | awk '$1 == \"link\" { print $2 }'");
        let expected = groups.lines().chain(["02:00:00:00:00:01", "02:00:00:00:00:02", "ff:ff:ff:ff:ff:ff"]);
        assert_eq!(
            BTreeSet::from_iter(of_nic("ifExtnsRcvAddress").into_values()),
            expected.map(String::from).collect()
        );
        let (types, old_types) = (of_nic("ifRcvAddressType"), of_nic("ifExtnsRcvAddrStatus"));
        assert!(types.keys().eq(old_types.keys()));
        for (address, expected) in [("1.0.94.1.2.3", ["2", "3"]), ("255.255.255.255.255.255", ["3", "4"])] {
            assert_eq!([&types[address], &old_types[address]], expected);
        }
        lab.sh("ip link del mv0");
        eventually(|| of_nic("ifRcvAddressStatus").contains_key("2.0.0.0.0.2"), false);
    });
}

#[test]
fn the_stations_behind_a_tunnel_are_not_its_receive_addresses() {
    lab(|lab| {
        lab.without_ipv6();
        lab.sh("ip link add vx0 index 50 address 02:00:00:00:00:01 type vxlan id 1 dstport 4789
                ip nexthop add id 1 via 10.77.0.2 fdb; ip nexthop add id 2 group 1 fdb
                bridge fdb add 02:00:00:00:00:08 dev vx0 nhid 2 self permanent
                bridge fdb add 02:00:00:00:00:09 dev vx0 dst 10.77.0.2 self permanent");
        // `bridge` adds NUD_NOARP to the state. Other programs send NUD_PERMANENT alone, as in a link's own filter.
        let add = r#"socket S, 16, 3, 0 or die $!;
            $body = pack "C x3 l S C x S S H12 x2 S S C4", 7, 50, 0x80, 2, 10, 2, "020000000007", 8, 1, 10, 77, 0, 2;
            send S, pack("L S S x8", 16 + length $body, 28, 0x401) . $body, 0"#;
        lab.sh(&format!("perl -e '{add}'; bridge fdb show dev vx0 | grep '00:07 dst 10.77.0.2 self permanent'"));
        let (snmp, _kmibd) = lab.serve("");
        for column in ["ifRcvAddressStatus", "ifExtnsRcvAddress"] {
            let unicast = snmp.column(column).into_keys().filter(|index| index.starts_with("50.6.2."));
            assert_eq!(Vec::from_iter(unicast), ["50.6.2.0.0.0.0.1"], "{column}");
        }
    });
}

#[test]
fn promiscuous_mode_can_be_set_unless_a_bridge_needs_it() {
    lab(|lab| {
        nic(lab);
        let (snmp, _kmibd) = lab.serve(MAY_WRITE);
        for (truth, users) in [("1", 1), ("2", 0)] {
            snmp.set(&[&format!("ifPromiscuousMode.50 i {truth}")]).unwrap();
            assert_eq!(lab.link("nic")["promiscuity"], users);
            assert_eq!([snmp.get("ifPromiscuousMode.50"), snmp.get("ifExtnsPromiscuous.50")], [truth; 2]);
        }
        lab.sh("ip link add br0 type bridge; ip link set nic master br0");
        assert_eq!(snmp.set(&["ifPromiscuousMode.50 i 2"]), Err("inconsistentValue at ifPromiscuousMode.50".into()));
    });
}

#[test]
fn one_manager_at_a_time_owns_a_test() {
    lab(|lab| {
        nic(lab);
        let (snmp, _kmibd) = lab.serve(MAY_WRITE);
        let state = || ["ifTestStatus.50", "ifTestResult.50", "ifTestOwner.50"].map(|name| snmp.get(name));
        let claim = |id, owner| {
            snmp.set(&[&format!("ifTestId.50 i {id}"), "ifTestStatus.50 i 2", &format!("ifTestOwner.50 s {owner}")])
        };
        let start = |column| snmp.set(&[&format!("{column}.50 o {LOOPBACK_TEST}")]);
        assert_eq!(start("ifTestType"), Err("inconsistentValue at ifTestType.50".into()));
        let id = snmp.number("ifTestId.50");
        claim(id, "first").unwrap();
        assert_eq!(claim(id, "second"), Err("inconsistentValue at ifTestId.50".into()));
        assert_eq!(claim(id + 1, "second"), Err("inconsistentValue at ifTestStatus.50".into()));
        assert_eq!(start("ifExtnsTestType"), Err("inconsistentValue at ifExtnsTestType.50".into()));
        assert_eq!((state(), snmp.number("ifTestId.50")), (["2", "1", "first"].map(String::from), id + 1));

        // A veth has no self-test.
        start("ifTestType").unwrap();
        eventually(state, ["1", "4", "first"]);
        assert_eq!([snmp.get("ifExtnsTestType.50"), snmp.get("ifExtnsTestResult.50")], [LOOPBACK_TEST, "4"]);
        snmp.set(&["ifExtnsTestType.51 o 1.3.6.1.2.1.10.7.6.1"]).unwrap();
        assert_eq!(snmp.get("ifTestResult.51"), "4");
    });
}
