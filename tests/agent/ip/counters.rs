//! The counters of IP and ICMP against `nstat` and /proc/net/dev_snmp6, after real traffic.

use std::collections::BTreeMap;

use super::assert_quiet;
use crate::lab::{Lab, Master, Snmp, catalog, eventually, guest, lab, outwait_cache};

type Counts = BTreeMap<String, u64>;

/// Makes us a router between two hosts, and sends through it what moves most counters, each by another amount.
fn route_some_traffic(lab: &Lab) {
    lab.neighbour("left", 1);
    lab.neighbour("right", 2);
    lab.sh("echo 1 | tee /proc/sys/net/ipv{4,6}/conf/all/forwarding
            net=1
            for side in left right; do
                ip address add fd00:$net::1/64 dev $side nodad
                ip -n $side address add fd00:$net::2/64 dev eth0 nodad
                ip -n $side route add default via 10.77.$net.1
                ip -n $side route add default via fd00:$net::1
                net=2
            done");
    // Forwarding waits for the link-local addresses, from which neighbours are solicited.
    eventually(|| lab.sh("ip -o address show tentative"), "");
    lab.sh("send() { ip netns exec left ping -q -i 0.01 -W 0.2 -c \"$@\" || true; }
            for far in 10.77.2.2 fd00:2::2; do send 11 $far; send 2 -t 1 $far; done
            for near in 10.77.1.1 fd00:1::1; do send 7 -s 4000 $near; done
            for nowhere in 10.77.9.9 fd00:9::9; do send 3 $nowhere; done
            send 4 -b 10.77.1.255
            ping -q -i 0.01 -c 5 10.77.2.2; ping -q -i 0.01 -c 6 fd00:1::2");
}

fn kernel_counts(lab: &Lab) -> Counts {
    let listing = lab.sh("nstat -asz | tail -n +2; sed 's/^/left:/' /proc/net/dev_snmp6/left");
    let count = |line: &str| {
        let mut words = line.split_whitespace();
        Some((words.next()?.into(), words.next()?.parse().ok()?))
    };
    listing.lines().filter_map(count).collect()
}

/// The kernel's names for an instance. It has one of them, unless it does not count that at all.
fn kernel_names(name: &str, index: &str, link: u32) -> Vec<String> {
    let traffic = |column: &str, groups: &[&str]| {
        let field = column.trim_start_matches("HC").replace("OutFrag", "Frag").replace("InForw", "OutForw");
        let ipv4 = (field == "OutForwDatagrams" && index == "1").then(|| "IpForwDatagrams".into());
        groups.iter().map(|group| format!("{group}{field}")).chain(ipv4).collect()
    };
    let (ipv6, kind) = (index.starts_with('2'), index.rsplit('.').next().unwrap());
    if let Some(column) = name.strip_prefix("ipSystemStats") {
        traffic(column, if ipv6 { &["Ip6"] } else { &["Ip", "IpExt"] })
    } else if let Some(column) = name.strip_prefix("ipIfStats") {
        traffic(column, if index == format!("2.{link}") { &["left:Ip6"] } else { &[] })
    } else if let Some(column) = name.strip_prefix("icmpStats") {
        vec![format!("Icmp{}{column}", if ipv6 { "6" } else { "" })]
    } else if let Some(column) = name.strip_prefix("icmpMsgStats") {
        vec![format!("Icmp{}{}{kind}", if ipv6 { "6" } else { "Msg" }, column.replace("Pkts", "Type"))]
    } else {
        vec![format!("I{}", &name[1..])]
    }
}

fn compare(lab: &Lab, master: Master) {
    route_some_traffic(lab);
    lab.snmpd(master);
    let (snmp, kmibd, link) = (Snmp::default(), lab.kmibd(""), lab.ifindex("left"));

    // The requests themselves are traffic, so each value must lie between two readings.
    let before = kernel_counts(lab);
    outwait_cache();
    let served = [snmp.walk("1.3.6.1.2.1.4"), snmp.walk("1.3.6.1.2.1.5")].concat();
    let after = kernel_counts(lab);

    let mut moved = Vec::new();
    for varbind in served.iter().filter(|varbind| varbind.kind.starts_with("Counter")) {
        let (instance, value) = (varbind.name(), varbind.value.parse().unwrap());
        let (name, index) = instance.split_once('.').unwrap();
        if !catalog().iter().any(|object| object.name == name && object.module == "IP-MIB") {
            continue;
        }
        let fields = kernel_names(name, index, link);
        if let Some(field) = fields.iter().find(|field| after.contains_key(*field)) {
            let range = before.get(field).copied().unwrap_or(0)..=after[field];
            assert!(range.contains(&value), "{instance} is {value}, and {field} {range:?}");
            moved.extend((value > 0).then(|| instance.clone()));
        } else if !fields.is_empty() && !name.ends_with("OutFragReqds") {
            assert_eq!(value, 0, "{instance}, which the kernel does not count");
        }
    }
    assert_eq!(snmp.number("ipSystemStatsOutFragReqds.2"), after["Ip6FragOKs"] + after["Ip6FragFails"]);
    assert_eq!(snmp.get("ipSystemStatsOutTransmits.1") != "noSuchInstance", after.contains_key("IpOutTransmits"));
    assert_quiet(&kmibd);

    let on_link = ["HCInOctets", "HCOutOctets", "ReasmOKs", "OutFragCreates", "OutForwDatagrams", "InNoRoutes"];
    let expected = [
        "ipForwDatagrams.0",
        "ipInHdrErrors.0",
        "ipReasmReqds.0",
        "ipFragCreates.0",
        "ipSystemStatsInNoRoutes.1",
        "ipSystemStatsHCInBcastPkts.1",
        "ipSystemStatsHCOutForwDatagrams.2",
        "icmpOutTimeExcds.0",
        "icmpInEchoReps.0",
        "icmpStatsInMsgs.2",
        "icmpMsgStatsInPkts.1.8",
        "icmpMsgStatsOutPkts.2.129",
    ];
    let expected =
        on_link.map(|column| format!("ipIfStats{column}.2.{link}")).into_iter().chain(expected.map(Into::into));
    assert_eq!(Vec::from_iter(expected.filter(|instance| !moved.contains(instance))), [""; 0], "these did not move");
}

#[test]
fn every_counter_agrees_with_nstat() {
    lab(|lab| compare(lab, Master::Stock));
}

/// Debian's kernel has other fields than the machine's, in another order.
#[test]
fn every_counter_agrees_with_nstat_under_debians_kernel() {
    guest(|lab| compare(lab, Master::Lean));
}
