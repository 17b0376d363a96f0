//! The tables of addresses and of interfaces.

use super::{arcs, assert_quiet, column, items, on_link, plain, quiet_pair, zoned};
use crate::lab::{Lab, Master, Snmp, eventually, lab, oid};

/// The ifIndex, address and prefix length of each address that `ip` shows.
fn shown_by_ip(lab: &Lab, family: &str) -> Vec<(u8, String, u64)> {
    let mut all = Vec::new();
    for link in items(&lab.json(&format!("ip -j {family} address"))) {
        let index = link["ifindex"].as_u64().unwrap() as u8;
        for address in items(&link["addr_info"]) {
            all.push((index, address["local"].as_str().unwrap().into(), address["prefixlen"].as_u64().unwrap()));
        }
    }
    all
}

#[test]
fn every_address_agrees_with_ip() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("ip address add 10.1.0.1/24 brd + dev nic
                ip address add 10.1.0.200/24 dev nic label nic:1
                ip address add 10.2.0.0/31 dev nic
                ip address add 10.5.0.1/24 brd - dev nic
                ip address add 10.3.0.1 peer 10.4.0.2/32 dev peer
                ip address add fd00:1::1/64 dev nic nodad
                ip address add fd00:3::1 peer fd00:4::2/127 dev peer nodad
                for link in nic peer; do ip address add fe80::1/64 dev $link nodad; done");
        let (snmp, kmibd) = lab.serve("");
        let (ipv4, ipv6) = (shown_by_ip(lab, "-4"), shown_by_ip(lab, "-6"));
        assert_eq!((ipv4.len(), ipv6.len()), (6, 5));

        let mask = |length: &u64| std::net::Ipv4Addr::from_bits(u32::MAX << (32 - length));
        assert_eq!(snmp.column("ipAdEntAddr"), column(ipv4.iter().map(|(_, address, _)| (address, address))));
        assert_eq!(snmp.column("ipAdEntIfIndex"), column(ipv4.iter().map(|(link, address, _)| (address, link))));
        assert_eq!(snmp.column("ipAdEntNetMask"), column(ipv4.iter().map(|(_, address, len)| (address, mask(len)))));
        let last_bit = |address: &String| u8::from(address != "10.5.0.1");
        assert_eq!(snmp.column("ipAdEntBcastAddr"), column(ipv4.iter().map(|(_, it, _)| (it, last_bit(it)))));

        let lengths = ipv6.iter().map(|(link, address, length)| (format!("{link}.{}", arcs(address)), length));
        assert_eq!(snmp.column("ipv6AddrPfxLength"), column(lengths));

        let mut links = column(ipv4.iter().chain(&ipv6).map(|(link, address, _)| (on_link(address, *link), link)));
        links.extend(["10.1.0.255", "10.5.0.0"].map(|broadcast| (plain(broadcast), "50".into())));
        assert_eq!(snmp.column("ipAddressIfIndex"), links);
        let kinds = ["10.1.0.1", "10.1.0.255"].map(|address| snmp.get(&format!("ipAddressType.{}", plain(address))));
        assert_eq!(kinds, ["1", "3"]);

        // Pollers take the prefix length from the end of this pointer.
        let prefixes = [
            ("10.1.0.200", 50, "10.1.0.0", 24),
            ("10.2.0.0", 50, "10.2.0.0", 31),
            ("10.3.0.1", 51, "10.4.0.2", 32),
            ("fd00:3::1", 51, "fd00:4::2", 127),
            ("fe80::1", 51, "fe80::", 64),
        ];
        for (address, link, prefix, length) in prefixes {
            let row = oid(&format!("ipAddressPrefixOrigin.{link}.{}.{length}", plain(prefix)));
            assert_eq!(snmp.get(&format!("ipAddressPrefix.{}", on_link(address, link))), row);
            assert_eq!(snmp.get(&row), if prefix == "fe80::" { "3" } else { "2" });
        }
        assert_quiet(&kmibd);
    });
}

