//! Creating and deleting routes.

use super::{await_agreement, index, lines, network, served};
use crate::lab::{Lab, Snmp, lab};

pub const ALLOW: &str = "allow_write = ['routes']\nroute_tables = [7]\n";

/// Everything about every route, for comparing before and after.
pub fn all_routes(lab: &Lab) -> String {
    lab.sh("ip -d -4 route show table all; ip -d -6 route show table all")
}

/// Varbinds for one row, from settings such as `Status=4`.
fn varbinds(route: &str, settings: &str) -> Vec<String> {
    let varbind = |(column, value)| format!("inetCidrRoute{column}.{} i {value}", index(route));
    settings.split(' ').filter_map(|setting| setting.split_once('=')).map(varbind).collect()
}

/// One SET. An error is the status and the column.
pub fn set(snmp: &Snmp, rows: &[(&str, &str)]) -> Result<(), String> {
    let varbinds = Vec::from_iter(rows.iter().flat_map(|(route, settings)| varbinds(route, settings)));
    let outcome = snmp.set(&Vec::from_iter(varbinds.iter().map(String::as_str)));
    outcome.map_err(|error| error.split('.').next().unwrap().replace(" at inetCidrRoute", " "))
}

#[test]
fn a_created_route_is_served_at_its_index_and_can_be_destroyed() {
    lab(|lab| {
        network(lab);
        let (snmp, _kmibd) = lab.serve(ALLOW);
        let before = all_routes(lab);
        let cases = [
            ("0.0.0.0/0 0.0 10.77.2.2", "Status=4", "default via 10.77.2.2 dev right proto static"),
            ("10.77.9.0/24 0.0 -", "Status=4 Metric1=5 IfIndex=51", "9.0/24 dev left proto static scope link metric 5"),
            ("10.77.9.0/24 0.0 fe80::2%52", "Type=4 Status=4", "10.77.9.0/24 via inet6 fe80::2 dev right"),
            ("10.77.9.0/24 0.0 -", "Type=5 Metric1=-1 Status=4", "blackhole 10.77.9.0/24"),
            ("10.77.9.0/24 0.0.7 10.77.1.2", "Status=4", "10.77.9.0/24 via 10.77.1.2 dev left table 7"),
            ("fd77:9::/48 0.0 fd77:1::2", "Status=4", "fd77:9::/48 via fd77:1::2 dev left proto static metric 1024"),
            ("fd77:9::/48 0.0 -", "Status=4 Type=2 IfIndex=0", "unreachable fd77:9::/48"),
            ("fe80::%51/64 0.0 -", "Status=4", "fe80::/64 dev left"),
        ];
        for (route, settings, expected) in cases {
            set(&snmp, &[(route, settings)]).unwrap();
            let routes = lab.sh("ip route show table all");
            assert!(routes.contains(expected), "{expected} is not in {routes}");
            assert_eq!(served(&snmp, &["Status"]), lines(&format!("{route} 1")));
            set(&snmp, &[(route, "Status=1")]).unwrap();
            set(&snmp, &[(route, "Status=6")]).unwrap();
            assert_eq!((all_routes(lab), served(&snmp, &["Status"])), (before.clone(), lines("")));
            set(&snmp, &[(route, "Status=6")]).unwrap();
        }
    });
}

