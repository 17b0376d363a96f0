//! Both versions and both families, through net-snmp's clients.

use std::net::{SocketAddr, UdpSocket};
use std::time::Duration;

use super::*;
use crate::conformance::populate;
use crate::lab::{Object, guest, lab, oid};

/// A v2c GetBulk for `private`, with 65,535 repetitions of the OID 1.3.6.1.
const BULK: &[u8] = b"\x30\x24\x02\x01\x01\x04\x07private\xa5\x16\x02\x01\x01\x02\x01\x00\x02\x03\x00\xff\xff\
                      \x30\x09\x30\x07\x06\x03\x2b\x06\x01\x05\x00";
/// A v1 Get of sysUpTime.0 for `private`.
pub const GET: &[u8] = b"\x30\x27\x02\x01\x00\x04\x07private\xa0\x19\x02\x01\x01\x02\x01\x00\x02\x01\x00\
                         \x30\x0e\x30\x0c\x06\x08\x2b\x06\x01\x02\x01\x01\x03\x00\x05\x00";

/// The reply, and where it came from.
pub fn exchange(from: &str, to: &str, request: &[u8]) -> (Vec<u8>, SocketAddr) {
    let (socket, mut reply) = (UdpSocket::bind(from).unwrap(), vec![0; 1 << 16]);
    socket.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
    socket.set_broadcast(true).unwrap();
    socket.send_to(request, to).unwrap();
    let (length, sender) = socket.recv_from(&mut reply).unwrap();
    reply.truncate(length);
    (reply, sender)
}

#[test]
fn v1_walks_what_v2c_does_but_for_counter64() {
    lab(|lab| {
        populate(lab);
        start(lab, PRIVATE, "-t 3600");
        let (v1, v2c) = (Snmp::with("-v1 -c private 127.0.0.1"), Snmp::with("-v2c -c private udp6:[::1]"));
        for subtree in ["1.3.6.1.2.1.1", "1.3.6.1.2.1.2", "1.3.6.1.2.1.31", "1.3.6.1.6"] {
            let expected = v2c.walk(subtree).into_iter().filter(|varbind| varbind.kind != "Counter64");
            let walked = v1.run("snmpwalk", &[subtree.into()]).unwrap().into_iter();
            let [expected, walked] = [Vec::from_iter(expected), walked.collect()]
                .map(|found| Vec::from_iter(found.into_iter().map(|varbind| (varbind.oid, varbind.kind))));
            assert!(!walked.is_empty() && walked == expected, "{subtree}");
        }
        assert_eq!(v2c.walk("ifHCInOctets")[0].kind, "Counter64");
    });
}

#[test]
fn it_serves_the_rows_of_kmibd_walk() {
    lab(|lab| {
        lab.sh("ip tuntap add tap0 mode tap; ip link set tap0 alias é; ip address add 10.77.0.1/24 dev tap0");
        start(lab, PRIVATE, "");
        for table in ["ifTable", "ifXTable", "ipAddressTable"] {
            let direct = lab.json(&format!("$KMIBD walk {table} --json --config kmibd.toml"));
            let (direct, served) = (direct.as_array().unwrap(), Snmp::default().walk(table));
            assert_eq!(served.len(), direct.len());
            for (served, direct) in served.iter().zip(direct) {
                let value = direct["value"].as_str().map_or_else(|| direct["value"].to_string(), String::from);
                let moves = Object::of(&served.oid).unwrap().base_type.starts_with("Counter");
                assert!(served.oid == direct["oid"] && (moves || served.value == value), "{served:?}, {direct}");
            }
        }
    });
}

#[test]
fn errors_are_those_of_each_version() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        let (v1, v2c) = (Snmp::with("-v1 -c private 127.0.0.1"), Snmp::default());
        let long = format!("{SYS_NAME} s {}", "x".repeat(256));
        let writes = [
            ("ifAdminStatus.1 s up", "wrongType", "badValue"),
            ("ifAdminStatus.1 i 9", "wrongValue", "badValue"),
            (&long, "wrongLength", "badValue"),
            ("ifAlias.999 s x", "noCreation", "noSuchName"),
            ("ifName.1 s x", "notWritable", "noSuchName"),
        ];
        for (write, new, old) in writes {
            let name = write.split(' ').next().unwrap();
            let errors = [&v2c, &v1].map(|snmp| snmp.set(&["ifAlias.1 s untouched", write]).unwrap_err());
            assert_eq!(errors, [new, old].map(|status| format!("{status} at {name}")));
        }
        assert_eq!(
            ["ifAlias.1", "ifAlias.999", "1.3.9"].map(|name| v2c.get(name)),
            ["", "noSuchInstance", "noSuchObject"]
        );
        assert_eq!(v2c.run("snmpgetnext", &["1.4".into()]).unwrap()[0].value, "endOfMibView");
        for (program, name) in [("snmpget", "ifAlias.999"), ("snmpget", "ifHCInOctets.1"), ("snmpgetnext", "1.4")] {
            let error = v1.run(program, &["-Cf".into(), SYS_NAME.into(), oid(name)]).unwrap_err();
            assert!(error.contains("noSuchName") && error.contains(&format!("object: .{}\n", oid(name))), "{error}");
        }
    });
}