#[test]
fn one_address_on_two_links_has_a_row_for_each_where_the_mib_allows() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("for link in peer nic; do
                    ip address add 10.1.0.1/24 dev $link
                    ip address add fe80::1/64 dev $link nodad
                done
                ip address add 10.1.0.1/16 dev nic");
        let (snmp, kmibd) = lab.serve("exclude_interfaces = ['lo']");
        assert_eq!(snmp.column("ipAdEntIfIndex"), column([("10.1.0.1", 50)]));
        assert_eq!(snmp.column("ipAdEntNetMask"), column([("10.1.0.1", "255.255.255.0")]));
        let rows = [plain("10.1.0.1"), zoned("10.1.0.1", 51), zoned("fe80::1", 50), zoned("fe80::1", 51)];
        assert_eq!(snmp.column("ipAddressIfIndex"), column(rows.iter().zip([50, 51, 50, 51])));

        lab.sh("ip address flush dev nic");
        eventually(|| snmp.column("ipAddressIfIndex"), column([(&rows[0], 51), (&rows[3], 51)]));
        assert_quiet(&kmibd);
    });
}

#[test]
fn compat_serves_link_local_addresses_without_a_zone() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("ip address add fe80::1/64 dev nic nodad; ip neighbour add fe80::2 lladdr 02:00:00:00:00:02 dev nic");
        let (snmp, _kmibd) = lab.serve("compat = 'snmpd'\nexclude_interfaces = ['lo']");
        assert_eq!(snmp.column("ipAddressIfIndex"), column([(plain("fe80::1"), 50)]));
        let row = format!("50.{}", plain("fe80::2"));
        assert_eq!(snmp.column("ipNetToPhysicalPhysAddress"), column([(&row, "02:00:00:00:00:02")]));
        snmp.set(&[&format!("ipNetToPhysicalRowStatus.{row} i 6")]).unwrap();
        assert_eq!(lab.sh("ip neighbour show nud permanent"), "");
    });
}

#[test]
fn status_origin_and_lifetimes_follow_the_kernel() {
    lab(|lab| {
        quiet_pair(lab);
        lab.snmpd(Master::Stock);
        // The kernel stamps addresses on its jiffies, which are not kmibd's monotonic clock.
        lab.spawn("kmibd", &format!("unshare --time --monotonic 3600 {}", lab.kmibd_command(""))).await_log("attached");
        let snmp = Snmp::default();
        let before = snmp.number("1.3.6.1.2.1.1.3.0");
        lab.sh("ip address add 10.1.0.1/24 dev nic valid_lft 7000 preferred_lft 5000
                ip address add fd00:1::1/64 dev nic nodad preferred_lft 0
                ip address add fd00:2::1/64 dev peer nodad
                ip address add fd00:2::1/64 dev nic
                ip link add name idle index 60 address 02:00:00:00:00:60 type veth peer name other
                ip address add 10.6.0.1/24 dev idle");
        let of = |name: &str, address: &str| snmp.get(&format!("{name}.{}", on_link(address, 60)));
        eventually(|| of("ipAddressStatus", "10.6.0.1"), "4");
        eventually(|| of("ipAddressStatus", "fd00:2::1"), "7");
        assert_eq!([of("ipAddressStatus", "10.1.0.1"), of("ipAddressStatus", "fd00:1::1")], ["1", "2"]);
        assert_eq!([of("ipAddressOrigin", "10.1.0.1"), of("ipAddressOrigin", "10.6.0.1")], ["4", "2"]);

        let lifetime = |kind| snmp.number(&format!("ipAddressPrefixAdv{kind}Lifetime.50.{}.24", plain("10.1.0.0")));
        assert!((4000..=5000).contains(&lifetime("Preferred")) && (6000..=7000).contains(&lifetime("Valid")));
        // kmibd's reading of the master's clock may be off by two seconds.
        let created: u64 = of("ipAddressCreated", "10.6.0.1").parse().unwrap();
        assert!((before.saturating_sub(200).max(1)..snmp.number("1.3.6.1.2.1.1.3.0") + 200).contains(&created));
        assert_eq!(of("ipAddressCreated", "127.0.0.1"), "0");

        lab.sh("ip link set idle up; ip link set other up");
        eventually(|| of("ipAddressStatus", "fe80::ff:fe00:60"), "1");
        assert_eq!(of("ipAddressOrigin", "fe80::ff:fe00:60"), "5");
        assert_eq!(snmp.get("ipv6InterfaceIdentifier.60"), "00:00:00:ff:fe:00:00:60");
        assert_eq!(of("ipAddressCreated", "10.6.0.1"), created.to_string());
    });
}

#[test]
fn the_interface_tables_show_each_links_settings() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("ip link set peer mtu 1000
                cd /proc/sys/net
                echo 3000 > ipv4/neigh/nic/retrans_time_ms
                echo 4000 > ipv6/neigh/nic/retrans_time_ms
                echo 50000 > ipv6/neigh/nic/base_reachable_time_ms
                echo 1400 > ipv6/conf/nic/mtu");
        let (snmp, _kmibd) = lab.serve("");
        assert_eq!(snmp.column("ipv4InterfaceRetransmitTime"), column([(1, 1000), (50, 3000), (51, 1000)]));
        // An MTU below 1280 takes IPv6 off a link.
        assert_eq!(snmp.column("ipv6InterfaceRetransmitTime"), column([(1, 1000), (50, 4000)]));
        assert_eq!(snmp.column("ipv6InterfaceReachableTime"), column([(1, 30_000), (50, 50_000)]));
        assert_eq!(snmp.column("ipv6ScopeZoneIndexLinkLocal"), column([(1, 1), (50, 50)]));
        assert_eq!([snmp.get("ipv6IfDescr.50"), snmp.get("ipv6IfEffectiveMtu.50")], ["nic", "1400"]);
        assert_eq!([snmp.get("ipv6Interfaces.0"), snmp.get("ipv6InterfaceTableLastChange.0")], ["2", "0"]);

        lab.sh("echo 1 > /proc/sys/net/ipv6/conf/nic/disable_ipv6");
        eventually(|| snmp.column("ipv6InterfaceEnableStatus"), column([(1, 1), (50, 2)]));
        assert_ne!(snmp.get("ipv6InterfaceTableLastChange.0"), "0");
        assert_eq!(snmp.get("ipv4InterfaceTableLastChange.0"), "0");
    });
}