#[test]
fn with_compat_a_route_is_written_at_snmpds_index() {
    lab(|lab| {
        network(lab);
        let (snmp, _kmibd) = lab.serve(&format!("{ALLOW}compat = 'snmpd'"));
        let before = all_routes(lab);
        let cases = [
            ("10.77.9.0/24 0.0.52 0.0.0.0", "Status=4", "10.77.9.0/24 dev right proto static"),
            ("10.77.9.0/24 0.0.0 0.0.0.0", "Status=4 Type=5", "blackhole 10.77.9.0/24"),
            ("10.77.9.0/24 0.0.7 0.0.0.0", "Status=4 IfIndex=51", "10.77.9.0/24 dev left table 7"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=4", "10.77.9.0/24 via 10.77.1.2 dev left"),
            ("fd77:9::/48 0.0 ::", "Status=4 IfIndex=51", "fd77:9::/48 dev left"),
            ("fd77:9::/48 0.0 fe80::2", "Status=4 IfIndex=52", "fd77:9::/48 via fe80::2 dev right"),
        ];
        for (route, settings, expected) in cases {
            set(&snmp, &[(route, settings)]).unwrap();
            assert!(lab.sh("ip route show table all").contains(expected), "{expected}");
            assert_eq!(snmp.get(&format!("inetCidrRouteStatus.{}", index(route))), "1");
            set(&snmp, &[(route, "Status=6")]).unwrap();
            assert_eq!(all_routes(lab), before);
        }
        for route in ["10.77.9.0/24 0.0.51 -", "10.77.9.0/24 0.0 0.0.0.0", "fd77:9::/48 0.0 0.0.0.0"] {
            assert_eq!(set(&snmp, &[(route, "Status=4 IfIndex=51")]), Err("noCreation Status".into()), "{route}");
        }
    });
}

#[test]
fn a_bad_row_gets_its_status_and_nothing_changes() {
    lab(|lab| {
        network(lab);
        lab.sh("ip link add name idle index 70 type bridge
                ip link add name hidden index 71 up type bridge
                ip nexthop add id 1 via 10.77.1.2 dev left
                ip nexthop add id 2 via 10.77.1.3 dev left
                ip nexthop add id 3 group 1/2
                ip route add 10.77.8.0/24 nhid 3
                ip route add 10.77.7.0/24 nexthop via 10.77.1.2 nexthop via 10.77.2.2
                ip route add 10.77.6.0/24 nexthop dev left nexthop dev hidden");
        let (snmp, _kmibd) =
            lab.serve(&format!("{ALLOW}protected_interfaces = ['right']\nexclude_interfaces = ['h*']"));
        let before = served(&snmp, &["IfIndex"]);
        let cases = [
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=5", "wrongValue Status"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=1", "inconsistentValue Status"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Metric1=1", "inconsistentName Metric1"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=4 Metric1=-2", "wrongValue Metric1"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=4 Type=5", "inconsistentValue Type"),
            ("10.77.9.1/24 0.0 10.77.1.2", "Status=4", "inconsistentName Status"),
            ("10.77.9.0/33 0.0 10.77.1.2", "Status=4", "noCreation Status"),
            ("10.77.9.0/24 1.3 10.77.1.2", "Status=4", "noCreation Status"),
            ("10.77.9.0/24 0.0.254 10.77.1.2", "Status=4", "noCreation Status"),
            ("10.77.9.0/24 0.0.8 10.77.1.2", "Status=4", "inconsistentName Status"),
            ("10.77.9.0/24 0.0 10.77.5.2", "Status=4", "inconsistentValue Status"),
            ("10.77.9.0/24 0.0 0.0.0.0", "Status=4 IfIndex=51", "noCreation Status"),
            ("10.77.9.0/24 0.0 -", "Status=4 IfIndex=99", "inconsistentValue IfIndex"),
            ("10.77.9.0/24 0.0 -", "Status=4 IfIndex=70", "inconsistentValue IfIndex"),
            ("10.77.9.0/24 0.0 -", "Status=4 IfIndex=71", "inconsistentValue IfIndex"),
            ("10.77.9.0/24 0.0 -", "Status=4 Type=5 IfIndex=51", "inconsistentValue IfIndex"),
            ("fd77:9::/48 0.0 10.77.1.2", "Status=4", "noCreation Status"),
            ("fd77:9::/48 0.0 fe80::2", "Status=4 IfIndex=51", "noCreation Status"),
            ("fd77:9::/48 0.0 fe80::2%51", "Status=4 IfIndex=61", "inconsistentValue IfIndex"),
            ("10.77.1.0/24 0.0 -", "Status=4 IfIndex=51", "inconsistentValue Status"),
            ("10.77.1.0/24 0.0 -", "Status=2", "wrongValue Status"),
            ("10.77.1.0/24 0.0 -", "IfIndex=51 Metric1=3", "inconsistentValue Metric1"),
            ("10.77.8.0/24 0.0 10.77.1.2", "Status=6", "inconsistentValue Status"),
            ("10.77.9.0/24 0.0 10.77.2.2", "Status=4", "notWritable Status"),
            ("10.77.2.0/24 0.0 -", "Status=6", "notWritable Status"),
        ];
        for (route, settings, error) in cases {
            let outcome = set(&snmp, &[("10.77.30.0/24 0.0 -", "Status=4 Type=5"), (route, settings)]);
            assert_eq!(outcome, Err(error.into()), "{route} {settings}");
        }
        for (network, value, error) in [(1, 3, "wrongValue"), (7, 2, "notWritable"), (6, 2, "inconsistentValue")] {
            let name = format!("ipRouteType.10.77.{network}.0");
            assert_eq!(snmp.set(&[&format!("{name} i {value}")]), Err(format!("{error} at {name}")));
        }
        assert_eq!(served(&snmp, &["IfIndex"]), before);
    });
}

#[test]
fn routes_are_read_only_by_default() {
    lab(|lab| {
        network(lab);
        let (snmp, kmibd) = lab.serve("");
        assert_eq!(set(&snmp, &[("10.77.1.0/24 0.0 -", "Status=6")]), Err("notWritable Status".into()));
        assert_eq!(snmp.set(&["ipRouteType.10.77.1.0 i 2"]), Err("notWritable at ipRouteType.10.77.1.0".into()));
        assert_eq!(kmibd.logged("--allow-write routes").len(), 2);
    });
}

fn elaborate_routes(lab: &Lab) {
    network(lab);
    lab.sh("ip route add 10.77.9.0/24 mtu 1300 src 10.77.1.1 proto bgp \
                nexthop via 10.77.1.2 weight 3 nexthop via 10.77.2.2 nexthop via 10.77.5.5 dev left onlink
            ip route add 10.77.10.0/24 via 10.77.1.2 advmss 1000
            ip route append 10.77.10.0/24 via 10.77.2.2
            ip route add 10.77.10.0/24 via 10.77.1.2 metric 8
            ip nexthop add id 1 via 10.77.1.2 dev left
            ip route add 10.77.11.0/24 nhid 1
            ip route add fd77:9::/48 nexthop via fd77:1::2 nexthop via fd77:2::2 weight 2
            ip route add prohibit fd77:10::/48 metric 3");
}

#[test]
fn destroy_takes_one_hop_and_invalid_the_whole_route() {
    lab(|lab| {
        elaborate_routes(lab);
        let (snmp, _kmibd) = lab.serve(ALLOW);
        let doomed = [
            "10.77.9.0/24 0.0 10.77.2.2",
            "10.77.10.0/24 0.0.254.0.8.51 10.77.1.2",
            "10.77.10.0/24 0.0 10.77.2.2",
            "10.77.11.0/24 0.0 10.77.1.2",
            "fd77:9::/48 0.0 fd77:1::2",
            "fd77:10::/48 0.0 -",
        ];
        set(&snmp, &doomed.map(|route| (route, "Status=6"))).unwrap();
        let left = "10.77.9.0/24 0.0 10.77.1.2 0
                    10.77.9.0/24 0.0 10.77.5.5 0
                    10.77.10.0/24 0.0 10.77.1.2 0
                    fd77:9::/48 0.0 fd77:2::2 1024";
        assert_eq!(served(&snmp, &["Metric1"]), lines(left));
        await_agreement(lab, &snmp);
        let route = lab.sh("ip route show 10.77.9.0/24");
        assert!(["mtu 1300", "weight 3", "onlink"].iter().all(|setting| route.contains(setting)), "{route}");

        snmp.set(&["ipRouteType.10.77.9.0 i 2"]).unwrap();
        assert_eq!(lab.sh("ip route show 10.77.9.0/24"), "");
        assert_eq!(snmp.get("ipRouteType.10.77.9.0"), "noSuchInstance");
    });
}

#[test]
fn a_set_that_fails_in_the_kernel_puts_every_route_back_as_it_was() {
    lab(|lab| {
        elaborate_routes(lab);
        lab.sh("ip link add name idle up type ifb
                ip route add 10.77.12.0/24 nexthop dev idle nexthop via 10.77.2.2
                ip link set idle down");
        let (snmp, kmibd) = lab.serve(ALLOW);
        let before = all_routes(lab);
        let rows = [
            ("10.77.20.0/24 0.0 10.77.1.2", "Status=4"),
            ("fd77:9::/48 0.0 fd77:1::3", "Status=4"),
            ("10.77.9.0/24 0.0 10.77.1.2", "Status=6"),
            ("10.77.9.0/24 0.0 10.77.2.2", "Status=6"),
            ("10.77.9.0/24 0.0 10.77.5.5", "Status=6"),
            ("10.77.10.0/24 0.0 10.77.1.2", "Status=6"),
            ("10.77.11.0/24 0.0 10.77.1.2", "Status=6"),
            ("fd77:9::/48 0.0 fd77:2::2", "Status=6"),
            ("fd77:10::/48 0.0 -", "Status=6"),
            // The kernel takes no route whose only hop is dead, and that hop was not named.
            ("10.77.12.0/24 0.0 10.77.2.2", "Status=6"),
        ];
        assert_eq!(set(&snmp, &rows), Err("commitFailed Status".into()));
        assert_eq!(kmibd.logged("undid").len(), rows.len() - 1, "{}", kmibd.log());
        assert_eq!(lines(&all_routes(lab)), lines(&before));
        assert_eq!(lab.json("ip -j route get 10.77.10.1")[0]["gateway"], "10.77.1.2");

        // The kernel wants a gateway to be on the link.
        let rows = [rows[0], ("10.77.21.0/24 0.0 10.77.5.2", "Status=4 IfIndex=51")];
        assert_eq!(set(&snmp, &rows), Err("commitFailed Status".into()));
        assert_eq!(lab.sh("ip route show 10.77.20.0/24"), "");
        await_agreement(lab, &snmp);
    });
}
