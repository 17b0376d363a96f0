//! `extend`, `exec`, `pass` and `pass_persist` in `kmibd snmpd`. Where it imitates snmpd, both get the same file.

mod extend;
mod pass;
mod runner;

use nix::sys::signal::Signal;

use crate::lab::{Lab, Process, text};

/// An unassigned subtree for the tests' scripts: net-snmp's playpen.
const PLAYPEN: &str = ".1.3.6.1.4.1.8072.9999";

/// Writes an executable bash script, which runs in the lab's directory.
fn script(lab: &Lab, name: &str, body: &str) {
    lab.write(name, format!("#!/bin/bash\ncd {}\n{}\n", lab.path("").display(), body.replace("PLAYPEN", PLAYPEN)));
    lab.sh(&format!("chmod 755 {name}"));
}

/// Writes snmpd.conf. In `lines`, `LAB/` stands for the lab's directory, and `PLAYPEN` for that OID.
fn configure(lab: &Lab, lines: &str) {
    let lines = lines.replace("LAB/", &lab.path("").to_string_lossy()).replace("PLAYPEN", PLAYPEN);
    lab.write("snmpd.conf", format!("agentaddress udp:127.0.0.1:161\nrwcommunity private 127.0.0.1\n{lines}\n"));
}

fn snmpd(lab: &Lab, flags: &str) -> Process {
    let snmpd = lab.spawn("snmpd", &format!("snmpd -f -C -c snmpd.conf -Lo -I -smux {flags}"));
    snmpd.await_log("NET-SNMP version");
    snmpd
}

fn kmibd(lab: &Lab, flags: &str) -> Process {
    lab.sh("touch kmibd.toml");
    let kmibd = lab
        .spawn("kmibd", &format!("$KMIBD snmpd -f -C -c snmpd.conf -Lo --config kmibd.toml --state-dir state {flags}"));
    kmibd.await_log("serving");
    kmibd
}

/// What a bash script prints, errors too. It has net-snmp's clients as `get`, `next`, `walk`, `bulk` and `put`, and the
/// playpen as `$P`, which is also how the output shows it.
fn session(lab: &Lab, commands: &str) -> String {
    let clients = [("get", "get"), ("next", "getnext"), ("walk", "walk"), ("bulk", "bulkwalk"), ("put", "set")];
    let define =
        |(name, client)| format!("{name}() {{ snmp{client} -v2c -c private -On -t 60 -r 0 127.0.0.1 \"$@\"; }}\n");
    let output = lab.try_sh(&format!("set +e; exec 2>&1; P={PLAYPEN}\n{}{commands}", clients.map(define).concat()));
    text(&output.stdout).replace(PLAYPEN, "$P").trim_end().into()
}

/// The session with snmpd, and then with kmibd. They must print the same, which is returned.
#[track_caller]
fn side_by_side(lab: &Lab, flags: &str, commands: &str) -> String {
    let [theirs, ours] = [snmpd, kmibd].map(|start| {
        lab.sh("rm -f calls");
        let agent = start(lab, flags);
        let printed = session(lab, commands);
        agent.stop(Signal::SIGTERM);
        printed
    });
    if ours != theirs {
        lab.write("snmpd.out", &theirs);
        lab.write("kmibd.out", &ours);
        panic!("{}", text(&lab.try_sh("diff -au snmpd.out kmibd.out | cut -c -200").stdout));
    }
    theirs
}

#[track_caller]
fn assert_shows(printed: &str, expected: &[&str]) {
    expected.iter().for_each(|words| assert!(printed.contains(words), "no {words:?} in:\n{printed}"));
}
