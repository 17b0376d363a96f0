//! The route tables, against `ip route`.

mod changes;
mod tables;
mod ties;
mod writes;

use std::collections::BTreeSet;

use serde_json::Value as Json;

use crate::lab::{Lab, Snmp, eventually, inet_address, take_inet_address};

/// Makes the links `left` and `right`. Their ifIndexes are 51 and 52, and their networks 10.77.N.0/24 and fd77:N::/64
/// with N = 1 and 2. They have no link-local address, and so no route that comes by itself.
pub fn network(lab: &Lab) {
    lab.sh("echo 1 > /proc/sys/net/ipv6/conf/default/addr_gen_mode");
    for (name, net) in [("left", 1), ("right", 2)] {
        lab.sh(&format!(
            "ip link add name {name} index 5{net} up type veth peer name {name}-peer index 6{net}
             ip link set dev {name}-peer up
             ip address add 10.77.{net}.1/24 dev {name}
             ip address add fd77:{net}::1/64 dev {name} nodad"
        ));
        lab.await_state(name, "UP");
    }
}

/// The index in inetCidrRouteTable of `PREFIX POLICY NEXT-HOP`, where `-` is no next hop.
pub fn index(route: &str) -> String {
    let [destination, length, policy, next_hop] = Vec::from_iter(route.split([' ', '/']))[..] else {
        panic!("{route}")
    };
    let arcs = policy.split('.').count();
    format!("{}.{length}.{arcs}.{policy}.{}", inet_address(destination), inet_address(next_hop))
}

/// The reverse of [`index`].
fn route(index: &str) -> String {
    let mut arcs = index.split('.');
    let (destination, length) = (take_inet_address(&mut arcs), arcs.next().unwrap());
    let policy_len = arcs.next().unwrap().parse().unwrap();
    let policy = Vec::from_iter(arcs.by_ref().take(policy_len)).join(".");
    format!("{destination}/{length} {policy} {}", take_inet_address(&mut arcs))
}

/// The rows of inetCidrRouteTable as `PREFIX POLICY NEXT-HOP VALUE...`, but for those that [`network`] makes.
pub fn served(snmp: &Snmp, columns: &[&str]) -> BTreeSet<String> {
    let columns = Vec::from_iter(columns.iter().map(|column| format!("inetCidrRoute{column}")));
    let line = |(index, values): (String, String)| format!("{} {values}", route(&index));
    let connected = ["10.77.1.0/24 0.0 -", "10.77.2.0/24 0.0 -", "fd77:1::/64 0.0 -", "fd77:2::/64 0.0 -"];
    let rows = snmp.rows(&columns).into_iter().map(line);
    rows.filter(|row| !connected.iter().any(|route| row.starts_with(route))).collect()
}

pub fn lines(text: &str) -> BTreeSet<String> {
    text.lines().map(|line| line.trim().to_owned()).collect()
}

/// Waits until the main table's rows and their count are what `ip` shows.
#[track_caller]
pub fn await_agreement(lab: &Lab, snmp: &Snmp) {
    let without_policy_and_zone = |(index, values): (String, String)| {
        let route = route(&index);
        let [destination, length, _, next_hop] = Vec::from_iter(route.split([' ', '/']))[..] else { panic!() };
        let [destination, next_hop] = [destination, next_hop].map(|address| address.split('%').next().unwrap());
        format!("{destination}/{length} {next_hop} {values}")
    };
    let differences = || {
        let rows = snmp.rows(&["inetCidrRouteIfIndex", "inetCidrRouteMetric1"]);
        let (ours, theirs) = (BTreeSet::from_iter(rows.into_iter().map(without_policy_and_zone)), kernel_hops(lab));
        let surplus = snmp.number("inetCidrRouteNumber.0") as i64 - theirs.len() as i64;
        (Vec::from_iter(ours.symmetric_difference(&theirs).take(10).cloned()), surplus)
    };
    eventually(differences, (vec![], 0));
}

/// Each live next hop as `PREFIX NEXT-HOP IFINDEX METRIC`.
fn kernel_hops(lab: &Lab) -> BTreeSet<String> {
    let links = lab.json("ip -j link");
    let ifindex = |name: &Json| links.as_array().unwrap().iter().find(|link| link["ifname"] == *name && name != "lo");
    let mut hops = BTreeSet::new();
    for (family, default, bits) in [("-4", "0.0.0.0/0", 32), ("-6", "::/0", 128)] {
        for route in lab.json(&format!("ip -j {family} route")).as_array().unwrap() {
            let prefix = match route["dst"].as_str().unwrap() {
                "default" => default.into(),
                prefix if prefix.contains('/') => prefix.into(),
                host => format!("{host}/{bits}"),
            };
            let all = route["nexthops"].as_array().map_or(std::slice::from_ref(route), Vec::as_slice);
            for hop in all.iter().filter(|hop| !hop["flags"].as_array().unwrap().contains(&"dead".into())) {
                let gateway = hop["gateway"].as_str().or(hop["via"]["host"].as_str()).unwrap_or("-");
                let link = ifindex(&hop["dev"]).map_or(0, |link| link["ifindex"].as_u64().unwrap());
                hops.insert(format!("{prefix} {gateway} {link} {}", route["metric"].as_u64().unwrap_or(0)));
            }
        }
    }
    hops
}