#[test]
fn without_ipv6_the_rest_works_quietly() {
    lab(|lab| {
        lab.without_ipv6();
        lab.neighbour("wire", 1);
        lab.sh("ping -q -c 1 10.77.1.2");
        lab.snmpd(Master::Lean);
        let (snmp, kmibd) = (Snmp::default(), lab.kmibd("allow_write = ['forwarding']"));
        let ipv4_works = || {
            for group in [3, 4, 5, 55] {
                snmp.walk(&format!("1.3.6.1.2.1.{group}"));
            }
            let addresses = ["10.77.1.1", "10.77.1.255", "127.0.0.1"].map(plain);
            assert_eq!(Vec::from_iter(snmp.column("ipAddressType").into_keys()), addresses);
            assert_eq!((snmp.column("ipNetToPhysicalState").len(), snmp.number("icmpMsgStatsInPkts.1.0")), (1, 1));
            assert_quiet(&kmibd);
        };
        ipv4_works();
        assert_eq!([snmp.get("ipv6InterfaceEnableStatus.1"), snmp.get("ipv6IfOperStatus.1")], ["2", "2"]);

        // As after a boot with ipv6.disable=1: no link has IPv6, and /proc has nothing to say of it.
        lab.sh(&format!(
            "ip link set lo mtu 1200; ip link set wire mtu 1200
             mount -t tmpfs tmpfs /proc/sys/net/ipv6
             mkdir net; ln -s /proc/1/net/{{snmp,netstat}} net; mount --bind net /proc/{}/net",
            kmibd.pid()
        ));
        for name in ["ipv6IpForwarding.0", "ipSystemStatsInReceives.2", "icmpStatsInMsgs.2"] {
            eventually(|| snmp.get(name), "noSuchInstance");
        }
        assert_eq!(snmp.set(&["ipv6IpForwarding.0 i 1"]), Err("noCreation at ipv6IpForwarding.0".into()));
        ipv4_works();
    });
}
