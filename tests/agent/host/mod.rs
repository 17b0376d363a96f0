//! The module `host`, side by side with snmpd. Where a value moves, both agents read a file that the test has put in
//! the place of the kernel's.

mod beside;
mod directives;
mod disks;
mod hung;
mod pollers;
mod processes;
mod processors;
mod sensors;
mod storage;
mod system;

use std::collections::{BTreeMap, BTreeSet};

use crate::lab::{Lab, Master, Process, Snmp};

/// Two agents on one host.
struct Pair {
    ours: Snmp,
    theirs: Snmp,
    kmibd: Process,
    snmpd: Process,
}

impl Pair {
    /// Starts snmpd with the lines that amount to the standalone agent's settings, and that agent beside it.
    fn standalone(lab: &Lab) -> Self {
        Self::standalone_under(lab, "")
    }

    /// The same, with snmpd run by the command `wrapper`.
    fn standalone_under(lab: &Lab, wrapper: &str) -> Self {
        lab.write("kmibd.toml", "compat = 'snmpd'");
        let kmibd = crate::standalone::start(lab, "read-community private\n", "");
        Self::of(kmibd, snmpd(lab, wrapper, "includeAllDisks 0%"))
    }

    /// Starts snmpd and `kmibd snmpd` on one file, peer.conf, which has these lines.
    fn on(lab: &Lab, lines: &str) -> Self {
        let snmpd = snmpd(lab, "", lines);
        let command = "env SNMP_PERSISTENT_DIR=$PWD/ours $KMIBD snmpd --config /dev/null -f -C -c peer.conf 127.0.0.1";
        let kmibd = lab.spawn("kmibd", command);
        kmibd.await_log("serving SNMP");
        Self::of(kmibd, snmpd)
    }

    fn of(kmibd: Process, snmpd: Process) -> Self {
        Self { ours: Snmp::default(), theirs: Snmp::with("-v2c -c private 127.0.0.1:1161"), kmibd, snmpd }
    }

    /// Both agents serve the same instances in these subtrees, with the same types and values. Returns how many.
    #[track_caller]
    fn agree_on(&self, subtrees: &[&str]) -> usize {
        let (count, differences) = self.compare(subtrees);
        assert_eq!(differences, [""; 0]);
        count
    }

    /// How many instances snmpd has, and each that differs, as `NAME: SNMPD'S -> KMIBD'S`. An absent value is `-`.
    fn compare(&self, subtrees: &[&str]) -> (usize, Vec<String>) {
        let [theirs, ours] = [&self.theirs, &self.ours].map(|agent| {
            let walked = subtrees.iter().flat_map(|subtree| agent.walk(subtree));
            BTreeMap::from_iter(walked.map(|varbind| (varbind.name(), (varbind.kind, varbind.value))))
        });
        let names = BTreeSet::from_iter(theirs.keys().chain(ours.keys()));
        let differences = names.into_iter().filter(|name| theirs.get(*name) != ours.get(*name)).map(|name| {
            let [theirs, ours] = [&theirs, &ours].map(|all| all.get(name).map_or("-", |(_, value)| value));
            format!("{name}: {theirs} -> {ours}")
        });
        (theirs.len(), differences.collect())
    }
}

/// Starts snmpd alone on port 1161.
fn snmpd(lab: &Lab, wrapper: &str, lines: &str) -> Process {
    lab.write("peer.conf", format!("rocommunity private\ndontLogTCPWrappersConnects yes\n{lines}\n"));
    let modules = Master::Stock.modules();
    let command = format!("{wrapper} snmpd -f -C -c peer.conf -LO 6 -I {modules} udp:127.0.0.1:1161");
    let snmpd = lab.spawn("peer", &command);
    snmpd.await_log("NET-SNMP version");
    snmpd
}

/// Puts a file with this content in the place of /proc/NAME. The test can go on writing to it as NAME.
fn fake_proc(lab: &Lab, name: &str, content: &str) {
    lab.write(name, content);
    lab.sh(&format!("mount --bind {name} /proc/{name}"));
}

/// The index of the row that has `value` in `column`.
#[track_caller]
fn index_of(snmp: &Snmp, column: &str, value: &str) -> String {
    let all = snmp.column(column);
    all.iter().find(|(_, it)| *it == value).unwrap_or_else(|| panic!("no {value} in {all:?}")).0.clone()
}
