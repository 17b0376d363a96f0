//! kmibd beside snmpd. `scripts/bench` runs this, and `docs/performance.md` explains the figures.
//!
//! Each scene runs in a copy of this program inside namespaces of its own. Other copies play the supporting parts.

mod agents;
mod bridge;
mod figures;
mod host;
mod limit;
mod links;
mod routes;
mod scale;
mod scripts;
mod sockets;
mod stage;
mod standalone;

use std::env;
use std::process::Command;

const SCENES: [(&str, fn()); 12] = [
    ("small", links::small_host),
    ("walks", links::walks),
    ("links", links::many),
    ("standalone", standalone::scene),
    ("routes", routes::scene),
    ("sockets", sockets::scene),
    ("bridge", bridge::scene),
    ("processes", host::processes),
    ("mounts", host::mounts),
    ("scripts", scripts::scene),
    ("scale", scale::sockets_and_neighbours),
    // Last, because the kernel is busy for a long time with taking its links apart.
    ("scale-links", scale::links),
];

fn main() {
    let arguments: Vec<_> = env::args().skip(1).filter(|argument| argument != "--bench").collect();
    let scene = |name: &str| {
        let found = SCENES.iter().find(|(known, _)| *known == name);
        found.unwrap_or_else(|| panic!("the scenes are {:?}", SCENES.map(|(name, _)| name)))
    };
    match Vec::from_iter(arguments.iter().map(String::as_str))[..] {
        ["--limit", socket, rows] => limit::serve(socket, rows.parse().unwrap()),
        ["--sockets", address, count] => sockets::hold(address, count.parse().unwrap()),
        ["--inside", name] => {
            stage::prepare();
            scene(name).1();
        }
        [] => run(SCENES.iter().map(|(name, _)| *name)),
        ref names => run(names.iter().map(|name| scene(name).0)),
    }
}

fn run<'a>(scenes: impl Iterator<Item = &'a str>) {
    figures::print_head();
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
        assert!(unshare.status().unwrap().success(), "the scene {name} failed");
    }
}
