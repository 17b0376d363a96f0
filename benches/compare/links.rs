//! A host with 4 links, and one with 2,001.

use std::thread::sleep;
use std::time::Duration;

use crate::agents::{Agent, Walk};
use crate::figures::Unit::{Bytes, Core, Seconds};
use crate::figures::{Target, each, interleave, row};
use crate::stage::{sh, veth_pairs};

pub const IF_TABLE: &str = "2.2";
const DUPLEX_STATUS: &str = "10.7.2.1.19";
/// ifTable, ifXTable, ipAddrTable, ipNetToMediaTable, ipSystemStatsTable, icmpStatsTable and dot3StatsDuplexStatus.
const POLL: [&str; 7] = [IF_TABLE, "31.1.1", "4.20", "4.22", "4.31.1", "5.29", DUPLEX_STATUS];

pub fn small_host() {
    veth_pairs(0..1);
    sh("ip link add br0 up type bridge; ip address add 10.77.1.1/24 dev a0
        ip neighbour add 10.77.1.2 lladdr 02:00:00:00:00:02 dev a0");
    let agents = [Agent::kmibd(""), Agent::snmpd()].map(Agent::paused);
    let poll = |agent: &Agent| {
        // As at a real poll, every snapshot of kmibd's is too old.
        sleep(Duration::from_millis(1100));
        POLL.iter().map(|subtree| agent.walk(subtree).seconds).sum::<f64>()
    };
    let [ours, theirs] = interleave(7, || agents.each_ref().map(|agent| agent.during(poll)));
    row("4 links: one whole poll", Seconds, &ours, ("snmpd", &theirs), Target::None);
}

pub fn many() {
    veth_pairs(0..1000);
    let (kmibd, snmpd) = (Agent::kmibd("").paused(), Agent::snmpd().paused());

    // Five of snmpd's refreshes, and one of kmibd's pings.
    let idle = |agent: &Agent| agent.idle_load(Duration::from_secs(15));
    let [ours, theirs] = interleave(3, || [kmibd.during(idle), snmpd.during(idle)]);
    row("2,001 links: idle CPU, with the master", Core, &ours, ("snmpd", &theirs), Target::Ratio(0.01));

    let others =
        [Agent::limit(2001).paused(), Agent::kmibd("spin = 0").paused(), Agent::snmpd().with_kmibd("").paused()];
    let agents = [&kmibd, &snmpd, &others[0], &others[1], &others[2]];
    let walks = interleave(15, || agents.map(|agent| agent.during(|agent| agent.walk(IF_TABLE))));
    assert!(walks.iter().flatten().all(|walk| walk.values == 22 * 2001));
    let [ours, theirs, limit, sleeping, stock] = walks.each_ref().map(|walks| each(walks, |walk| walk.seconds));
    row("2,001 links: bulk walk of ifTable", Seconds, &ours, ("the limit", &limit), Target::Ratio(1.25));
    row("the same", Seconds, &ours, ("snmpd", &theirs), Target::None);
    row("the same, behind the stock master", Seconds, &stock, ("snmpd", &theirs), Target::None);
    row("the same", Seconds, &ours, ("`spin = 0`", &sleeping), Target::None);
    let cpu = |walks: &[Walk]| each(walks, |walk| walk.cpu_seconds);
    row("the same, kmibd's CPU time", Seconds, &cpu(&walks[0]), ("`spin = 0`", &cpu(&walks[3])), Target::None);
    drop(others);

    let duplex = |agent: &Agent| Some(agent.walk(DUPLEX_STATUS)).filter(|walk| walk.values == 2000).unwrap().seconds;
    // As at a real poll, neither has the table in its cache.
    let cold = |agent: &Agent| {
        sleep(Duration::from_millis(1100));
        duplex(agent)
    };
    let [ours, theirs] = interleave(3, || [kmibd.during(cold), cold(&Agent::snmpd())]);
    row("2,001 links: walk of dot3StatsDuplexStatus", Seconds, &ours, ("snmpd", &theirs), Target::Ratio(1.0 / 30.0));

    snmpd.during(duplex);
    let (ours, theirs) = ([kmibd.peak_bytes()], [snmpd.peak_bytes()]);
    row("2,001 links: peak memory after those walks", Bytes, &ours, ("snmpd", &theirs), Target::Absolute(12e6));
}
