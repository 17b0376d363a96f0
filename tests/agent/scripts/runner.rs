//! The process that runs the scripts: when it exists, what a reload does to it, and what a script inherits from it.

use nix::sys::signal::Signal;

use super::{assert_shows, configure, kmibd, script, session, side_by_side};
use crate::lab::{Lab, eventually, have, lab, skip};

/// nsExtendOutputFull, without the index.
const OUTPUT: &str = ".1.3.6.1.4.1.8072.1.3.2.3.1.2";
const AS_NOBODY: &str = "-u nobody -g nogroup";

/// The lab has its own PID namespace, so these are only the test's. Nobody reaps an orphan there.
fn live(lab: &Lab, name: &str) -> Vec<String> {
    lab.sh(&format!("pgrep -x -r D,R,S,T {name} || true")).lines().map(String::from).collect()
}

fn outputs(lab: &Lab) -> String {
    session(lab, &format!("walk {OUTPUT} | grep -o '\".*' | xargs"))
}

/// Lets the user `nobody` into the lab, and run anything by `sudo`. Returns whether that is possible here.
fn admit_nobody(lab: &Lab) -> bool {
    if !lab.sh("cat /proc/self/uid_map").ends_with("4294967295") {
        skip("changing the user needs real root");
        return false;
    }
    have(&["sudo"]) && {
        lab.sh("chmod -R a+rwX .; mount -t tmpfs -o mode=755 tmpfs /etc/sudoers.d
                printf 'Defaults !fqdn, !syslog\\nnobody ALL=(root) NOPASSWD: ALL\\n' > /etc/sudoers.d/lab");
        true
    }
}

#[test]
fn the_runner_follows_reloads_and_exists_only_while_there_are_scripts() {
    lab(|lab| {
        configure(lab, "");
        let kmibd = kmibd(lab, "");
        assert_eq!(live(lab, "kmibd-scripts"), [""; 0]);
        for (lines, expected, runners) in [
            ("extend a /bin/echo one", "one", 1),
            ("extend b /bin/echo new\nextend a /bin/echo two", "two new", 1),
            ("", "", 0),
            ("extend a /bin/echo three", "three", 1),
        ] {
            configure(lab, lines);
            kmibd.signal(Signal::SIGHUP);
            eventually(|| (outputs(lab), live(lab, "kmibd-scripts").len()), (expected.to_owned(), runners));
        }
    });
}

#[test]
fn a_runner_that_dies_is_replaced_and_none_outlives_the_agent() {
    lab(|lab| {
        script(lab, "stubborn", "read; echo PONG; read; read; echo NONE; sleep 999");
        configure(lab, "extend -cacheTime -1 a /bin/echo here\npass_persist PLAYPEN LAB/stubborn");
        let kmibd = kmibd(lab, "");
        assert_eq!(outputs(lab), "here");
        lab.sh(&format!("kill -9 {}", live(lab, "kmibd-scripts")[0]));
        kmibd.await_log("kmibd-scripts has ended");
        assert_eq!(outputs(lab), "here");

        session(lab, "get $P.1");
        eventually(|| live(lab, "sleep").len(), 1);
        kmibd.stop(Signal::SIGKILL);
        eventually(|| live(lab, "'kmibd-scripts|stubborn|sleep'"), [""; 0]);
    });
}

#[test]
fn a_reload_ends_a_persistent_script_as_in_snmpd() {
    lab(|lab| {
        script(
            lab,
            "named",
            r"name=$(< name); while read && echo PONG && read && read; do
            printf 'PLAYPEN\nstring\n%s\n' $name; done",
        );
        configure(lab, "pass_persist PLAYPEN LAB/named");
        for start in [super::snmpd, kmibd] {
            lab.write("name", "old");
            let agent = start(lab, "");
            assert_eq!(session(lab, "get $P; echo new > name; get $P"), "$P = STRING: \"old\"\n$P = STRING: \"old\"");
            agent.signal(Signal::SIGHUP);
            eventually(|| session(lab, "get $P"), "$P = STRING: \"new\"");
            agent.stop(Signal::SIGTERM);
        }
    });
}

#[test]
fn a_command_in_the_file_that_the_agent_writes_is_never_run() {
    lab(|lab| {
        configure(lab, "extend a /bin/echo configured");
        let planted = "echo 'extend b /bin/echo planted' >> $SNMP_PERSISTENT_DIR/snmpd.conf";
        lab.sh(planted);
        let kmibd = kmibd(lab, "-c snmpd.conf,$SNMP_PERSISTENT_DIR/snmpd.conf");
        assert_eq!(outputs(lab), "configured");
        kmibd.await_log("not in one that the agent writes");
    });
}

#[test]
fn a_script_has_what_it_had_under_snmpd_and_can_use_sudo() {
    lab(|lab| {
        if !admit_nobody(lab) {
            return;
        }
        let body = "grep -E '^(Uid|Gid|Groups|Cap|NoNewPrivs|Seccomp|SigBlk)' /proc/self/status
            ls /proc/self/fd | xargs; ulimit -n; echo $OLDPWD $PATH; echo by sudo: $(sudo -n id -u 2> /dev/null)";
        script(lab, "whoami", body);
        configure(lab, "extend a LAB/whoami");
        // The agent is left a stray descriptor.
        let ask = |flags| side_by_side(lab, &format!("{flags} 7< snmpd.conf"), &format!("get {OUTPUT}.1.97"));
        let unprivileged = ["Uid:\t65534", "CapPrm:\t0000000000000000", "\n0 1 2 3\n", "by sudo: 0"];
        assert_shows(&ask(AS_NOBODY), &unprivileged);
        assert_shows(&ask(""), &["Uid:\t0"]);
        configure(lab, "extend a LAB/whoami\nagentuser nobody\nagentgroup nogroup");
        assert_shows(&ask(""), &unprivileged);
    });
}

#[test]
fn sudo_survives_a_reload_and_does_not_protect_a_script_from_the_limits() {
    lab(|lab| {
        if !admit_nobody(lab) {
            return;
        }
        configure(lab, "extend a /bin/echo first");
        let kmibd = kmibd(lab, AS_NOBODY);
        assert_eq!(outputs(lab), "first");
        assert_shows(&lab.sh(&format!("cat /proc/{}/status", kmibd.pid())), &["NoNewPrivs:\t1"]);
        configure(lab, "extend-sh a sudo -n id -u\npass PLAYPEN /usr/bin/sudo -n /bin/sh -c 'sleep 999 & yes'");
        kmibd.signal(Signal::SIGHUP);
        eventually(|| outputs(lab), "0");
        assert_shows(&session(lab, "get $P"), &["No Such Instance"]);
        kmibd.await_log("printed more than");
        eventually(|| live(lab, "'sudo|sleep|yes'"), [""; 0]);
    });
}
