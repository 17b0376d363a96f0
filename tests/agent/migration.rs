//! What pollers see change when kmibd joins snmpd, against the list in docs/migrating-from-snmpd.md.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::net::{Shutdown, SocketAddr, UdpSocket};

use nix::sys::signal::SIGTERM;
use socket2::{Socket, Type};

use crate::lab::{Lab, Master, Object, Process, Release, Snmp, VarBind, catalog, eventually, lab_with};
use crate::sockets::{bound, connection, listener};

const PAGE: &str = include_str!("../../docs/migrating-from-snmpd.md");
const HEADING: &str = "## What changes even with `compat`";

/// The name of a table or an object, and what happens to it: `rows`, `absent`, `type` or `value`.
type Difference = (String, String);
type Walk = BTreeMap<String, VarBind>;

#[test]
fn the_manual_lists_each_difference_from_debians_snmpd() {
    lab_with(Release::Debian, |lab| compare_with_manual(lab, "Debian"));
}

#[test]
fn the_manual_lists_each_difference_from_conda_forges_snmpd() {
    lab_with(Release::CondaForge, |lab| compare_with_manual(lab, "conda-forge"));
}

fn compare_with_manual(lab: &Lab, build: &str) {
    links(lab);
    addresses_and_neighbours(lab);
    routes(lab);
    let _sockets = sockets(lab);

    // snmpd alone is walked twice, since what differs between those two walks moves by itself.
    let snmpd = start_snmpd(lab);
    let before = walk();
    let kmibd = lab.kmibd(&lab.sh("$KMIBD adopt --snmpd-conf snmpd.conf --snmpd-state net-snmp/snmpd.conf"));
    let ours = walk();
    kmibd.stop(SIGTERM);
    snmpd.stop(SIGTERM);
    start_snmpd(lab);
    let after = walk();
    assert!(before.len() > 2000, "snmpd gave only {} values", before.len());

    // inetCidrRouteTable is on the page for its IPv6 rows, which must not excuse the loss of an IPv4 one.
    let is_ipv4_route = |varbind: &&VarBind| varbind.name().starts_with("inetCidrRouteIfIndex.1.4.");
    before.values().filter(is_ipv4_route).for_each(|route| assert_eq!(ours.get(&route.oid), Some(route)));

    let (found, listed) = (differences(&before, &ours, &after), listed(build));
    let unlisted = found.iter().filter(|(difference, _)| !listed.contains_key(difference));
    let unlisted =
        unlisted.map(|(difference, examples)| format!("not on the page: {difference:?}, as in {examples:#?}"));
    let stale = listed.iter().filter(|&(difference, &always)| always && !found.contains_key(difference));
    let stale = stale.map(|(difference, _)| format!("on the page, but no longer true: {difference:?}"));
    let faults = Vec::from_iter(unlisted.chain(stale));
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// The differences that the page gives for this build of snmpd, and whether each must show on every machine.
///
/// Its rows are ``| `NAME`, `NAME` | CHANGE | ...``, where CHANGE may be followed by `(BUILD)` or `(some hosts)`.
fn listed(build: &str) -> BTreeMap<Difference, bool> {
    let section = PAGE.split_once(HEADING).unwrap().1.split("\n## ").next().unwrap();
    let mut listed = BTreeMap::new();
    for row in section.lines().filter(|line| line.starts_with("| `")) {
        let [_, names, change, ..] = Vec::from_iter(row.split('|').map(str::trim))[..] else { panic!("{row}") };
        let (change, condition) = change.trim_end_matches(')').split_once(" (").unwrap_or((change, build));
        if [build, "some hosts"].contains(&condition) {
            let names = names.split('`').skip(1).step_by(2);
            listed.extend(names.map(|name| ((name.into(), change.into()), condition == build)));
        }
    }
    listed
}

/// Starts snmpd, and waits for its second reading of the links. Until then it gives 0 for ifInUcastPkts.
fn start_snmpd(lab: &Lab) -> Process {
    let snmpd = lab.snmpd(Master::Stock);
    eventually(|| Snmp::default().number("ifInUcastPkts.1") > 0, true);
    snmpd
}

fn walk() -> Walk {
    let walked = ["1.3.6.1.2.1", "1.3.6.1.4.1.2021"].into_iter().flat_map(|root| Snmp::default().walk(root));
    walked.map(|varbind| (varbind.oid.clone(), varbind)).collect()
}

/// Each difference, with its instances.
fn differences(before: &Walk, ours: &Walk, after: &Walk) -> BTreeMap<Difference, Vec<String>> {
    let rows = BTreeSet::from_iter(ours.keys().filter_map(|oid| row_of(oid)));
    let mut found = BTreeMap::<_, Vec<_>>::new();
    for (oid, first) in before {
        let Some(last) = after.get(oid) else { continue };
        let (object, new) = (Object::of(oid).filter(|object| !object.is_of_host()), ours.get(oid));
        let name = object.map_or_else(|| column_in_kmibds_table(oid).unwrap_or(oid), |object| &object.name);
        let (name, change) = match (new, row_of(oid)) {
            (None, Some(row @ (table, _))) if !rows.contains(&row) => (table, "rows"),
            (None, _) => (name, "absent"),
            (Some(new), _) if new.kind != first.kind && !is_string(new, first) => (name, "type"),
            // What snmpd still serves itself, such as the load and free memory, can move and come back.
            (Some(new), _) if object.is_some() && !agrees(first, new, last) => (name, "value"),
            _ => continue,
        };
        let example = format!("{}: {:?}, now {:?}", first.name(), first.value, new.map(|new| &new.value));
        found.entry((name.into(), change.into())).or_default().push(example);
    }
    found
}

/// The OID of the column, for an instance in one of kmibd's tables. It names the columns that kmibd does not declare.
fn column_in_kmibds_table(oid: &str) -> Option<&str> {
    let mut entries = catalog().iter().filter(|it| it.table.is_some()).filter_map(|it| it.oid.rsplit_once('.'));
    let (entry, _) = entries.find(|(entry, _)| oid.starts_with(&format!("{entry}.")))?;
    let (column, _) = oid[entry.len() + 1..].split_once('.')?;
    Some(&oid[..entry.len() + 1 + column.len()])
}

/// The table and the index of an instance.
fn row_of(oid: &str) -> Option<(&'static str, &str)> {
    let object = Object::of(oid).filter(|object| !object.is_of_host())?;
    Some((object.table.as_deref()?, &oid[object.oid.len()..]))
}

/// The client prints no type for an empty string.
fn is_string(a: &VarBind, b: &VarBind) -> bool {
    [a, b].iter().all(|varbind| ["", "Hex-STRING"].contains(&&*varbind.kind))
}

/// Whether `new` is what snmpd would have said between its two answers.
fn agrees(first: &VarBind, new: &VarBind, last: &VarBind) -> bool {
    let [a, b, c] = [first, new, last].map(|varbind| varbind.value.parse::<i128>().ok());
    match (a, b, c) {
        // These count from snmpd's start, and tell when an agent noticed something.
        _ if new.kind == "Timeticks" => true,
        (Some(a), Some(b), Some(c)) => (a.min(c)..=a.max(c)).contains(&b),
        _ => [first, last].contains(&new),
    }
}

fn links(lab: &Lab) {
    lab.sh("cd /proc/sys/net
            echo 0 | tee ipv6/conf/default/{accept_dad,router_solicitations} ipv{4,6}/conf/all/forwarding");
    lab.neighbour("wire", 1);
    lab.veth("port", "peer");
    lab.veth("spare", "unplugged");
    lab.sh("ip link add br0 up type bridge
            ip link set port master br0 alias 'a port'
            ip link add empty up type bridge
            ip link add mv0 link peer up type macvlan
            ip link add mv1 link spare up type macvlan
            ip link add vx0 up type vxlan id 7 dstport 4789
            ip link add ifb7 up type ifb
            ip tuntap add tap0 mode tap
            ip tuntap add tun0 mode tun
            ip link set tun0 up
            ip link set wire promisc on mtu 1400
            ip link set unplugged down
            echo 1 | tee /proc/sys/net/ipv{4,6}/conf/br0/forwarding");
    for (link, state) in [("br0", "UP"), ("mv0", "UP"), ("mv1", "LOWERLAYERDOWN")] {
        lab.await_state(link, state);
    }
}

fn addresses_and_neighbours(lab: &Lab) {
    lab.sh("ip address add 10.77.1.9/24 dev wire label wire:1
            ip address add 10.77.2.1/24 dev br0
            ip address add 10.77.3.1 peer 10.77.3.2 dev tun0
            ip address add 10.77.4.1/24 brd + dev spare
            ip address add 10.77.5.1/32 dev lo
            ip address add 10.77.6.1/24 dev mv0 valid_lft 9000 preferred_lft 9000
            ip address add fd77:1::1/64 dev wire
            ip address add fd77:2::1/64 dev br0 preferred_lft 0
            ip -n wire address add fd77:1::2/64 dev eth0 nodad
            echo 3600000 | tee /proc/sys/net/ipv{4,6}/neigh/wire/base_reachable_time_ms
            ip neighbour add 10.77.1.3 dev wire lladdr 02:00:00:00:00:03
            ip neighbour add 10.77.1.4 dev wire lladdr 02:00:00:00:00:04 nud stale
            ip neighbour add 10.77.1.5 dev wire nud failed
            ip neighbour add fd77:1::3 dev wire lladdr 02:00:00:00:00:03
            ip neighbour add fe80::2 dev wire lladdr 02:00:00:00:00:02 nud stale router");
    eventually(|| lab.try_sh("ping -c 1 10.77.1.2 && ping -c 1 fd77:1::2").status.success(), true);
}

fn routes(lab: &Lab) {
    lab.sh("ip route add default via 10.77.1.2 proto dhcp metric 100
            ip route add default via 10.77.2.2 metric 200
            ip route add 10.77.10.0/24 via 10.77.1.2
            ip route add 10.77.10.0/25 via 10.77.1.3 proto bgp metric 20
            ip route add 10.77.11.0/24 nexthop via 10.77.1.2 nexthop via 10.77.2.2
            ip route add 10.77.12.0/24 dev wire proto static
            ip route add blackhole 10.77.13.0/24
            ip route add unreachable 10.77.14.0/24
            ip route add 10.77.15.0/24 via 10.77.1.2 table 7
            ip route add default via fe80::2 dev wire
            ip route add fd77:10::/48 via fd77:1::2 proto ospf metric 20
            ip route add fd77:11::/48 nexthop via fd77:1::2 nexthop via fd77:2::2
            ip route add blackhole fd77:13::/48
            ip route add fd77:15::/48 via fd77:1::2 table 7");
}

/// Listeners and UDP sockets on each form of address, and connections in each state that lasts.
fn sockets(lab: &Lab) -> Vec<Socket> {
    let link_local = lab.json("ip -j -6 address show dev wire scope link")[0]["addr_info"].take();
    let link_local = link_local.as_array().unwrap().iter().find_map(|address| address["local"].as_str()).unwrap();
    let link_local = format!("[{link_local}%{}]:84", lab.ifindex("wire"));
    let ends = ["0.0.0.0:81", "10.77.1.1:82", "[fd77:1::1]:83", &link_local, "[::ffff:10.77.1.1]:85", "[::]:86"];
    let ends = ends.map(|end| (end, false)).into_iter().chain([("0.0.0.0:87", false), ("[::]:87", true)]);
    let both = |(end, v6_only)| [listener(end, v6_only).into(), bound(end, Type::DGRAM, v6_only)];
    let mut open = Vec::from_iter(ends.flat_map(both));
    for (from, to) in [("10.77.1.1:88", "10.77.1.2:9"), ("[fd77:1::1]:88", "[fd77:1::2]:9")] {
        open.push(bound(from, Type::DGRAM, false));
        open.last().unwrap().connect(&to.parse::<SocketAddr>().unwrap().into()).unwrap();
    }

    // Far more datagrams than the walks themselves send, so that it shows which families a counter takes in.
    for host in ["127.0.0.1", "::1"] {
        let socket = UdpSocket::bind((host, 89)).unwrap();
        for _ in 0..5000 {
            [89, 90].into_iter().for_each(|port| _ = socket.send_to(b"x", (host, port)).unwrap());
            socket.recv(&mut [0]).unwrap();
        }
    }

    let server = listener("[::]:80", false);
    for host in ["127.0.0.1", "[::1]"] {
        let connect = |port| connection(&server, &format!("{host}:{port}"), &format!("{host}:80"));
        let (established, half_closed, (client, mut accepted)) = (connect(1001), connect(1002), connect(1003));
        half_closed.0.shutdown(Shutdown::Write).unwrap();
        drop(client);
        assert_eq!(accepted.read(&mut [0]).unwrap(), 0);
        open.extend([established.0, established.1, half_closed.0, half_closed.1].map(Socket::from));
    }
    open.push(server.into());
    open
}
