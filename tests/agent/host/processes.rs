//! hrSWRunTable and hrSWRunPerfTable.

use nix::sys::signal::SIGSTOP;

use super::{Pair, index_of};
use crate::lab::{eventually, lab};

#[test]
fn processes_are_snmpds() {
    lab(|lab| {
        lab.sh("cp /bin/sleep 'odd) (näme'; cp /bin/sleep a-name-of-more-than-15-bytes");
        let wait = "perl -e 'sleep 999'";
        let commands = [
            "'./odd) (näme' 999".into(),
            "./a-name-of-more-than-15-bytes 999".into(),
            format!("{wait} {}", "long ".repeat(2000)),
            format!("{wait} 'two words' '' after-an-empty-one"),
            format!("-a {} sleep 999", "p".repeat(300)),
            r#"perl -e '$0 = "retitled: idle"; 1 until (times)[0] > 0.2; $big = "x" x 9e6; sleep 999'"#.into(),
            "perl -e 'fork or exit; sleep 999'".into(),
            "sleep 998".into(),
        ];
        let processes = commands.map(|command: String| lab.spawn("process", &command));
        let mut pids = Vec::from_iter(processes.iter().map(|process| process.pid().to_string()));
        let states = || lab.sh(&format!("ps -o wchan:40= -p {} | grep -c sleep || true", pids.join(",")));
        eventually(states, "8");
        processes[7].signal(SIGSTOP);
        pids.push(lab.sh(&format!("pgrep --parent {}", pids[6])));

        let pair = Pair::standalone(lab);
        let (_, differences) = pair.compare(&["hrSWRunTable", "hrSWRunPerfTable"]);
        let is_of_these =
            |it: &&String| pids.iter().any(|pid| it.split(':').next().unwrap().ends_with(&format!(".{pid}")));
        assert_eq!(Vec::from_iter(differences.iter().filter(is_of_these)), [""; 0]);

        let status = pair.ours.column("hrSWRunStatus");
        assert_eq!([0, 7, 8].map(|at| &status[&pids[at]]), ["2", "3", "4"]);
        let retitled = index_of(&pair.ours, "hrSWRunPath", "retitled: idle");
        assert!(pair.ours.number(&format!("hrSWRunPerfCPU.{retitled}")) >= 20);
        assert!(pair.ours.number(&format!("hrSWRunPerfMem.{retitled}")) >= 8000);
    });
}

#[test]
fn a_name_and_arguments_that_are_not_text_are_escaped() {
    lab(|lab| {
        lab.sh(r"cp /usr/bin/perl $'p\xff\n'");
        let pid = lab.spawn("process", r"$'./p\xff\n' -e 'sleep 999' $'\e[2J\nnext'").pid();
        let snmp = Pair::standalone(lab).ours;
        eventually(|| snmp.get(&format!("hrSWRunName.{pid}")), r"p\xff\x0a");
        assert_eq!(snmp.get(&format!("hrSWRunParameters.{pid}")), r"-e sleep 999 \x1b[2J\x0anext");
    });
}
