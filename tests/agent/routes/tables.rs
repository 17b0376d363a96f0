//! What the route tables hold.

use std::collections::BTreeSet;

use super::{await_agreement, lines, network, served};
use crate::lab::{Lab, Master, Snmp, eventually, guest, inet_address, lab};

fn legacy(snmp: &Snmp, table: &str, columns: &[&str]) -> BTreeSet<String> {
    let columns = Vec::from_iter(columns.iter().map(|column| format!("{table}{column}")));
    snmp.rows(&columns).into_iter().map(|(index, values)| format!("{index} {values}")).collect()
}

fn routes_of_every_kind(lab: &Lab) {
    network(lab);
    lab.sh("ip route add default via 10.77.1.2 proto dhcp metric 100
            ip route add 10.77.10.0/24 proto bgp metric 20 nexthop via 10.77.2.2 nexthop via 10.77.1.2
            ip route add 10.77.11.0/24 proto ospf via inet6 fe80::2 dev left
            ip route add 10.77.12.7 proto isis dev right metric 4000000000
            ip route add blackhole 10.77.13.0/24 proto rip
            ip route add unreachable 10.77.14.0/24 proto eigrp
            ip route add prohibit 10.77.15.0/24 proto bird
            ip route add throw 10.77.16.0/24
            ip route add fd77:10::/48 proto bgp nexthop via fd77:1::2 nexthop via fe80::2 dev right
            ip route add blackhole fd77:13::/48
            ip route add unreachable fd77:14::/48 proto static
            ip route add prohibit fd77:15::/48 proto ra");
}

#[test]
fn each_next_hop_has_a_row_with_its_type_and_protocol() {
    lab(|lab| {
        routes_of_every_kind(lab);
        let (snmp, _kmibd) = lab.serve("");
        let expected = "0.0.0.0/0 0.0 10.77.1.2 51 4 19 100
                        10.77.10.0/24 0.0 10.77.1.2 51 4 14 20
                        10.77.10.0/24 0.0 10.77.2.2 52 4 14 20
                        10.77.11.0/24 0.0 fe80::2%51 51 4 13 0
                        10.77.12.7/32 0.0 - 52 3 9 2147483647
                        10.77.13.0/24 0.0 - 0 5 8 0
                        10.77.14.0/24 0.0 - 0 2 16 0
                        10.77.15.0/24 0.0 - 0 2 1 0
                        fd77:10::/48 0.0 fd77:1::2 51 4 14 1024
                        fd77:10::/48 0.0 fe80::2%52 52 4 14 1024
                        fd77:13::/48 0.0 - 0 5 3 1024
                        fd77:14::/48 0.0 - 0 2 3 1024
                        fd77:15::/48 0.0 - 0 2 4 1024";
        assert_eq!(served(&snmp, &["IfIndex", "Type", "Proto", "Metric1"]), lines(expected));
        assert_eq!(snmp.number("inetCidrRouteNumber.0"), 13 + 4);
    });
}

#[test]
fn the_legacy_tables_show_the_same_routes() {
    lab(|lab| {
        routes_of_every_kind(lab);
        let (snmp, _kmibd) = lab.serve("");
        let expected = "0.0.0.0.0.0.0.0.0.10.77.1.2 51 4 1
                        10.77.1.0.255.255.255.0.0.0.0.0.0 51 3 2
                        10.77.2.0.255.255.255.0.0.0.0.0.0 52 3 2
                        10.77.10.0.255.255.255.0.0.10.77.1.2 51 4 14
                        10.77.10.0.255.255.255.0.0.10.77.2.2 52 4 14
                        10.77.11.0.255.255.255.0.0.0.0.0.0 51 4 13
                        10.77.12.7.255.255.255.255.0.0.0.0.0 52 3 9
                        10.77.13.0.255.255.255.0.0.0.0.0.0 0 2 8
                        10.77.14.0.255.255.255.0.0.0.0.0.0 0 2 16
                        10.77.15.0.255.255.255.0.0.0.0.0.0 0 2 1";
        assert_eq!(legacy(&snmp, "ipCidrRoute", &["IfIndex", "Type", "Proto"]), lines(expected));
        assert_eq!(snmp.number("ipCidrRouteNumber.0"), 10);
        let expected = "0.0.0.0 0.0.0.0 10.77.1.2 51 4 1
                        10.77.1.0 255.255.255.0 10.77.1.1 51 3 2
                        10.77.2.0 255.255.255.0 10.77.2.1 52 3 2
                        10.77.10.0 255.255.255.0 10.77.1.2 51 4 14
                        10.77.11.0 255.255.255.0 0.0.0.0 51 4 13
                        10.77.12.7 255.255.255.255 0.0.0.0 52 3 9
                        10.77.13.0 255.255.255.0 0.0.0.0 0 1 8
                        10.77.14.0 255.255.255.0 0.0.0.0 0 1 1
                        10.77.15.0 255.255.255.0 0.0.0.0 0 1 1";
        assert_eq!(legacy(&snmp, "ipRoute", &["Mask", "NextHop", "IfIndex", "Type", "Proto"]), lines(expected));
    });
}

#[test]
fn routes_that_fall_on_one_index_are_told_apart_or_chosen_among() {
    lab(|lab| {
        network(lab);
        lab.sh("ip route add 10.77.8.0/22 via 10.77.1.2 metric 9
                ip route add 10.77.8.0/22 via 10.77.1.2 metric 5
                ip route add 10.77.8.0/22 via 10.77.1.2 tos 0x10
                ip route add 10.77.8.0/24 via 10.77.2.2
                ip route add 10.77.20.0/24 dev right
                ip route append 10.77.20.0/24 dev left
                ip route add 10.77.21.0/24 via 10.77.2.2
                ip route append 10.77.21.0/24 via 10.77.1.2
                ip route add fe80::/64 dev left
                ip route append fe80::/64 dev right");
        let (snmp, kmibd) = lab.serve("");
        let expected = "10.77.8.0/22 0.0 10.77.1.2 51 5
                        10.77.8.0/22 0.0.254.0.9.51 10.77.1.2 51 9
                        10.77.8.0/22 0.0.254.16.0.51 10.77.1.2 51 0
                        10.77.8.0/24 0.0 10.77.2.2 52 0
                        10.77.20.0/24 0.0 - 52 0
                        10.77.20.0/24 0.0.254.0.0.51 - 51 0
                        10.77.21.0/24 0.0 10.77.1.2 51 0
                        10.77.21.0/24 0.0 10.77.2.2 52 0
                        fe80::%51/64 0.0 - 51 1024
                        fe80::%52/64 0.0 - 52 1024";
        assert_eq!(served(&snmp, &["IfIndex", "Metric1"]), lines(expected));
        let cidr = ["0", "16"].map(|tos| format!("ipCidrRouteMetric1.10.77.8.0.255.255.252.0.{tos}.10.77.1.2"));
        assert_eq!(cidr.map(|name| snmp.get(&name)), ["5", "0"]);
        assert_eq!(snmp.number("ipCidrRouteNumber.0"), snmp.column("ipCidrRouteStatus").len() as u64);
        assert_eq!([snmp.get("ipRouteMask.10.77.8.0"), snmp.get("ipRouteMetric1.10.77.8.0")], ["255.255.252.0", "5"]);
        assert_eq!(snmp.get("ipRouteNextHop.10.77.21.0"), lab.json("ip -j route get 10.77.21.1")[0]["gateway"]);
        assert_eq!(kmibd.log().lines().count(), 1, "{}", kmibd.log());
    });
}

#[test]
fn compat_drops_the_zones_and_gives_a_direct_route_the_zero_address() {
    lab(|lab| {
        network(lab);
        lab.sh("ip -6 route add default nexthop via fe80::2 dev left nexthop via fe80::2 dev right");
        let (snmp, _kmibd) = lab.serve("compat = 'snmpd'");
        let expected = "10.77.1.0/24 0.0.51 0.0.0.0 51
                        10.77.2.0/24 0.0.52 0.0.0.0 52
                        fd77:1::/64 0.0 :: 51
                        fd77:2::/64 0.0 :: 52
                        ::/0 0.0 fe80::2 51
                        ::/0 0.0.254.0.1024.52 fe80::2 52";
        assert_eq!(served(&snmp, &["IfIndex"]), lines(expected));
        assert_eq!(snmp.get("ipRouteNextHop.10.77.1.0"), "0.0.0.0");
    });
}

#[test]
fn configured_tables_have_a_policy_and_stay_out_of_the_legacy_tables() {
    lab(|lab| {
        network(lab);
        lab.sh("for table in 7 8 70000; do ip route add default via 10.77.1.2 table $table; done
                ip route add fd77:9::/48 via fd77:1::2 table 7");
        let (snmp, _kmibd) = lab.serve("route_tables = [7, 9, 254, 70000]");
        let expected = "0.0.0.0/0 0.0.7 10.77.1.2 51\n0.0.0.0/0 0.0.70000 10.77.1.2 51\nfd77:9::/48 0.0.7 fd77:1::2 51";
        assert_eq!(served(&snmp, &["IfIndex"]), lines(expected));
        assert_eq!([snmp.number("inetCidrRouteNumber.0"), snmp.number("ipCidrRouteNumber.0")], [3 + 4, 2]);
        assert_eq!([snmp.walk("ipRouteDest").len(), snmp.walk("ipDefaultRouterTable").len()], [2, 0]);
    });
}

#[test]
fn a_vrf_is_served_from_when_it_appears_and_so_are_source_prefixes() {
    guest(|lab| {
        network(lab);
        lab.snmpd(Master::Lean);
        let (snmp, _kmibd) = (Snmp::default(), lab.kmibd("vrfs = ['bl*']"));
        assert_eq!(served(&snmp, &["IfIndex"]), BTreeSet::new());
        lab.sh("ip route add fd77:9::/48 from ::1 via fd77:1::2
                ip link add name blue up type vrf table 1001
                ip link add name red up type vrf table 1002
                ip route add blackhole default vrf red
                ip link set dev right master blue");
        let expected = "10.77.2.0/24 0.0.1001 - 52
                        fd77:9::/48 0.0.254.0.1024.51.0.0.0.0.0.0.0.0.0.0.0.0.0.0.0.1.128 fd77:1::2 51";
        eventually(|| served(&snmp, &["IfIndex"]), lines(expected));
    });
}

#[test]
fn hops_on_hidden_links_are_neither_served_nor_counted() {
    lab(|lab| {
        network(lab);
        lab.sh("ip route add default nexthop via 10.77.1.2 nexthop via 10.77.2.2; ip route add blackhole fd77:9::/48");
        let (snmp, _kmibd) = lab.serve("include_interfaces = ['right']");
        assert_eq!(served(&snmp, &["IfIndex"]), lines("0.0.0.0/0 0.0 10.77.2.2 52\nfd77:9::/48 0.0 - 0"));
        assert_eq!([snmp.number("inetCidrRouteNumber.0"), snmp.number("ipCidrRouteNumber.0")], [4, 2]);
        assert_eq!(snmp.get("ipRouteIfIndex.0.0.0.0"), "52");
    });
}

#[test]
fn default_routers_have_a_preference_and_a_lifetime_that_runs_down() {
    lab(|lab| {
        network(lab);
        lab.sh("ip route add default via 10.77.1.2
                ip route add default via 10.77.1.2 metric 5
                ip route add default dev right metric 6
                ip -6 route add default via fd77:2::2 pref low metric 9
                ip -6 route add default via fe80::2 dev left pref high proto ra expires 1800");
        let (snmp, _kmibd) = lab.serve("");
        let [v4, global, advertised] = [("10.77.1.2", 51), ("fd77:2::2", 52), ("fe80::2%51", 51)]
            .map(|(address, link)| format!("{}.{link}", inet_address(address)));
        let preferences = [(&v4, "0"), (&global, "-1"), (&advertised, "1")].map(|(at, it)| (at.clone(), it.into()));
        assert_eq!(snmp.column("ipDefaultRouterPreference"), preferences.into());
        let lifetime = |index| snmp.number(&format!("ipDefaultRouterLifetime.{index}"));
        assert_eq!([lifetime(&v4), lifetime(&global)], [65535; 2]);
        let first = lifetime(&advertised);
        assert!((1700..=1800).contains(&first));
        eventually(|| lifetime(&advertised) < first, true);

        // As an advertisement does, this renews the route without an event.
        lab.try_sh("ip -6 route append default via fe80::2 dev left pref high proto ra expires 9000");
        eventually(|| lifetime(&advertised) > 8000, true);
    });
}

#[test]
fn ipv4_is_served_with_ipv6_disabled() {
    lab(|lab| {
        network(lab);
        lab.without_ipv6();
        let (snmp, kmibd) = lab.serve("");
        await_agreement(lab, &snmp);
        assert_eq!((snmp.number("inetCidrRouteNumber.0"), kmibd.logged("WARN")), (2, vec![]));
    });
}
