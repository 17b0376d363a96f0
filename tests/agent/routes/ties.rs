//! Deleting one of several routes with the same prefix and metric, of which the kernel takes the first that fits.

use super::writes::{ALLOW, all_routes, set};
use super::{lines, network};
use crate::lab::{Lab, lab};

fn nexthop_objects(lab: &Lab) {
    network(lab);
    lab.sh("ip nexthop add id 4 via 10.77.1.4 dev left; ip nexthop add id 6 via fd77:2::6 dev right");
}

/// Adds routes to a row's prefix, in order.
fn append(lab: &Lab, row: &str, routes: &[&str]) {
    let prefix = row.split(' ').next().unwrap();
    for route in routes {
        let (kind, rest) = route.split_once(": ").unwrap_or(("unicast", route));
        lab.sh(&format!("ip route append {kind} {prefix} {rest}"));
    }
}

#[test]
fn destroy_takes_the_named_route_and_not_one_that_stands_before_it() {
    lab(|lab| {
        nexthop_objects(lab);
        let (snmp, _kmibd) = lab.serve(ALLOW);
        let cases = [
            ("via fe80::1 dev left proto static", "dev left proto static", "::/0 0.0 -"),
            ("via fe80::1 dev left", "dev left proto static", "fd77:19::/48 0.0 -"),
            ("via fd77:1::2", "dev left", "fd77:20::/48 0.0 -"),
            ("via fd77:1::2", "blackhole: ", "fd77:21::/48 0.0 -"),
            ("via fd77:1::2", "nhid 6", "fd77:22::/48 0.0 fd77:2::6"),
            ("nhid 6 proto bgp", "dev left", "fd77:23::/48 0.0 -"),
            ("via fd77:1::2 proto bgp", "via fd77:1::3 proto static", "fd77:24::/48 0.0 fd77:1::3"),
            ("via 10.77.1.2", "dev left", "10.77.20.0/24 0.0 -"),
            ("via 10.77.1.2", "via 10.77.1.2 proto bgp", "10.77.21.0/24 0.0.254.0.0.51 10.77.1.2"),
            ("via 10.77.1.2", "via 10.77.1.2 src 10.77.1.1", "10.77.22.0/24 0.0.254.0.0.51 10.77.1.2"),
            ("via 10.77.1.4", "nhid 4", "10.77.23.0/24 0.0.254.0.0.51 10.77.1.4"),
            ("throw: ", "blackhole: ", "10.77.24.0/24 0.0 -"),
        ];
        for (first, second, row) in cases {
            append(lab, row, &[first]);
            let expected = all_routes(lab);
            append(lab, row, &[second]);
            assert_eq!((row, set(&snmp, &[(row, "Status=6")])), (row, Ok(())));
            assert_eq!(all_routes(lab), expected, "{row}");
        }
    });
}

#[test]
fn a_route_that_no_request_can_single_out_is_refused() {
    lab(|lab| {
        nexthop_objects(lab);
        let (snmp, _kmibd) = lab.serve(ALLOW);
        let multipath = "nexthop via 10.77.1.2 nexthop via 10.77.2.2";
        let cases = [
            ("nhid 6", "via fd77:1::2", "fd77:20::/48 0.0 fd77:1::2"),
            ("via 10.77.1.2", "dev left scope global", "10.77.20.0/24 0.0 -"),
            ("via 10.77.1.2 src 10.77.1.1", "via 10.77.1.2", "10.77.21.0/24 0.0.254.0.0.51 10.77.1.2"),
            (multipath, "via 10.77.1.2", "10.77.22.0/24 0.0.254.0.0.51 10.77.1.2"),
            ("dev left", multipath, "10.77.23.0/24 0.0 10.77.2.2"),
            ("throw: ", multipath, "10.77.24.0/24 0.0 10.77.2.2"),
        ];
        for (first, second, row) in cases {
            append(lab, row, &[first, second]);
            let before = all_routes(lab);
            assert_eq!((row, set(&snmp, &[(row, "Status=6")])), (row, Err("inconsistentValue Status".into())));
            assert_eq!(all_routes(lab), before, "{row}");
        }

        // Nor is such a route created, since a SET that failed later could not take it back.
        lab.sh("ip route add fd77:30::/48 nhid 6 proto static");
        let row = "fd77:30::/48 0.0 fd77:1::2";
        assert_eq!(set(&snmp, &[(row, "Status=4")]), Err("inconsistentValue Status".into()));
        set(&snmp, &[(row, "Status=4 Metric1=5")]).unwrap();
    });
}

#[test]
fn destroying_the_last_live_hop_spares_a_dead_one() {
    lab(|lab| {
        network(lab);
        lab.sh("ip route add fd77:20::/48 nexthop via fd77:1::2 nexthop via fd77:2::2; ip link set right down");
        let (snmp, _kmibd) = lab.serve(ALLOW);
        set(&snmp, &[("fd77:20::/48 0.0 fd77:1::2", "Status=6")]).unwrap();
        assert_eq!(lab.json("ip -6 -j route show fd77:20::/48")[0]["gateway"], "fd77:2::2");
    });
}

#[test]
fn an_undo_takes_back_the_new_route_and_no_other() {
    lab(|lab| {
        network(lab);
        lab.sh("ip -6 route add default via fe80::1 dev left proto static
                ip route add fd77:20::/48 via fd77:1::2 proto static
                ip route add fd77:21::/48 via fd77:1::2 proto bgp
                echo 1 > /proc/sys/net/ipv4/conf/right/ignore_routes_with_linkdown
                ip link set right-peer down");
        lab.await_state("right", "LOWERLAYERDOWN");
        let (snmp, kmibd) = lab.serve(ALLOW);
        let before = all_routes(lab);
        let rows = [
            ("::/0 0.0 -", "Status=4 IfIndex=51"),
            ("fd77:20::/48 0.0 -", "Status=4 Type=5"),
            ("fd77:21::/48 0.0 fd77:1::3", "Status=4"),
            // This one is dead from the start.
            ("10.77.20.0/24 0.0 -", "Status=4 IfIndex=52"),
            // The kernel wants a gateway to be on the link.
            ("10.77.21.0/24 0.0 10.77.5.2", "Status=4 IfIndex=51"),
        ];
        assert_eq!(set(&snmp, &rows), Err("commitFailed Status".into()));
        assert_eq!(kmibd.logged("undid").len(), rows.len() - 1, "{}", kmibd.log());
        assert_eq!(lines(&all_routes(lab)), lines(&before));
    });
}
