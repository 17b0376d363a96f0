//! A full routing table.

use std::io::Write;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use crate::agents::Agent;
use crate::figures::Unit::{Bytes, Core, Seconds};
use crate::figures::{Target, interleave, row};
use crate::stage::{address, batch, sh, veth_pairs};

const ROUTES: u32 = 1_000_000;
const INET_CIDR_ROUTE_IF_INDEX: &str = "4.24.7.1.7";
const IP_CIDR_ROUTE_IF_INDEX: &str = "4.24.4.1.5";
const IP_ROUTE_IF_INDEX: &str = "4.21.1.2";
const IP_CIDR_ROUTE_NUMBER: &str = "4.24.3";
const IF_NAME: &str = "31.1.1.1.1";
const IF_NUMBER: &str = "2.1";

pub fn scene() {
    veth_pairs(0..1);
    sh("ip address add 10.255.0.1/24 dev a0");
    batch("ip", (0..ROUTES).map(|n| format!("route add {}/29 via 10.255.0.{} proto bgp", address(8 * n), 2 + n % 8)));
    cold();

    let kmibd = Agent::kmibd("");
    for column in [INET_CIDR_ROUTE_IF_INDEX, IP_CIDR_ROUTE_IF_INDEX, IP_ROUTE_IF_INDEX] {
        assert!(kmibd.walk(column).values > ROUTES as usize);
    }
    let [count, scalar] = interleave(21, || [kmibd.get(IP_CIDR_ROUTE_NUMBER), kmibd.get(IF_NUMBER)]);
    row("ipCidrRouteNumber, while nothing changes", Seconds, &count, ("ifNumber", &scalar), Target::Ratio(1.1));

    // Long enough for a reload behind the walk.
    let walk = || {
        kmibd.get(INET_CIDR_ROUTE_IF_INDEX);
        kmibd.walk_for("4.24.7", 15).unwrap().seconds_per_value()
    };
    let [calm, churned] = interleave(3, || [walk(), with_churn(walk)]);
    row(
        "Walk during 1,000 changes a second: time for each value",
        Seconds,
        &churned,
        ("no changes", &calm),
        Target::Ratio(1.25),
    );
    let unpolled = with_churn(|| [(); 3].map(|()| kmibd.idle_load(Duration::from_secs(3))));
    row("CPU during those changes, with no poller", Core, &unpolled, ("", &[]), Target::Absolute(0.01));
    row(
        "Peak memory after walks of all three route tables",
        Bytes,
        &[kmibd.peak_bytes()],
        ("", &[]),
        Target::Absolute(100e6),
    );
}

/// Each figure comes from a daemon that has just started.
fn cold() {
    let [first_row, count, ip, other_table] = interleave(5, || {
        let first_row = Agent::kmibd("").get(INET_CIDR_ROUTE_IF_INDEX);
        let count = Agent::kmibd("").get(IP_CIDR_ROUTE_NUMBER);
        [first_row, count, sh("ip route > /dev/null"), slowest_get_during_load(&Agent::kmibd(""))]
    });
    let measure = "First row of inetCidrRouteTable, cold";
    row(measure, Seconds, &first_row, ("`ip route`", &ip), Target::Ratio(1.0));

    let snmpd = Agent::snmpd_starting();
    thread::sleep(Duration::from_secs(2));
    let theirs = Vec::from_iter(snmpd.get_within(INET_CIDR_ROUTE_IF_INDEX, 30));
    let peer = if theirs.is_empty() { "snmpd: no answer in 30 s" } else { "snmpd" };
    row(measure, Seconds, &first_row, (peer, &theirs), Target::None);
    row("Slowest Get of ifName while the routes load", Seconds, &other_table, ("", &[]), Target::Absolute(0.05));
    row("ipCidrRouteNumber, cold", Seconds, &count, ("the first row", &first_row), Target::Ratio(1.0));
}

fn slowest_get_during_load(kmibd: &Agent) -> f64 {
    thread::scope(|scope| {
        let load = scope.spawn(|| kmibd.get(INET_CIDR_ROUTE_IF_INDEX));
        (0..).take_while(|_| !load.is_finished()).map(|_| kmibd.get(IF_NAME)).reduce(f64::max).unwrap()
    })
}

/// Adds and deletes a route 1,000 times a second for as long as `measure` runs.
fn with_churn<T>(measure: impl FnOnce() -> T) -> T {
    let done = AtomicBool::new(false);
    let churn = || {
        let mut ip = Command::new("ip").args(["-batch", "-"]).stdin(Stdio::piped()).spawn().unwrap();
        let (mut input, start) = (ip.stdin.take().unwrap(), Instant::now());
        let ten_changes = "route add 10.254.0.0/24 via 10.255.0.2\nroute delete 10.254.0.0/24\n".repeat(5);
        for tick in (1..).take_while(|_| !done.load(Ordering::Relaxed)) {
            input.write_all(ten_changes.as_bytes()).unwrap();
            thread::sleep((Duration::from_millis(10) * tick).saturating_sub(start.elapsed()));
        }
        drop(input);
        assert!(ip.wait().unwrap().success());
    };
    thread::scope(|scope| {
        scope.spawn(churn);
        let outcome = measure();
        done.store(true, Ordering::Relaxed);
        outcome
    })
}
