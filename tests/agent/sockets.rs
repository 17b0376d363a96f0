//! TCP-MIB and UDP-MIB, against `ss`, `nstat` and the test's own sockets.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, SocketAddr, TcpListener, TcpStream, UdpSocket};
use std::{process, thread};

use socket2::{Domain, Socket, Type};

use crate::lab::{Lab, Master, Snmp, eventually, inet_address, lab, oid};

/// A socket that shares its port. `v6_only` matters only on `[::]`.
pub fn bound(address: &str, kind: Type, v6_only: bool) -> Socket {
    let address: SocketAddr = address.parse().unwrap();
    let socket = Socket::new(Domain::for_address(address), kind, None).unwrap();
    nix::sys::socket::setsockopt(&socket, nix::sys::socket::sockopt::ReusePort, &true).unwrap();
    if address.is_ipv6() {
        socket.set_only_v6(v6_only).unwrap();
    }
    socket.bind(&address.into()).unwrap();
    socket
}

pub fn listener(address: &str, v6_only: bool) -> TcpListener {
    let socket = bound(address, Type::STREAM, v6_only);
    socket.listen(1024).unwrap();
    socket.into()
}

/// The client's and the server's end of a connection.
pub fn connection(listener: &TcpListener, from: &str, to: &str) -> (TcpStream, TcpStream) {
    let client = bound(from, Type::STREAM, false);
    client.connect(&to.parse::<SocketAddr>().unwrap().into()).unwrap();
    (client.into(), listener.accept().unwrap().0)
}

/// The index of `ADDRESS PORT ADDRESS PORT…`.
fn index(ends: &str) -> String {
    let words = Vec::from_iter(ends.split(' '));
    Vec::from_iter(words.chunks(2).map(|end| format!("{}.{}", inet_address(end[0]), end[1]))).join(".")
}

fn indexes(snmp: &Snmp, column: &str) -> BTreeSet<String> {
    snmp.column(column).into_keys().collect()
}

/// A master without its SMUX port, so that every TCP socket is the test's.
fn serve(lab: &Lab, config: &str) -> (Snmp, crate::lab::Process) {
    lab.veth("wire", "peer");
    lab.sh("ip address add fe80::1/64 dev wire nodad; ip address add 10.77.1.1/24 dev wire");
    lab.serve(config)
}

#[test]
fn listeners_show_which_families_they_take() {
    lab(|lab| {
        let (snmp, _kmibd) = serve(lab, "exclude_interfaces = ['peer']");
        let link = lab.ifindex("wire");
        let addresses = ["0.0.0.0:1", "0.0.0.0:1", "[::]:2", "[::ffff:127.0.0.1]:3", &format!("[fe80::1%{link}]:4")];
        let _open = (addresses.map(|address| listener(address, false)), listener("[::]:5", true));
        let hidden = listener("0.0.0.0:6", false);
        nix::sys::socket::setsockopt(&hidden, nix::sys::socket::sockopt::BindToDevice, &"peer".into()).unwrap();

        let expected = ["0.0.0.0 1", "- 2", "127.0.0.1 3", &format!("fe80::1%{link} 4"), ":: 5"];
        let owned = expected.map(|end| (index(end), process::id().to_string()));
        assert_eq!(snmp.column("tcpListenerProcess"), owned.into());
        let legacy = ["0.0.0.0.1", "0.0.0.0.2", "127.0.0.1.3"].map(|end| (format!("{end}.0.0.0.0.0"), "2".into()));
        assert_eq!(snmp.column("tcpConnState"), legacy.into());
        assert_eq!(snmp.walk("tcpConnectionTable"), []);
    });
}

