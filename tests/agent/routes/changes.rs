//! Routes that come and go, with and without an event of their own.

use nix::sys::signal::SIGKILL;

use super::{await_agreement, lines, network, served};
use crate::lab::{eventually, lab};

#[test]
fn routes_leave_with_their_link_address_or_carrier() {
    lab(|lab| {
        network(lab);
        lab.sh("ip address add 10.77.3.1/24 dev left noprefixroute
                ip route add 10.77.9.0/24 via 10.77.1.2 src 10.77.3.1
                ip route add 10.77.10.0/24 via 10.77.2.2
                ip route add 10.77.11.0/24 nexthop via 10.77.1.2 nexthop via 10.77.2.2
                ip route add fd77:11::/48 nexthop via fd77:1::2 nexthop via fd77:2::2");
        // Nothing is read again for its age alone.
        let (snmp, _kmibd) = lab.serve("max_age = '1h'");
        let steps = [
            ("true", 10),
            ("ip address del 10.77.3.1/24 dev left", 9),
            ("ip link set dev right-peer down", 9),
            ("echo 1 > /proc/sys/net/ipv4/conf/right/ignore_routes_with_linkdown", 6),
            ("echo 1 > /proc/sys/net/ipv6/conf/right/ignore_routes_with_linkdown", 4),
            ("ip link set dev right-peer up", 9),
            ("ip link set dev right down", 4),
            ("ip link delete left", 0),
        ];
        for (step, rows) in steps {
            lab.sh(step);
            if step.ends_with("peer down") {
                lab.await_state("right", "LOWERLAYERDOWN");
            }
            eventually(|| (step, snmp.number("inetCidrRouteNumber.0")), (step, rows));
            await_agreement(lab, &snmp);
        }
    });
}

#[test]
fn ipv6_routes_leave_in_silence_when_ipv6_is_disabled() {
    lab(|lab| {
        network(lab);
        // This link has no address, so nothing at all is announced for it.
        lab.sh("ip route add fd77:9::/48 via fd77:1::2; ip route add fd77:10::/48 dev left-peer");
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(snmp.number("inetCidrRouteNumber.0"), 6);
        lab.sh("echo 1 > /proc/sys/net/ipv6/route/skip_notify_on_dev_down");
        for (link, rows) in [("left", 4), ("left-peer", 3)] {
            lab.sh(&format!("echo 1 > /proc/sys/net/ipv6/conf/{link}/disable_ipv6"));
            eventually(|| snmp.number("inetCidrRouteNumber.0"), rows);
            await_agreement(lab, &snmp);
        }
    });
}

#[test]
fn a_route_goes_when_it_expires_and_returns_when_it_is_renewed() {
    lab(|lab| {
        network(lab);
        lab.sh("echo 3600 > /proc/sys/net/ipv6/route/gc_interval");
        let (snmp, _kmibd) = lab.serve("");
        // For a route that exists, the kernel refuses this but takes the lifetime, as it does from an advertisement.
        let advertise = |seconds| lab.try_sh(&format!("ip route append fd77:9::/48 via fd77:1::2 expires {seconds}"));
        let rows = || snmp.number("inetCidrRouteNumber.0");
        eventually(|| (advertise(3), rows()).1, 5);
        eventually(rows, 4);
        advertise(3600);
        eventually(rows, 5);
    });
}

#[test]
fn nexthop_objects_are_followed_in_either_compat_mode() {
    lab(|lab| {
        network(lab);
        let (snmp, _kmibd) = lab.serve("max_age = '1h'");
        let await_rows = |expected| eventually(|| served(&snmp, &["IfIndex", "Type"]), lines(expected));
        for mode in [1, 0] {
            lab.sh(&format!(
                "echo {mode} > /proc/sys/net/ipv4/nexthop_compat_mode
                 ip nexthop add id 1 via fd77:1::2 dev left
                 ip nexthop add id 2 via fe80::2 dev right
                 ip nexthop add id 3 group 1/2
                 ip nexthop add id 4 dev left
                 ip route add 10.77.9.0/24 nhid 3
                 ip route add 10.77.10.0/24 nhid 4
                 ip route add fd77:9::/48 nhid 3"
            ));
            await_rows(
                "10.77.9.0/24 0.0 fd77:1::2 51 4
                 10.77.9.0/24 0.0 fe80::2%52 52 4
                 10.77.10.0/24 0.0 - 51 3
                 fd77:9::/48 0.0 fd77:1::2 51 4
                 fd77:9::/48 0.0 fe80::2%52 52 4",
            );
            lab.sh("ip nexthop replace id 1 via fd77:2::3 dev right
                    ip nexthop replace id 4 blackhole
                    ip nexthop delete id 2");
            await_rows("10.77.9.0/24 0.0 fd77:2::3 52 4\n10.77.10.0/24 0.0 - 0 5\nfd77:9::/48 0.0 fd77:2::3 52 4");
            lab.sh("ip nexthop flush");
            await_rows("");
        }
    });
}

#[test]
fn routes_are_read_once_while_they_stand_still_and_never_unasked() {
    lab(|lab| {
        network(lab);
        let (snmp, kmibd) = lab.serve("max_age = 0\nlog_level = 'debug'");
        let loads = || kmibd.logged("read RTM_GETROUTE").len();
        await_agreement(lab, &snmp);
        let before = loads();
        ["ipRouteTable", "ipCidrRouteTable", "inetCidrRouteTable"].iter().for_each(|table| _ = snmp.walk(table));
        lab.sh("for host in {1..250}; do echo route add 10.77.9.$host dev left; done | ip -batch -");
        snmp.get("ifName.1");
        assert_eq!(loads(), before);
        eventually(|| snmp.number("ipCidrRouteNumber.0"), 252);
    });
}

#[test]
fn walks_increase_and_end_while_routes_come_and_go() {
    lab(|lab| {
        network(lab);
        lab.sh("for host in {1..250}; do echo route add 10.77.9.$host via 10.77.1.2; done | ip -batch -
                for host in {1..250}; do
                    echo route add 10.77.9.$host metric 1 nexthop via 10.77.1.2 nexthop via 10.77.2.2
                    echo route add 10.77.10.$host via 10.77.2.2
                    echo route add fd77:9::$host via fd77:1::2
                done > come
                sed 's/ add / del /' come > go
                echo -e 'link set dev right down\nlink set dev right up' >> go");
        let (snmp, kmibd) = lab.serve("");
        let churn = lab.spawn("churn", "bash -c 'while :; do ip -force -batch come; ip -force -batch go; done'");
        let mut sizes = std::collections::BTreeSet::new();
        let walk = || {
            for column in ["ipRouteIfIndex", "ipCidrRouteIfIndex", "inetCidrRouteIfIndex"] {
                let rows = snmp.walk(column);
                // The steady routes are in every walk, whatever happens around them.
                assert!(rows.iter().filter(|row| row.oid.contains(".10.77.9.") && row.value == "51").count() >= 250);
                sizes.insert(rows.len());
            }
            sizes.len() > 8
        };
        eventually(walk, true);
        churn.stop(SIGKILL);
        await_agreement(lab, &snmp);
        assert_eq!(kmibd.logged("WARN"), [""; 0]);
    });
}
