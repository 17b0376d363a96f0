//! The bulk module, inside a real snmpd.

mod doctor;
mod equivalence;
mod manager;
mod memory;
mod read_ahead;

use crate::lab::{Lab, Master, Process, Release, Snmp, have, lab_with, skip};

/// The ifIndex of the first link that [`links`] makes.
const FIRST_LINK: u32 = 10;
const DLMOD: &str = "dlmod kmibd_bulk $PWD/kmibd_bulk.so";

/// A lab in which the module is built for this release of snmpd.
fn bulk_lab(release: Release, test: impl FnOnce(&Lab)) {
    lab_with(release, |lab| {
        if !release.prefix().join("include/net-snmp").exists() {
            return skip("libsnmp-dev is not installed; scripts/test installs it");
        }
        if have(&["cc"]) {
            let (project, prefix) = (env!("CARGO_MANIFEST_DIR"), release.prefix());
            lab.sh(&format!("'{project}/snmpd-module/build' kmibd_bulk.so '{}'", prefix.display()));
            test(lab);
        }
    });
}

/// Makes links that are down, so that their counters stand still.
fn links(lab: &Lab, count: u32) {
    let pair =
        |index| format!("link add name v{index} index {index} type veth peer name w{index} index {}\n", index + 1);
    lab.write("links", String::from_iter((FIRST_LINK..FIRST_LINK + count).step_by(2).map(pair)));
    lab.sh("ip -batch links");
}

/// A lean snmpd on a port of its own, so that a test can run two side by side.
struct Snmpd {
    port: u16,
    process: Process,
}

impl Snmpd {
    fn start(lab: &Lab, port: u16, lines: &str) -> Self {
        Self::start_under(lab, "", port, lines)
    }

    /// `wrapper` is a command that runs snmpd, such as valgrind.
    fn start_under(lab: &Lab, wrapper: &str, port: u16, lines: &str) -> Self {
        Self::configure(lab, port, lines);
        let (program, modules) = (lab.release.snmpd(), Master::Lean.modules());
        let options = format!("-f -C -c {port}.conf -Lo -I {modules} -Dagentx/master --persistentDir=$PWD/{port}.snmp");
        let process =
            lab.spawn(&format!("snmpd-{port}"), &format!("{wrapper} {program} {options} udp:127.0.0.1:{port}"));
        process.await_log("NET-SNMP version");
        Self { port, process }
    }

    /// `$PWD` in `lines` is the lab's directory.
    fn configure(lab: &Lab, port: u16, lines: &str) {
        let config = format!(
            "rwcommunity private 127.0.0.1
             dontLogTCPWrappersConnects yes
             master agentx
             agentXSocket $PWD/{port}.agentx
             {lines}\n"
        );
        lab.write(&format!("{port}.conf"), config.replace("$PWD/", &lab.path("").to_string_lossy()));
    }

    fn kmibd(&self, lab: &Lab, config: &str) -> Process {
        let port = self.port;
        lab.write(&format!("{port}.toml"), config);
        let command = format!("$KMIBD --config {port}.toml --state-dir {port}.state --agentx $PWD/{port}.agentx");
        let kmibd = lab.spawn(&format!("kmibd-{port}"), &command);
        kmibd.await_log("attached");
        kmibd
    }

    fn client(&self) -> Snmp {
        Snmp::with(&format!("-v2c -c private 127.0.0.1:{}", self.port))
    }

    /// How many replies it has had from subagents, by its own debugging output.
    fn round_trips(&self) -> usize {
        self.process.logged("got response errstat").len()
    }

    fn round_trips_of<T>(&self, action: impl FnOnce() -> T) -> usize {
        let before = self.round_trips();
        action();
        self.round_trips() - before
    }
}