#[test]
fn connections_show_their_state_and_owner() {
    lab(|lab| {
        let (snmp, _kmibd) = serve(lab, "");
        let server = listener("[::]:80", false);
        let _established = connection(&server, "127.0.0.2:1001", "127.0.0.1:80");
        let half_closed = connection(&server, "[::1]:1002", "[::1]:80");
        half_closed.0.shutdown(Shutdown::Write).unwrap();
        let (client, mut accepted) = connection(&server, "127.0.0.2:1003", "127.0.0.1:80");
        drop(client);
        assert_eq!(accepted.read(&mut [0]).unwrap(), 0);
        drop(accepted);

        let pid = process::id();
        let expected = [
            ("127.0.0.2 1001 127.0.0.1 80", 5, pid),
            ("127.0.0.1 80 127.0.0.2 1001", 5, pid),
            ("::1 1002 ::1 80", 7, pid),
            ("::1 80 ::1 1002", 8, pid),
            ("127.0.0.2 1003 127.0.0.1 80", 11, 0),
        ];
        let expected = BTreeMap::from(expected.map(|(ends, state, pid)| (index(ends), format!("{state} {pid}"))));
        eventually(|| snmp.rows(&["tcpConnectionState", "tcpConnectionProcess"]), expected);
        let columns = ["LocalAddress", "LocalPort", "RemAddress", "RemPort", "State"].map(|it| format!("tcpConn{it}"));
        let legacy = ["0.0.0.0 80 0.0.0.0 0 2", "127.0.0.1 80 127.0.0.2 1001 5", "127.0.0.2 1001 127.0.0.1 80 5"];
        let legacy = [&legacy[..], &["127.0.0.2 1003 127.0.0.1 80 11"]].concat();
        assert_eq!(Vec::from_iter(snmp.rows(&columns).into_values()), legacy);
    });
}

#[test]
fn udp_endpoints_on_one_port_are_told_apart() {
    lab(|lab| {
        let (snmp, _kmibd) = serve(lab, "");
        let open =
            ["10.77.1.1:7001", "10.77.1.1:7001", "[::]:7002", "[::1]:7003"].map(|it| bound(it, Type::DGRAM, false));
        open[3].connect(&"[::1]:9".parse::<SocketAddr>().unwrap().into()).unwrap();
        let ends = ["10.77.1.1 7001 - 0", "10.77.1.1 7001 - 0", "- 7002 - 0", "::1 7003 ::1 9"];
        let inode = |socket: &Socket| nix::sys::stat::fstat(socket).unwrap().st_ino;
        let expected = open.iter().zip(ends).map(|(socket, ends)| format!("{}.{}", index(ends), inode(socket)));

        let mut owners = snmp.column("udpEndpointProcess");
        owners.retain(|_, owner| *owner == process::id().to_string());
        assert_eq!(BTreeSet::from_iter(owners.into_keys()), expected.collect());
        let mut legacy = snmp.rows(&["udpLocalAddress", "udpLocalPort"]);
        legacy.retain(|_, end| end.contains(" 700"));
        assert_eq!(Vec::from_iter(legacy.into_values()), ["0.0.0.0 7002", "10.77.1.1 7001"]);
    });
}

#[test]
fn owners_are_looked_up_only_when_asked_for_and_are_0_without_the_privilege() {
    lab(|lab| {
        let _server = listener("127.0.0.1:80", false);
        lab.snmpd(Master::Lean);
        let command = lab.kmibd_command("log_level = 'debug'");
        let kmibd = lab.spawn("kmibd", &format!("setpriv --bounding-set -all {command}"));
        kmibd.await_log("attached");
        let snmp = Snmp::default();
        assert_eq!(snmp.get("tcpConnState.127.0.0.1.80.0.0.0.0.0"), "2");
        assert_eq!(kmibd.logged("/proc/PID/fd"), [""; 0]);
        assert_eq!(snmp.get(&format!("tcpListenerProcess.{}", index("127.0.0.1 80"))), "0");
        assert_eq!([kmibd.logged("/proc/PID/fd").len(), kmibd.logged("WARN").len()], [1, 0]);
    });
}

