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
    let agents = [Agent::kmibd_with_module(), Agent::snmpd()].map(Agent::paused);
    let poll = |agent: &Agent| {
        // As at a real poll, every snapshot of kmibd's is too old.
        sleep(Duration::from_millis(1100));
        POLL.iter().map(|subtree| agent.walk(subtree).seconds).sum::<f64>()
    };
    // Starting the clients takes most of the time, and varies more than the agents differ. So it takes many repeats.
    let [ours, theirs] = interleave(61, || agents.each_ref().map(|agent| agent.during(poll)));
    row("4 links: one whole poll", Seconds, &ours, ("snmpd", &theirs), Target::Ratio(1.0));
}

/// Walks of ifTable at 2,001 links, with the bulk module and without.
pub fn walks() {
    veth_pairs(0..1000);
    let (kmibd, snmpd, stock) =
        (Agent::kmibd_with_module().paused(), Agent::snmpd().paused(), Agent::kmibd_behind_stock().paused());
    let walk = |agent: &Agent, values| {
        let walk = agent.during(|agent| agent.walk_by(values, IF_TABLE));
        assert_eq!(walk.values, 22 * 2001);
        walk
    };
    let compare = |measure: &str, ours: &[Walk], (peer, theirs): (&str, &[Walk]), [time, cpu]: [Target; 2]| {
        let (seconds, cpu_seconds) = (|walk: Walk| walk.seconds, |walk: Walk| walk.cpu_seconds);
        row(measure, Seconds, &each(ours, seconds), (peer, &each(theirs, seconds)), time);
        row("the same, CPU time", Seconds, &each(ours, cpu_seconds), (peer, &each(theirs, cpu_seconds)), cpu);
    };
    const NO_TARGETS: [Target; 2] = [Target::None, Target::None];

    let [ours, theirs, behind_stock] = interleave(15, || [&kmibd, &snmpd, &stock].map(|agent| walk(agent, 50)));
    compare("2,001 links: walk of ifTable, 50 a request", &ours, ("snmpd", &theirs), [0.9, 1.0].map(Target::Ratio));
    compare("50 a request, behind the stock master", &behind_stock, ("snmpd", &theirs), NO_TARGETS);
    let [ours, theirs] = interleave(15, || [&kmibd, &snmpd].map(|agent| walk(agent, 10)));
    compare("10 a request", &ours, ("snmpd", &theirs), [1.0, 1.25].map(Target::Ratio));
    let [ours, theirs] = interleave(7, || [&kmibd, &snmpd].map(|agent| walk(agent, 1)));
    compare("By GetNext", &ours, ("snmpd", &theirs), NO_TARGETS);

    let [plain, sleeping] = ["", "spin = 0"].map(|config| Agent::kmibd(config).paused());
    let agents = [&plain, &snmpd, &sleeping, &Agent::limit(2001).paused()];
    let [ours, theirs, sleeping, limit] = interleave(7, || agents.map(|agent| walk(agent, 50)));
    compare("Without the module: walk of ifTable, 50 a request", &ours, ("snmpd", &theirs), NO_TARGETS);
    compare("the same walk", &ours, ("`spin = 0`", &sleeping), NO_TARGETS);
    let [ours, limit] = [ours, limit].map(|walks| each(&walks, |walk| walk.seconds));
    row("the same walk", Seconds, &ours, ("the limit", &limit), Target::Ratio(1.25));
}

pub fn many() {
    veth_pairs(0..1000);
    let (kmibd, snmpd) = (Agent::kmibd("").paused(), Agent::snmpd().paused());

    // Five of snmpd's refreshes, and one of kmibd's pings.
    let idle = |agent: &Agent| agent.idle_load(Duration::from_secs(15));
    let [ours, theirs] = interleave(3, || [kmibd.during(idle), snmpd.during(idle)]);
    row("2,001 links: idle CPU, with the master", Core, &ours, ("snmpd", &theirs), Target::Ratio(0.01));

    // The peak memory below includes a walk of ifTable.
    [&kmibd, &snmpd].iter().for_each(|agent| _ = agent.during(|agent| agent.walk(IF_TABLE)));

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
