//! A host with 4 links, and one with 2,001.

use std::thread::sleep;
use std::time::Duration;

use crate::agents::{Agent, Walk};
use crate::figures::Unit::{Bytes, Core, Seconds};
use crate::figures::{Target, bar, each, interleave, row};
use crate::report::Question;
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
    bar("Beside snmpd: whole poll, 4 links", &ours, &theirs);
    row("Whole poll, 4 links", Seconds, &ours, ("snmpd", &theirs), Target::Ratio(1.0));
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
        let cpu_measure = format!("{measure}: CPU time");
        row(&format!("{measure}: time"), Seconds, &each(ours, seconds), (peer, &each(theirs, seconds)), time);
        row(&cpu_measure, Seconds, &each(ours, cpu_seconds), (peer, &each(theirs, cpu_seconds)), cpu);
    };
    let chart = |label, ours: &[Walk], theirs: &[Walk]| {
        bar(label, &each(ours, |walk| walk.seconds), &each(theirs, |walk| walk.seconds));
    };
    const NO_TARGETS: [Target; 2] = [Target::None, Target::None];

    let [ours, theirs, behind_stock] = interleave(15, || [&kmibd, &snmpd, &stock].map(|agent| walk(agent, 50)));
    chart("Beside snmpd: walk of ifTable, 2,001 links", &ours, &theirs);
    compare("ifTable, 50 a request", &ours, ("snmpd", &theirs), [0.9, 1.0].map(Target::Ratio));
    compare("ifTable, 50 a request, stock master", &behind_stock, ("snmpd", &theirs), NO_TARGETS);
    let [ours, theirs] = interleave(15, || [&kmibd, &snmpd].map(|agent| walk(agent, 10)));
    compare("ifTable, 10 a request", &ours, ("snmpd", &theirs), [1.0, 1.25].map(Target::Ratio));
    let [ours, theirs] = interleave(7, || [&kmibd, &snmpd].map(|agent| walk(agent, 1)));
    compare("ifTable, by GetNext", &ours, ("snmpd", &theirs), NO_TARGETS);

    Question::WithoutModule.ask();
    let [plain, sleeping] = ["", "spin = 0"].map(|config| Agent::kmibd(config).paused());
    let agents = [&plain, &snmpd, &sleeping, &Agent::limit(2001).paused()];
    let [ours, theirs, sleeping, limit] = interleave(7, || agents.map(|agent| walk(agent, 50)));
    chart("The same walk, without the bulk module", &ours, &theirs);
    compare("ifTable, 50 a request", &ours, ("snmpd", &theirs), NO_TARGETS);
    compare("ifTable, 50 a request", &ours, ("`spin = 0`", &sleeping), NO_TARGETS);
    let [ours, limit] = [ours, limit].map(|walks| each(&walks, |walk| walk.seconds));
    row("ifTable, 50 a request: time", Seconds, &ours, ("the limit", &limit), Target::Ratio(1.25));
}

pub fn many() {
    veth_pairs(0..1000);
    let (kmibd, snmpd) = (Agent::kmibd("").paused(), Agent::snmpd().paused());

    // Five of snmpd's refreshes, and one of kmibd's pings.
    let idle = |agent: &Agent| agent.idle_load(Duration::from_secs(15));
    let [ours, theirs] = interleave(3, || [kmibd.during(idle), snmpd.during(idle)]);
    row("Idle CPU of kmibd and the lean master, 2,001 links", Core, &ours, ("snmpd", &theirs), Target::Ratio(0.01));

    // The peak memory below includes a walk of ifTable.
    [&kmibd, &snmpd].iter().for_each(|agent| _ = agent.during(|agent| agent.walk(IF_TABLE)));

    let duplex = |agent: &Agent| Some(agent.walk(DUPLEX_STATUS)).filter(|walk| walk.values == 2000).unwrap().seconds;
    // As at a real poll, neither has the table in its cache.
    let cold = |agent: &Agent| {
        sleep(Duration::from_millis(1100));
        duplex(agent)
    };
    let [ours, theirs] = interleave(3, || [kmibd.during(cold), cold(&Agent::snmpd())]);
    Question::Large.ask();
    bar("Beside snmpd: duplex of 2,001 links", &ours, &theirs);
    row(
        "2,001 links: cold walk of dot3StatsDuplexStatus",
        Seconds,
        &ours,
        ("snmpd", &theirs),
        Target::Ratio(1.0 / 30.0),
    );

    Question::Idle.ask();
    snmpd.during(duplex);
    let (ours, theirs) = ([kmibd.peak_bytes()], [snmpd.peak_bytes()]);
    row(
        "Peak memory after walks of ifTable and duplex, 2,001 links",
        Bytes,
        &ours,
        ("snmpd", &theirs),
        Target::Absolute(12e6),
    );
}