#[test]
fn counters_lie_between_two_readings_of_nstat() {
    lab(|lab| {
        let (snmp, _kmibd) = serve(lab, "max_age = 0");
        let server = listener("[::]:80", false);
        let mut open = Vec::from_iter((0..3).map(|_| connection(&server, "[::1]:0", "[::1]:80")));
        open[0].0.write_all(&[0; 10_000]).unwrap();
        (0..7).for_each(|_| _ = TcpStream::connect("127.0.0.1:81").unwrap_err());
        let udp = UdpSocket::bind("[::1]:7000").unwrap();
        for port in [7000; 100].into_iter().chain([7001; 5]) {
            udp.send_to(b"x", ("::1", port)).unwrap();
        }
        (0..100).for_each(|_| _ = udp.recv(&mut [0]).unwrap());

        let tcp = "ActiveOpens PassiveOpens AttemptFails EstabResets InSegs OutSegs RetransSegs InErrs OutRsts HCInSegs \
                   HCOutSegs";
        let udp = "InDatagrams NoPorts InErrors OutDatagrams HCInDatagrams HCOutDatagrams";
        for (group, prefixes, names) in [("tcp", &["Tcp"][..], tcp), ("udp", &["Udp", "Udp6"], udp)] {
            for name in names.split(' ') {
                let kernel = || {
                    let all = lab.json("nstat -asjz")["kernel"].take();
                    let field = |prefix| all[format!("{prefix}{}", name.trim_start_matches("HC"))].as_u64().unwrap();
                    prefixes.iter().map(field).sum::<u64>()
                };
                let fault = || {
                    let (before, ours, after) = (kernel(), snmp.number(&format!("{group}{name}.0")), kernel());
                    (!(before..=after).contains(&ours)).then(|| format!("{group}{name}: {before}, {ours}, {after}"))
                };
                eventually(fault, None);
            }
        }
        let settings = ["RtoMin", "RtoMax", "MaxConn", "CurrEstab"].map(|name| snmp.get(&format!("tcp{name}.0")));
        assert_eq!(settings, ["200", "120000", "-1", "6"]);
    });
}

#[test]
fn delete_tcb_aborts_a_connection_and_comes_last() {
    lab(|lab| {
        let (snmp, kmibd) = serve(lab, "allow_write = ['tcp-kill', 'routes']\nprotected_interfaces = ['wire']");
        let server = listener("[::]:80", false);
        let mut mapped = connection(&server, "127.0.0.2:1001", "127.0.0.1:80");
        let mut v6 = connection(&server, "[::1]:1002", "[::1]:80");
        let _protected = connection(&server, "127.0.0.1:1003", "10.77.1.1:80");
        let (legacy, modern) = ("tcpConnState.127.0.0.1.80.127.0.0.2.1001", index("::1 1002 ::1 80"));
        let kill = [format!("{legacy} i 12"), format!("tcpConnectionState.{modern} i 12")];

        let off_link = crate::routes::index("10.77.9.0/24 0.0 10.77.5.2");
        let link = format!("inetCidrRouteIfIndex.{off_link} i {}", lab.ifindex("peer"));
        let refusals = [
            (vec!["tcpConnState.127.0.0.2.1001.127.0.0.1.80 i 1".into()], "wrongValue"),
            (vec!["tcpConnState.127.0.0.2.9.127.0.0.1.80 i 12".into()], "noCreation"),
            (vec!["tcpConnState.0.0.0.0.80.0.0.0.0.0 i 12".into()], "inconsistentValue"),
            (vec!["tcpConnState.10.77.1.1.80.127.0.0.1.1003 i 12".into()], "notWritable"),
            (vec![format!("inetCidrRouteStatus.{off_link} i 4"), link], "commitFailed"),
        ];
        for (others, status) in refusals {
            let error = snmp.set(&Vec::from_iter(kill.iter().chain(&others).map(String::as_str))).unwrap_err();
            assert_eq!(error, format!("{status} at {}", others[0].split(' ').next().unwrap()));
        }
        assert_eq!(lab.sh("ss -Htn | wc -l"), "6");

        if snmp.set(&[&kill[0], &kill[1]]).is_err() && !kmibd.logged("CONFIG_INET_DIAG_DESTROY").is_empty() {
            return crate::lab::skip("the kernel lacks CONFIG_INET_DIAG_DESTROY");
        }
        assert_eq!(snmp.get(legacy), "noSuchInstance");
        let ends =
            [&mut mapped.1, &mut mapped.0, &mut v6.0, &mut v6.1].map(|end| end.read(&mut [0]).unwrap_err().kind());
        assert_eq!(ends[..], [ErrorKind::ConnectionAborted, ErrorKind::ConnectionReset].repeat(2));
    });
}

