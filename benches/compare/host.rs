//! The module `host` in the standalone agent: many processes, many mounts, and the cost of sampling.

use std::process::{Command, Stdio};
use std::time::Duration;

use crate::agents::{Agent, Walk};
use crate::figures::Unit::{Bytes, Core, Seconds};
use crate::figures::{Target, bar, each, interleave, row};
use crate::report::Question;
use crate::stage::sh;

const HR_STORAGE_TABLE: &str = "25.2.3";
const HR_SW_RUN_TABLE: &str = "25.4.2";

pub fn processes() {
    let kmibd = Agent::standalone();
    // Two samples fall in each of these.
    let idle = [(); 3].map(|()| kmibd.idle_load(Duration::from_secs(10)));
    row(
        "Idle CPU of the standalone agent, which samples for its averages",
        Core,
        &idle,
        ("", &[]),
        Target::Absolute(0.0005),
    );
    drop(kmibd);
    Question::Large.ask();

    let sleep = |_| Command::new("sleep").arg("3600").stdin(Stdio::null()).spawn().unwrap();
    let _sleepers = Vec::from_iter((0..20_000).map(sleep));
    cold_walks(["20,000 processes", "hrSWRunTable"], HR_SW_RUN_TABLE, 7, 7 * 20_000);
}

pub fn mounts() {
    // mount(8) reads the whole table at each run, so a hundred mounts are made and then copied.
    sh("mkdir $(seq 50); mount -t tmpfs none 1
        for n in $(seq 99); do mkdir 1/$n; mount -t tmpfs none 1/$n; done
        for n in $(seq 2 50); do mount --rbind 1 $n; done");
    cold_walks(["5,000 mounts", "hrStorageTable"], HR_STORAGE_TABLE, 3, 6 * 5000);
}

/// Each walk is the first of an agent that has just started, since snmpd keeps its list of processes for 30 s.
fn cold_walks([scene, name]: [&str; 2], table: &str, repeats: usize, least_values: usize) {
    let walk = |agent: Agent| (agent.walk(table), agent.peak_bytes());
    let [ours, theirs] = interleave(repeats, || [walk(Agent::standalone()), walk(Agent::snmpd())]);
    assert!(ours.iter().chain(&theirs).all(|(walk, _)| walk.values >= least_values));
    let compare = |measure: &str, unit, figure: fn((Walk, f64)) -> f64, target| {
        row(
            &format!("{scene}, standalone: {measure}"),
            unit,
            &each(&ours, figure),
            ("snmpd", &each(&theirs, figure)),
            target,
        );
    };
    let [our_times, their_times] = [&ours, &theirs].map(|walks| each(walks, |(walk, _)| walk.seconds));
    bar(&format!("Standalone: walk of {scene}"), &our_times, &their_times);
    compare(&format!("cold walk of {name}"), Seconds, |(walk, _)| walk.seconds, Target::Ratio(0.5));
    compare("CPU time of that walk", Seconds, |(walk, _)| walk.cpu_seconds, Target::None);
    compare("peak memory", Bytes, |(_, bytes)| bytes, Target::None);
}
