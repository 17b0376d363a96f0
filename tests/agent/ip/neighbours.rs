//! Reading the neighbour tables.

use super::{arcs, assert_quiet, column, items, on_link, plain, quiet_pair};
use crate::lab::{eventually, lab, outwait_cache};

#[test]
fn every_neighbour_agrees_with_ip_in_every_state() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("cd /proc/sys/net
                echo 3600000 | tee ipv{4,6}/neigh/nic/{retrans_time_ms,base_reachable_time_ms}
                echo 3600 | tee ipv{4,6}/neigh/nic/delay_first_probe_time
                ip address add 10.1.0.1/24 dev nic
                ip address add fd00::1/64 dev nic nodad
                for net in 10.1.0. fd00:: fe80::; do
                    ip neighbour add ${net}2 dev nic lladdr 02:00:00:00:00:02 nud permanent
                    ip neighbour add ${net}3 dev nic lladdr 02:00:00:00:00:03 nud reachable
                    ip neighbour add ${net}4 dev nic lladdr 02:00:00:00:00:04 nud stale
                    ip neighbour add ${net}5 dev nic lladdr 02:00:00:00:00:05 nud delay
                    ip neighbour add ${net}6 dev nic lladdr 02:00:00:00:00:06 nud probe
                    ip neighbour add ${net}7 dev nic nud failed
                done
                echo > /dev/udp/10.1.0.8/9; echo > /dev/udp/fd00::8/9");
        let (snmp, kmibd) = lab.serve("");

        let listing = lab.json("ip -j neighbour show dev nic");
        let entries = Vec::from_iter(items(&listing).map(|entry| {
            let (kind, state) = match entry["state"][0].as_str().unwrap() {
                "REACHABLE" => (3, 1),
                "STALE" => (3, 2),
                "DELAY" => (3, 3),
                "PROBE" => (3, 4),
                "FAILED" => (2, 5),
                "PERMANENT" => (4, 6),
                "INCOMPLETE" => (3, 7),
                other => panic!("{other}"),
            };
            (entry["dst"].as_str().unwrap(), entry["lladdr"].as_str().unwrap_or_default(), kind, state)
        }));
        assert_eq!(entries.len(), 20);

        let rows = || entries.iter().map(|entry| format!("50.{}", on_link(entry.0, 50))).zip(&entries);
        assert_eq!(snmp.column("ipNetToPhysicalPhysAddress"), column(rows().map(|(row, entry)| (row, entry.1))));
        assert_eq!(snmp.column("ipNetToPhysicalType"), column(rows().map(|(row, entry)| (row, entry.2))));
        assert_eq!(snmp.column("ipNetToPhysicalState"), column(rows().map(|(row, entry)| (row, entry.3))));

        let resolved = |ipv6: bool, before: &'static str| {
            let entries = entries.iter().filter(move |entry| entry.0.contains(':') == ipv6 && !entry.1.is_empty());
            entries.map(move |entry| (format!("{before}.{}", arcs(entry.0)), entry))
        };
        let hardware = |ipv6, before| column(resolved(ipv6, before).map(|(row, entry)| (row, entry.1)));
        assert_eq!(hardware(false, "50").len(), 5);
        assert_eq!(snmp.column("atPhysAddress"), hardware(false, "50.1"));
        assert_eq!(snmp.column("ipNetToMediaPhysAddress"), hardware(false, "50"));
        assert_eq!(snmp.column("ipv6NetToMediaPhysAddress"), hardware(true, "50"));
        assert_eq!(snmp.column("ipNetToMediaType"), column(resolved(false, "50").map(|(row, entry)| (row, entry.2))));
        assert_quiet(&kmibd);
    });
}

#[test]
fn a_neighbour_comes_with_traffic_keeps_its_stamp_and_goes_with_its_link() {
    lab(|lab| {
        lab.without_ipv6();
        lab.neighbour("wire", 1);
        lab.sh("echo 3600000 > /proc/sys/net/ipv4/neigh/wire/base_reachable_time_ms");
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(snmp.walk("ipNetToMediaTable"), []);

        lab.sh("ping -q -c 1 10.77.1.2");
        let (link, far_end) = (lab.ifindex("wire"), lab.json("ip -n wire -j link show eth0")[0]["address"].take());
        eventually(|| snmp.get(&format!("ipNetToMediaPhysAddress.{link}.10.77.1.2")), far_end.as_str().unwrap());
        let updated = || snmp.number(&format!("ipNetToPhysicalLastUpdated.{link}.{}", plain("10.77.1.2")));
        let first = updated();
        outwait_cache();
        assert!(first > 0 && updated() == first);

        lab.sh("ip link delete wire");
        eventually(|| snmp.walk("ipNetToPhysicalTable"), []);
    });
}

#[test]
fn a_large_table_is_served_whole_and_in_order() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("printf 'neighbour add %s dev nic lladdr 02:00:00:00:00:01\\n' 10.1.{0..19}.{1..250} | ip -batch -");
        let (snmp, _kmibd) = lab.serve("");
        let added = (0..20).flat_map(|third| (1..=250).map(move |last| format!("10.1.{third}.{last}")));
        let served = snmp.walk("ipNetToMediaNetAddress").into_iter().map(|varbind| varbind.value);
        assert_eq!(Vec::from_iter(served), Vec::from_iter(added));
    });
}