#[test]
fn with_compat_a_mapped_connection_is_deleted_at_snmpds_index() {
    lab(|lab| {
        let (snmp, kmibd) = serve(lab, "allow_write = ['tcp-kill']\ncompat = 'snmpd'");
        let (_client, mut accepted) = connection(&listener("[::]:80", false), "127.0.0.2:1001", "127.0.0.1:80");
        let outcome =
            snmp.set(&[&format!("tcpConnectionState.{} i 12", index("::ffff:127.0.0.1 80 ::ffff:127.0.0.2 1001"))]);
        if !kmibd.logged("CONFIG_INET_DIAG_DESTROY").is_empty() {
            return crate::lab::skip("the kernel lacks CONFIG_INET_DIAG_DESTROY");
        }
        outcome.unwrap();
        assert_eq!(accepted.read(&mut [0]).unwrap_err().kind(), ErrorKind::ConnectionAborted);
    });
}

#[test]
fn delete_tcb_is_off_by_default() {
    lab(|lab| {
        let (snmp, _kmibd) = serve(lab, "");
        let _open = connection(&listener("127.0.0.1:80", false), "127.0.0.1:1001", "127.0.0.1:80");
        let name = "tcpConnState.127.0.0.1.80.127.0.0.1.1001";
        assert_eq!(snmp.set(&[&format!("{name} i 12")]), Err(format!("notWritable at {name}")));
        assert_eq!(snmp.get(name), "5");
    });
}

#[test]
fn walks_increase_and_end_while_sockets_come_and_go() {
    lab(|lab| {
        let (snmp, kmibd) = serve(lab, "max_age = 0");
        // Closed connections vanish at once, so that the table keeps its size.
        lab.sh("echo 0 > /proc/sys/net/ipv4/tcp_max_tw_buckets");
        let server = listener("127.0.0.1:80", false);
        let open = |count| Vec::from_iter((0..count).map(|_| connection(&server, "127.0.0.1:0", "127.0.0.1:80")));
        let (_steady, mut seen) = (open(50), BTreeSet::new());
        thread::scope(|scope| {
            let walker = scope.spawn(|| {
                let walk = || {
                    let rows = snmp.walk("1.3.6.1.2.1.6");
                    assert!(rows.iter().filter(|row| row.oid.starts_with(&oid("tcpConnState."))).count() > 100);
                    seen.insert(rows.len() + snmp.walk("1.3.6.1.2.1.7").len());
                    seen.len() > 3
                };
                eventually(walk, true);
            });
            for count in (1..40).cycle().take_while(|_| !walker.is_finished()) {
                let _passing = (open(count), UdpSocket::bind("127.0.0.1:0"), listener("[::1]:0", true));
                thread::sleep(std::time::Duration::from_millis(2));
            }
        });
        let ss = || lab.sh("ss -Htan | awk '{print $4 \".\" $5}' | tr ':*' '.0'");
        eventually(|| indexes(&snmp, "tcpConnState").symmetric_difference(&crate::routes::lines(&ss())).count(), 0);
        assert_eq!(kmibd.logged("WARN"), [""; 0]);
    });
}
