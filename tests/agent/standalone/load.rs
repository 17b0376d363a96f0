//! A flood of bad datagrams, and sources that stall.

use std::net::UdpSocket;

use super::protocol::{GET, exchange};
use super::*;
use crate::lab::{eventually, lab, oid};

/// Sends requests that are cut short, damaged, nested deep, of a wrong community, or as large as can be.
fn flood(rounds: std::ops::Range<usize>) -> u64 {
    let (socket, mut sent) = (UdpSocket::bind("127.0.0.1:0").unwrap(), 0);
    for round in rounds {
        let (mut damaged, mut stranger) = (GET.to_vec(), GET.to_vec());
        damaged[round % GET.len()] ^= (round / GET.len()) as u8 | 0x80;
        stranger[7] = b'X';
        let nested = b"\x30\x80".repeat(if round % 64 == 0 { 32_000 } else { round % 200 });
        for datagram in [&GET[..round % GET.len()], &damaged, &stranger, &nested] {
            socket.send_to(datagram, "127.0.0.1:161").unwrap();
            sent += 1;
        }
        // The reply shows that the queue is empty, so the kernel drops nothing.
        if round % 16 == 15 {
            exchange("127.0.0.1:0", "127.0.0.1:161", GET);
            sent += 1;
        }
    }
    sent
}

#[test]
fn after_a_flood_it_answers_with_flat_memory_and_a_short_log() {
    lab(|lab| {
        let kmibd = start(lab, format!("{PRIVATE}trap 127.0.0.1\ntrap-community alarms"), "");
        let kib =
            || lab.sh(&format!("awk '/^RssAnon/ {{ print $2 }}' /proc/{}/status", kmibd.pid())).parse::<u64>().unwrap();
        let (warm_up, before) = (flood(0..2000), kib());
        let sent = warm_up + flood(2000..32_000);
        assert!(kib() < before + 256, "{before} KiB before, {} after", kib());
        assert_eq!(counter(1), sent + 1);
        assert!(counter(4) >= 32_000 && counter(6) >= 64_000);

        let (traps, lines) = (counter(29) - 1, kmibd.log().lines().count() as u64 - 1);
        let allowed = 10 + Snmp::default().number(SYS_UP_TIME) / 600;
        assert!((1..=allowed).contains(&traps) && (10..=allowed).contains(&lines), "{traps} traps, {lines} lines");
    });
}

#[test]
fn a_source_and_a_save_that_stall_delay_no_other_request() {
    lab(|lab| {
        // Opening a FIFO blocks until its other end is opened.
        lab.sh("mkdir state stalled; mkfifo state/state.json.new stalled/snmp");
        let (kmibd, snmp) = (start(lab, PRIVATE, "-d 2"), Snmp::default());
        let proc_net = format!("/proc/{}/net", kmibd.pid());
        lab.sh(&format!("mount --bind stalled {proc_net}"));
        let ask = "-v2c -c private -t 60 -On 127.0.0.1";
        let reader = lab.spawn("reader", &format!("snmpget {ask} {}", oid("tcpRtoMin.0")));
        let writer = lab.spawn("writer", &format!("snmpset {ask} {SYS_CONTACT} s late"));
        eventually(|| ["tcpRtoMin.0 = NULL", "sysContact.0 = late"].map(|words| kmibd.logged(words).len()), [1, 1]);

        assert_eq!(snmp.get("ifName.1"), "lo");
        assert_eq!(writer.log(), "");
        // After ifTable, a GetBulk runs on into the ip group, whose counters are in the stalled file.
        let bulk = snmp.run("snmpbulkget", &["-Cr50".into(), oid("ifOutQLen")]).unwrap();
        assert_eq!([bulk[0].name(), bulk[1].name()], ["ifOutQLen.1", "ifSpecific.1"]);
        assert!(bulk.len() < 50 && bulk.iter().all(|varbind| varbind.name() != "ipInReceives.0"), "{bulk:?}");
        reader.await_log("genError");

        lab.sh(&format!("umount --lazy {proc_net}; cat /proc/net/snmp > stalled/snmp; cat state/state.json.new"));
        writer.await_log("commitFailed");
        assert_eq!([snmp.get("tcpRtoMin.0"), snmp.get(SYS_CONTACT)], ["200", ""]);
        assert_eq!(kmibd.logged("too slow").len(), 1);
    });
}
