//! `doctor --snmpd` on a host without systemd. `scripts/test-system` has the part about units, and the switch itself.

use nix::sys::signal::SIGTERM;

use super::{Kmibd, Snmpd};
use crate::lab::{Lab, lab, text};

const PLAYPEN: &str = "1.3.6.1.4.1.8072.9999";

/// The exit code, and the messages of one check.
fn doctor(lab: &Lab, check: &str) -> (Option<i32>, Vec<String>) {
    let output = lab.try_sh("$KMIBD doctor --snmpd --json --config /dev/null");
    let report: serde_json::Value =
        serde_json::from_slice(&output.stdout).unwrap_or_else(|_| panic!("{}", text(&output.stderr)));
    let findings = report["findings"].as_array().unwrap().iter().filter(|finding| finding["check"] == check);
    (output.status.code(), findings.map(|finding| finding["message"].as_str().unwrap().into()).collect())
}

fn lost_subtrees(lab: &Lab) -> Vec<String> {
    let subtree = |message: &String| Some(message.strip_prefix("snmpd serves ")?.split([' ', ',']).next()?.into());
    doctor(lab, "subtrees").1.iter().filter_map(subtree).collect()
}

#[test]
fn the_subtrees_that_it_names_are_those_that_a_walk_loses() {
    lab(|lab| {
        lab.write("script", format!("touch {}", lab.path("ran").display()));
        let conf = format!(
            "rocommunity public\ntrap2sink 127.0.0.1\nmaster agentx\nagentXSocket {}\npass .{PLAYPEN} /bin/sh {}\n",
            lab.path("agentx").display(),
            lab.path("script").display()
        );
        let _snmpd = Snmpd.start(lab, &conf);
        let lost = lost_subtrees(lab);
        assert!(!lab.path("ran").exists());
        assert!(lost.contains(&"1.3.6.1.4.1.2021.100".into()), "{lost:?}");

        let _kmibd = Kmibd.start(lab, conf.replace("master agentx", ""));
        let [ours, theirs] = [Kmibd, Snmpd].map(|agent| {
            let walk = agent.asked(lab, "snmpbulkwalk -v2c -c public -Onq -t 30 AGENT .1");
            Vec::from_iter(
                walk.lines().filter_map(|line| Some(format!("{}.", line.strip_prefix('.')?.split(' ').next()?))),
            )
        });
        let has = |names: &[String], subtree: &str| names.iter().any(|name| name.starts_with(&format!("{subtree}.")));
        lost.iter().for_each(|subtree| assert!(has(&theirs, subtree) && !has(&ours, subtree), "{subtree}"));
        // It may leave out a column or a row, but no group of a MIB.
        for name in theirs.iter().filter(|name| name.starts_with("1.3.6.1.")) {
            let depth = if name.starts_with("1.3.6.1.4.1.8072.") {
                9
            } else if name.starts_with("1.3.6.1.4.") {
                8
            } else {
                7
            };
            let group = Vec::from_iter(name.split('.').take(depth)).join(".");
            assert!(
                has(&ours, &group) || lost.iter().any(|subtree| name.starts_with(&format!("{subtree}."))),
                "{name}"
            );
        }
    });
}

#[test]
fn what_counts_is_what_any_manager_may_read_even_if_this_host_may_not() {
    lab(|lab| {
        for (access, expected) in [
            ("rouser alice priv .1.3.6.1.4.1.2021.100", &["1.3.6.1.4.1.2021.100"][..]),
            ("rocommunity public default .1.3.6.1.2.1.1", &[]),
        ] {
            let snmpd = Snmpd.start(lab, access);
            assert_eq!(lost_subtrees(lab), expected);
            snmpd.stop(SIGTERM);
        }
        assert_eq!(doctor(lab, "subtrees").1, ["snmpd is not running, so what it serves is unknown"]);
    });
}

#[test]
fn a_line_that_is_ignored_is_a_warning_and_one_that_is_refused_a_fault() {
    lab(|lab| {
        let _snmpd = Snmpd.start(lab, "rocommunity secret\n");
        assert_eq!(doctor(lab, "directives"), (Some(0), vec!["kmibd obeys each line of snmpd's files".into()]));
        for (line, code, words) in
            [("procfix a b", 0, ":2: procfix is ignored"), ("sourceFilterType none", 1, "would not start")]
        {
            lab.write("etc/snmpd.conf", format!("rocommunity secret\n{line}\n"));
            let (exit, messages) = doctor(lab, "directives");
            assert!(exit == Some(code) && messages.len() == 1 && messages[0].contains(words), "{messages:?}");
        }
        assert!(!text(&lab.try_sh("$KMIBD doctor --snmpd 2>&1").stdout).contains("secret"));
    });
}

#[test]
fn without_systemd_the_switch_says_what_to_do_instead() {
    lab(|lab| {
        for command in ["replace-snmpd", "restore-snmpd"] {
            let output = lab.try_sh(&format!("$KMIBD {command} --config /dev/null"));
            assert!(output.status.code() == Some(1) && text(&output.stderr).contains("start `kmibd snmpd` wherever"));
        }
    });
}
