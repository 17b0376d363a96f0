//! `kmibd snmpd` and snmpd, on the same file.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread::{self, sleep};
use std::time::Duration;

use crate::agents::{Agent, Walk};
use crate::figures::Unit::{Bytes, Seconds};
use crate::figures::{Target, bar, each, interleave, row};
use crate::links::IF_TABLE;
use crate::stage::{sh, veth_pairs};
use crate::standalone::Poller;

const USER: &str = "createUser poller SHA-256 poller-auth AES poller-priv\nrouser poller priv";
const AS_USER: &str = "-v3 -l authPriv -u poller -a SHA-256 -A poller-auth -x AES -X poller-priv";
/// system, ifTable, ifXTable, ipAddrTable, ipSystemStatsTable, hrStorageTable, hrProcessorTable, memory and systemStats.
const POLL: [&str; 9] =
    ["1", IF_TABLE, "31.1.1", "4.20", "4.31.1", "25.2.3", "25.3.3", ".1.3.6.1.4.1.2021.4", ".1.3.6.1.4.1.2021.11"];
/// Unassigned, below mib-2.
const PLAYPEN: &str = ".1.3.6.1.2.1.9999";
const OTHER_POLLERS: usize = 15;

fn both(lines: &str) -> [Agent; 2] {
    [Agent::in_place_of_snmpd(lines), Agent::snmpd_with(lines)]
}

pub fn small_host() {
    polls("5 links", 2, 41, [1.0, 0.5, 0.6]);
}

pub fn large_host() {
    polls("2,001 links", 1000, 11, [0.65, 0.25, 0.6]);
}

/// The targets are those for the time, the CPU time and the memory.
fn polls(scene: &str, pairs: u32, repeats: usize, targets: [f64; 3]) {
    veth_pairs(0..pairs);
    sh("ip address add 10.77.1.1/24 dev a0");
    let agents = both(USER).map(|agent| agent.asked_with(AS_USER).paused());
    let poll = |agent: &Agent| {
        // As at a real poll, every snapshot of kmibd's is too old.
        sleep(Duration::from_millis(1100));
        let walks = POLL.map(|subtree| agent.walk_by(25, subtree));
        assert_eq!(walks[1].values, 22 * (2 * pairs as usize + 1));
        [|walk: &Walk| walk.seconds, |walk: &Walk| walk.cpu_seconds].map(|figure| walks.iter().map(figure).sum::<f64>())
    };
    let samples = interleave(repeats, || agents.each_ref().map(|agent| agent.during(poll)));
    let [time, cpu] = [0, 1].map(|figure| samples.each_ref().map(|polls| each(polls, |poll| poll[figure])));
    let memory = agents.each_ref().map(|agent| vec![agent.peak_bytes()]);
    bar(&format!("In place of snmpd: SNMPv3 poll, {scene}"), &time[0], &time[1]);
    let figures = [("time", Seconds, time), ("CPU time", Seconds, cpu), ("peak memory", Bytes, memory)];
    for ((figure, unit, [ours, theirs]), most) in figures.into_iter().zip(targets) {
        row(&format!("SNMPv3 poll, {scene}: {figure}"), unit, &ours, ("snmpd", &theirs), Target::Ratio(most));
    }
    let [ours, theirs] = agents.each_ref().map(|agent| [agent.private_bytes()]);
    row(&format!("SNMPv3 poll, {scene}: memory without the code"), Bytes, &ours, ("snmpd", &theirs), Target::None);
}

pub fn subagent() {
    let lines = format!("extend -cacheTime 3600 {PLAYPEN} numbers /usr/bin/seq 10000");
    let agents = both(USER).map(|agent| agent.asked_with(AS_USER).with_subagent(&lines));
    sleep(Duration::from_secs(1));
    for (measure, in_request, repeats) in [("25 a request", 25, 11), ("by GetNext", 1, 7)] {
        let walk =
            |agent: &Agent| Some(agent.walk_by(in_request, &format!("{PLAYPEN}.4"))).filter(|it| it.values == 10_000);
        let [ours, theirs] = interleave(repeats, || agents.each_ref().map(|agent| walk(agent).unwrap().seconds));
        let measure = format!("Walk of a subagent's 10,000 values, {measure}");
        row(&measure, Seconds, &ours, ("snmpd", &theirs), Target::Ratio(1.0));
        if in_request > 1 {
            bar("In place of snmpd: walk of a subagent", &ours, &theirs);
        }
    }
}

pub fn crowd() {
    let agents = both(&format!("extend -cacheTime -1 {PLAYPEN} slow /bin/sleep 1"));
    let [ours, theirs] = interleave(7, || agents.each_ref().map(slowest_beside_a_script));
    let measure = "16 pollers, of which one waits 1 s for a script: the others' slowest Get";
    row(measure, Seconds, &ours, ("snmpd", &theirs), Target::Ratio(0.1));
}

fn slowest_beside_a_script(agent: &Agent) -> f64 {
    let has_ended = AtomicBool::new(false);
    let poll = || {
        let poller = Poller::new(agent);
        let requests = (0..).take_while(|_| !has_ended.load(Ordering::Relaxed));
        requests.map(|_| poller.get()).reduce(f64::max).unwrap()
    };
    thread::scope(|scope| {
        let pollers = [(); OTHER_POLLERS].map(|()| scope.spawn(poll));
        assert!(agent.get(&format!("{PLAYPEN}.3.1.4")) >= 1.0);
        has_ended.store(true, Ordering::Relaxed);
        pollers.into_iter().map(|poller| poller.join().unwrap()).reduce(f64::max).unwrap()
    })
}
