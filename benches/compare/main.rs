//! kmibd beside snmpd. `scripts/bench` runs this, and `docs/performance.md` explains the figures.
//!
//! Each scene runs in a copy of this program inside namespaces of its own. Other copies play the supporting parts.

mod agents;
mod bridge;
mod chart;
mod figures;
mod host;
mod limit;
mod links;
mod replacement;
mod report;
mod routes;
mod scale;
mod scripts;
mod sockets;
mod stage;
mod standalone;

use std::env;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};

use report::{Question, Report};

/// Each with the question that it answers first.
const SCENES: &[(&str, Question, fn())] = &[
    ("small", Question::Beside, links::small_host),
    ("walks", Question::Beside, links::walks),
    ("poll-small", Question::InPlaceOfSnmpd, replacement::small_host),
    ("poll-large", Question::InPlaceOfSnmpd, replacement::large_host),
    ("subagent", Question::InPlaceOfSnmpd, replacement::subagent),
    ("scripts", Question::InPlaceOfSnmpd, scripts::scene),
    ("crowd", Question::InPlaceOfSnmpd, replacement::crowd),
    ("standalone", Question::InPlaceOfMibiisa, standalone::scene),
    ("links", Question::Idle, links::many),
    ("routes", Question::Routes, routes::scene),
    ("sockets", Question::Large, sockets::scene),
    ("bridge", Question::Large, bridge::scene),
    ("processes", Question::Idle, host::processes),
    ("mounts", Question::Large, host::mounts),
    ("scale", Question::Growth, scale::sockets_and_neighbours),
    // Last, because the kernel is busy for a long time with taking its links apart.
    ("scale-links", Question::Growth, scale::links),
];

fn main() {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let all = SCENES.iter().map(|(name, ..)| *name);
    let scene = |name: &str| {
        let found = SCENES.iter().find(|(known, ..)| *known == name);
        found.unwrap_or_else(|| panic!("the scenes are {:?}", Vec::from_iter(all.clone())))
    };
    let (docs, scratch) = (Path::new(env!("CARGO_MANIFEST_DIR")).join("docs"), Path::new(env!("CARGO_TARGET_TMPDIR")));
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--limit", socket, rows] => limit::serve(socket, rows.parse().unwrap()),
        ["--sockets", address, count] => sockets::hold(address, count.parse().unwrap()),
        ["--inside", name] => {
            let (_, question, play) = scene(name);
            stage::prepare();
            question.ask();
            play();
        }
        ["--write"] => {
            let report = run(all);
            report.write_into(&docs.join("performance.md"));
            report.print(&docs.join("performance.svg"));
        }
        [] => run(all).print(&scratch.join("performance.svg")),
        ref names => run(names.iter().map(|name| scene(name).0)).print(&scratch.join("performance.svg")),
    }
}

fn run<'a>(scenes: impl Iterator<Item = &'a str>) -> Report {
    let mut report = Report::default();
    for name in scenes {
        let directory = tempfile::tempdir().unwrap();
        let mut unshare = Command::new("unshare");
        unshare.args(["--net", "--mount", "--pid", "--fork", "--kill-child", "--mount-proc"]);
        unshare.args((!nix::unistd::geteuid().is_root()).then_some("--map-root-user"));
        unshare.arg(env::current_exe().unwrap()).args(["--inside", name]).current_dir(directory.path());
        unshare
            .env("MIBS", "")
            .env("SNMPCONFPATH", "/nonexistent")
            .env("SNMP_PERSISTENT_DIR", directory.path().join("snmp"));
        let mut scene = unshare.stdout(Stdio::piped()).spawn().unwrap();
        BufReader::new(scene.stdout.take().unwrap()).lines().for_each(|line| report.take(&line.unwrap()));
        assert!(scene.wait().unwrap().success(), "the scene {name} failed");
    }
    report
}