#[test]
fn a_bulk_fills_the_datagram_and_no_more() {
    lab(|lab| {
        lab.sh("for n in {1..100}; do echo link add a$n type veth peer name b$n; done | ip -batch -");
        start(lab, PRIVATE, "");
        let (reply, _) = exchange("127.0.0.1:0", "127.0.0.1:161", BULK);
        assert!((65_400..=65_507).contains(&reply.len()), "{}", reply.len());

        let snmp = Snmp::default();
        let got =
            snmp.run("snmpbulkget", &["-Cn1".into(), "-Cr2".into(), SYS_CONTACT.into(), oid("ifIndex"), oid("ifName")]);
        let names = Vec::from_iter(got.unwrap().iter().map(|varbind| varbind.name()));
        let second = lab.ifindex("b1");
        assert_eq!(
            names,
            [SYS_NAME, "ifIndex.1", "ifName.1", &format!("ifIndex.{second}"), &format!("ifName.{second}")]
        );
        assert!(snmp.run("snmpbulkget", &["-Cr65535".into(), oid("ifTable")]).unwrap().len() > 3000);
    });
}

#[test]
fn a_reply_leaves_from_the_address_that_was_asked() {
    lab(|lab| {
        lab.neighbour("wire", 1);
        lab.sh("ip address add 10.77.1.9/24 dev wire
                for address in fd77::1 fd77::9 fe80::9; do ip address add $address/64 dev wire nodad; done");
        start(lab, PRIVATE, "-p 1161");
        let link_local = format!("[fe80::9%{}]", lab.ifindex("wire"));
        let pairs = [
            ("127.0.0.1", "127.0.0.7"),
            ("10.77.1.1", "10.77.1.9"),
            ("[fd77::1]", "[fd77::9]"),
            ("[fd77::1]", &link_local),
        ];
        for (from, to) in pairs {
            let to = format!("{to}:1161");
            assert_eq!(exchange(&format!("{from}:0"), &to, GET).1.to_string(), to);
        }
        assert_eq!(exchange("10.77.1.9:0", "10.77.1.255:1161", GET).1.port(), 1161);
    });
}

#[test]
fn a_reply_takes_the_route_back_though_the_request_came_by_another_link() {
    lab(|lab| {
        lab.neighbour("wire", 1);
        lab.sh("ip link add back up type veth peer name eth1 netns wire; ip -n wire link set eth1 up
                ip address add 10.77.2.1/24 dev back; ip -n wire address add 10.77.2.2/24 dev eth1
                ip -n wire link set lo up; ip -n wire address add 10.77.9.9/32 dev lo
                ip route add 10.77.9.9 via 10.77.2.2
                loose='tee /proc/sys/net/ipv4/conf/*/rp_filter <<< 0'; eval $loose; ip netns exec wire bash -c \"$loose\"
                ip netns exec wire tee /proc/sys/net/ipv4/conf/all/arp_ignore <<< 1");
        lab.await_state("back", "UP");
        start(lab, PRIVATE, "");
        let ask = "ip netns exec wire snmpget -v2c -c private -Oqv -t 5 --clientaddr=10.77.9.9 10.77.1.1";
        assert_eq!(lab.sh(&format!("{ask} {}", oid("ifName.1"))), "\"lo\"");
    });
}

#[test]
fn a_request_through_a_vrf_is_answered_through_it() {
    guest(|lab| {
        lab.neighbour("wire", 1);
        lab.sh("ip link add red up type vrf table 10; ip link set wire master red
                ip address add fd77::1/64 dev wire nodad; ip -n wire address add fd77::2/64 dev eth0 nodad
                echo 1 > /proc/sys/net/ipv4/udp_l3mdev_accept");
        lab.await_state("wire", "UP");
        start(lab, PRIVATE, "");
        for agent in ["10.77.1.1", "udp6:[fd77::1]"] {
            let ask = format!("ip netns exec wire snmpget -v2c -c private -Oqv -t 10 {agent} {}", oid("ifName.1"));
            assert_eq!(lab.sh(&ask), "\"lo\"", "{agent}");
        }
    });
}
