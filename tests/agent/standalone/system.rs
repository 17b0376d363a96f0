//! SNMPv2-MIB.

use nix::sys::signal::Signal;

use super::*;
use crate::lab::{catalog, eventually, lab};

#[test]
fn the_system_group_describes_the_host() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        let snmp = Snmp::default();
        assert_eq!(snmp.get(SYS_DESCR), lab.sh("uname -snrvm"));
        assert_eq!(snmp.get(SYS_NAME), lab.sh("uname -n"));
        assert_eq!([SYS_OBJECT_ID, SYS_CONTACT].map(|oid| snmp.get(oid)), ["1.3.6.1.4.1.8072.3.2.10", ""]);
        let first = snmp.number(SYS_UP_TIME);
        eventually(|| snmp.number(SYS_UP_TIME) > first, true);

        let services = || snmp.number("1.3.6.1.2.1.1.7.0");
        lab.sh("echo 0 > /proc/sys/net/ipv4/ip_forward");
        eventually(services, 72);
        lab.sh("echo 1 > /proc/sys/net/ipv4/ip_forward; ip link add br0 type bridge");
        eventually(services, 78);
    });
}

#[test]
fn sys_or_table_has_each_module_once() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        let snmp = Snmp::default();
        let (ids, descriptions) = (snmp.column("1.3.6.1.2.1.1.9.1.2"), snmp.column("1.3.6.1.2.1.1.9.1.3"));
        let rows_of = |module: &str| {
            let rows = descriptions.iter().filter(|(_, descr)| descr.starts_with(&format!("{module},")));
            Vec::from_iter(rows.map(|(index, _)| &ids[index]))
        };
        assert_eq!([rows_of("SNMPv2-MIB"), rows_of("IF-MIB")], [["1.3.6.1.6.3.1"], ["1.3.6.1.2.1.31"]]);
        for object in catalog().iter().filter(|object| object.module.starts_with("IP-")) {
            assert_eq!(rows_of(&object.module).len(), 1, "{}", object.module);
        }
        assert_eq!(snmp.number("1.3.6.1.2.1.1.8.0"), 0);
    });
}

#[test]
fn written_values_persist_until_the_file_changes() {
    lab(|lab| {
        let conf = |location| format!("{PRIVATE}syscontact file\nsyslocation {location}");
        let (kmibd, snmp) = (start(lab, conf("cellar"), ""), Snmp::default());
        let objects = [SYS_CONTACT, SYS_NAME, SYS_LOCATION, AUTHEN_TRAPS];
        let writes =
            Vec::from_iter(objects.iter().zip(["s Zoë", "s edge", "s attic", "i 2"]).map(|(a, b)| format!("{a} {b}")));
        snmp.set(&Vec::from_iter(writes.iter().map(String::as_str))).unwrap();
        kmibd.stop(Signal::SIGKILL);

        let kmibd = start(lab, conf("cellar"), "");
        assert_eq!(objects.map(|oid| snmp.get(oid)), ["Zoë", "edge", "attic", "2"]);
        kmibd.stop(Signal::SIGKILL);
        start(lab, conf("roof"), "");
        assert_eq!(objects.map(|oid| snmp.get(oid)), ["Zoë", "edge", "roof", "2"]);
    });
}

#[test]
fn the_serial_number_lets_one_of_two_managers_write() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        let snmp = Snmp::default();
        let serial = snmp.number(SERIAL_NO);
        let write = |name| snmp.set(&[&format!("{SYS_CONTACT} s {name}"), &format!("{SERIAL_NO} i {serial}")]);
        assert_eq!([write("first"), write("second")], [Ok(()), Err(format!("inconsistentValue at {SERIAL_NO}"))]);
        assert_eq!((snmp.get(SYS_CONTACT), snmp.number(SERIAL_NO)), ("first".into(), (serial + 1) % (1 << 31)));
    });
}

#[test]
fn a_write_that_cannot_be_saved_fails_and_is_undone() {
    lab(|lab| {
        start(lab, PRIVATE, "");
        lab.sh("mkdir -p state; mount -t tmpfs -o ro tmpfs state");
        let snmp = Snmp::default();
        let serial = snmp.get(SERIAL_NO);
        let outcome = snmp.set(&[&format!("{SERIAL_NO} i {serial}"), &format!("{SYS_CONTACT} s lost")]);
        assert_eq!(outcome, Err(format!("commitFailed at {SYS_CONTACT}")));
        assert_eq!([SERIAL_NO, SYS_CONTACT].map(|oid| snmp.get(oid)), [&*serial, ""]);
    });
}

#[test]
fn the_counters_count_each_message() {
    lab(|lab| {
        let kmibd = start(lab, format!("{PRIVATE}read-community public"), "-a -d 1");
        lab.try_sh(&format!(
            "set +e
             snmpget -t 20 -v2c -c public 127.0.0.1 {SYS_NAME} {SYS_DESCR} 1.3.9
             snmpgetnext -t 20 -v1 -c public 127.0.0.1 1.3
             snmpget -t 20 -v1 -Cf -c public 127.0.0.1 1.3.9
             snmpset -t 20 -v2c -c private 127.0.0.1 {SYS_NAME} s a {SYS_CONTACT} s b
             snmpset -t 20 -v1 -c private 127.0.0.1 {SYS_NAME} i 1
             snmpset -t 20 -v2c -c public 127.0.0.1 {SYS_NAME} s a
             snmptrap -v1 -c public 127.0.0.1:161 1.3.9 127.0.0.1 0 0 0
             printf 'no BER' > /dev/udp/127.0.0.1/161"
        ));
        ask_in_vain(lab, "-v2c -c wrong 127.0.0.1");
        ask_in_vain(lab, "-v3 -u someone 127.0.0.1");
        kmibd.await_log("SNMP version 3");

        // This request is among those that came in, and its answer not yet among those that went out.
        let expected = [(1, 11), (2, 6), (3, 1), (4, 1), (5, 1), (6, 1), (13, 3), (14, 2), (15, 3), (16, 1), (17, 3)];
        let expected = expected.into_iter().chain([(19, 1), (20, 0), (21, 1), (22, 1), (24, 0), (28, 6), (29, 0)]);
        let (oids, counts): (Vec<_>, Vec<_>) =
            expected.map(|(number, count)| (format!("1.3.6.1.2.1.11.{number}.0"), count.to_string())).unzip();
        let got = Snmp::default().run("snmpget", &oids).unwrap();
        assert_eq!(Vec::from_iter(got.into_iter().map(|varbind| varbind.value)), counts);
    });
}
