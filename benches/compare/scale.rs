//! Ten times each usual size, against the usual size.

use std::thread::sleep;
use std::time::Duration;

use crate::agents::Agent;
use crate::figures::Unit::{Bytes, Seconds};
use crate::figures::{Target, interleave, row};
use crate::sockets;
use crate::stage::{address, batch, mac, sh, veth_pairs};

const IF_IN_OCTETS: &str = "2.2.1.10";
const TCP_CONN_STATE: &str = "6.13.1.1";
const IP_NET_TO_PHYSICAL_PHYS_ADDRESS: &str = "4.35.1.4";

pub fn links() {
    compare("20,001 links", IF_IN_OCTETS, |tenths| veth_pairs(1000 * tenths.start..1000 * tenths.end));
}

pub fn sockets_and_neighbours() {
    veth_pairs(0..1);
    sh("ip neighbour add 10.255.0.1 lladdr 02:00:00:00:00:01 dev a0");
    compare("100,000 neighbours", IP_NET_TO_PHYSICAL_PHYS_ADDRESS, |tenths| {
        let numbers = 10_000 * tenths.start + 1..=10_000 * tenths.end;
        batch("ip", numbers.map(|n| format!("neighbour add {} lladdr {} dev a0", address(n), mac(n))));
    });
    let _listener = std::net::TcpListener::bind("127.0.0.1:7000").unwrap();
    compare("200,000 sockets", TCP_CONN_STATE, |tenths| drop(sockets::open(2 * tenths.start..2 * tenths.end)));
}

/// Walks `column` on a new daemon, as `grow` adds the first tenth of the rows and then the rest.
/// Memory is counted from what the daemon needs for next to no rows.
fn compare(scene: &str, column: &str, grow: impl Fn(std::ops::Range<u32>)) {
    let walk = || {
        let kmibd = Agent::kmibd("");
        let walk = kmibd.walk(column);
        // The peak comes while a snapshot is replaced, which only a long walk would see by itself.
        sleep(Duration::from_millis(3100));
        kmibd.get(column);
        (walk, kmibd.peak_bytes())
    };
    let (_, empty) = walk();
    let [[usual_time, usual_memory], [time, memory]] = [0..1, 1..10].map(|tenths| {
        grow(tenths);
        interleave(5, || {
            let (walk, peak) = walk();
            [walk.seconds_per_value(), (peak - empty) / walk.values as f64]
        })
    });
    let peer = "a tenth as many";
    row(&format!("{scene}: time for each row of a cold walk"), Seconds, &time, (peer, &usual_time), Target::Ratio(1.5));
    row(&format!("{scene}: memory for each row"), Bytes, &memory, (peer, &usual_memory), Target::Ratio(1.5));
}
