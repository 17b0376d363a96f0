//! `kmibd doctor`, against set-ups that are broken in one way each. Where it can, a test applies the remedy.

use nix::sys::signal::SIGTERM;
use serde_json::Value as Json;

use crate::daemon::second_kmibd;
use crate::lab::{Lab, Master, Process, Snmp, eventually, lab, text};
use crate::registrations::{IF_ALIAS, data_plane, pass};

const SECRET: &str = "s3cret-community";

pub struct Findings(Json);

impl Findings {
    fn of(lab: &Lab) -> Self {
        Self::under(lab, "")
    }

    fn under(lab: &Lab, wrapper: &str) -> Self {
        Self::run(lab, &format!("{wrapper} $KMIBD doctor --json --config /dev/null --agentx $PWD/agentx"))
    }

    pub fn run(lab: &Lab, command: &str) -> Self {
        let output = lab.try_sh(command);
        let report: Json = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(output.status.success(), report["healthy"] == true);
        assert!(!text(&output.stdout).contains(SECRET));
        Self(report)
    }

    /// The checks that are not ok, as `CHECK STATUS`.
    pub fn complaints(&self) -> Vec<String> {
        let all = self.0["findings"].as_array().unwrap().iter().filter(|finding| finding["status"] != "ok");
        all.map(|finding| format!("{} {}", finding["check"], finding["status"]).replace('"', "")).collect()
    }

    fn named(&self, check: &str) -> impl Iterator<Item = &Json> {
        self.0["findings"].as_array().unwrap().iter().filter(move |finding| finding["check"] == check)
    }

    /// The messages of a check, a line for each.
    pub fn message(&self, check: &str) -> String {
        Vec::from_iter(self.named(check).map(|finding| finding["message"].as_str().unwrap())).join("\n")
    }

    pub fn remedy(&self, check: &str) -> Vec<&str> {
        let lines = self.named(check).flat_map(|finding| finding["remedy"].as_array().unwrap());
        lines.map(|line| line.as_str().unwrap()).collect()
    }

    /// Runs the lines of a remedy that edit snmpd's file.
    fn apply(&self, lab: &Lab, check: &str) {
        self.remedy(check).iter().filter(|line| line.starts_with("echo")).for_each(|line| _ = lab.sh(line));
    }
}

/// Starts a lean snmpd on the file `own.conf`.
fn snmpd(lab: &Lab) -> Process {
    let snmpd = lab.spawn("snmpd", &format!("snmpd -f -C -c own.conf -LO 6 -I {} 127.0.0.1", Master::Lean.modules()));
    snmpd.await_log("NET-SNMP version");
    snmpd
}

#[test]
fn its_remedies_lead_from_nothing_to_a_working_agent() {
    lab(|lab| {
        let findings = Findings::of(lab);
        assert_eq!(findings.complaints(), ["master fault", "subagent fault"]);
        assert_eq!(findings.remedy("master"), ["systemctl enable --now snmpd"]);

        // Access as Debian ships it.
        let directory = lab.sh("mkdir conf.d; pwd");
        let conf = format!(
            "agentXSocket {directory}/agentx\nview systemonly included .1.3.6.1.2.1.1\n\
             rocommunity {SECRET} default -V systemonly\nincludeDir {directory}/conf.d\n"
        );
        lab.write("own.conf", conf);
        let (master, kmibd) = (snmpd(lab), lab.spawn("kmibd", &lab.kmibd_command("")));
        kmibd.await_log("cannot reach");
        let findings = Findings::of(lab);
        assert_eq!(findings.complaints(), ["master fault", "subagent fault", "view fault", "write-access warning"]);
        findings.apply(lab, "master");
        findings.apply(lab, "view");
        master.stop(SIGTERM);
        snmpd(lab);
        kmibd.await_log("attached");

        assert_eq!(Findings::of(lab).complaints(), ["write-access warning"]);
        assert_eq!(Snmp::with(&format!("-v2c -c {SECRET} 127.0.0.1")).get("ifName.1"), "lo");
        // Told nothing, it finds the daemon and asks where that one looks.
        assert!(
            lab.sh("$KMIBD doctor --config /dev/null").contains(&format!("a master listens at {directory}/agentx"))
        );
    });
}

#[test]
fn finds_a_master_at_another_socket() {
    lab(|lab| {
        lab.snmpd_with(Master::Lean, "agentXSocket tcp:127.0.0.1:705");
        assert!(Findings::of(lab).remedy("master")[0].ends_with(r#"agentx = "tcp:127.0.0.1:705""#));
    });
}

#[test]
fn finds_a_socket_that_shuts_kmibd_out() {
    const UNPRIVILEGED: &str = "setpriv --bounding-set -all";
    lab(|lab| {
        lab.snmpd(Master::Lean);
        lab.sh("chmod 0 agentx");
        lab.spawn("kmibd", &format!("{UNPRIVILEGED} {}", lab.kmibd_command("read_only = true")))
            .await_log("cannot reach");
        let findings = Findings::under(lab, UNPRIVILEGED);
        assert_eq!(findings.complaints()[..2], ["master fault", "subagent fault"]);
        assert_eq!(findings.remedy("master")[1], format!("setfacl -m u:root:rw {}", lab.path("agentx").display()));
    });
}

#[test]
fn finds_a_missing_capability_and_a_rival() {
    lab(|lab| {
        lab.snmpd(Master::Lean);
        let first = lab.kmibd("");
        assert_eq!(Findings::of(lab).complaints(), [""; 0]);
        let second = lab.spawn("second", &format!("setpriv --bounding-set -all {}", second_kmibd(lab)));
        second.await_log("attached");
        let findings = Findings::of(lab);
        assert_eq!(findings.complaints(), ["subagent fault", "capability fault"]);
        assert_eq!(findings.remedy("subagent"), [format!("kill {}", second.pid())]);
        first.stop(SIGTERM);
    });
}

#[test]
fn finds_a_master_that_burns_cpu() {
    lab(|lab| {
        lab.sh("for n in {1..1500}; do echo link add ifb$n type ifb; done | ip -batch -");
        lab.serve("");
        eventually(|| Findings::of(lab).complaints(), ["master-load warning"]);
    });
}

#[test]
fn check_config_judges_a_file() {
    lab(|lab| {
        lab.write("good.toml", "\u{feff}max_age = 2\r\n");
        assert_eq!(lab.sh("$KMIBD check-config good.toml"), "good.toml is valid");
        lab.write("bad.toml", "\nallow_write = ['rutes']");
        let output = lab.try_sh("$KMIBD check-config bad.toml");
        assert_eq!(output.status.code(), Some(2));
        assert!(text(&output.stderr).starts_with("kmibd: bad.toml:2: allow_write: unknown variant `rutes`"));
    });
}

#[test]
fn knows_the_lean_master() {
    lab(|lab| {
        lab.snmpd(Master::Lean);
        lab.kmibd("");
        let report = lab.sh("$KMIBD doctor --config /dev/null");
        assert!(report.contains("snmpd runs without the modules that kmibd replaces"), "{report}");
    });
}

#[test]
fn names_each_subtree_that_someone_else_holds() {
    lab(|lab| {
        let script = pass(lab, IF_ALIAS, "1");
        let master = lab.snmpd_with(Master::Lean, &format!("{script}pass .1.3.6.1.4.1.9 /bin/true"));
        let (kmibd, plane) = (lab.kmibd(""), data_plane(lab));
        let place = |line| {
            format!("the pass line at {}:{line}", lab.path(if line == 7 { "snmpd.conf" } else { "own.conf" }).display())
        };
        let alias = format!("holds ifAlias ({}), in kmibd's place", &IF_ALIAS[1..]);
        let message = Findings::of(lab).message("holders");
        let [subagent, by_script] = Vec::from_iter(message.lines())[..] else { panic!("{message}") };
        assert_eq!(by_script, format!("{} {alias}", place(7)));
        let cells = "ifIndex.9000 (1.3.6.1.2.1.2.2.1.1.9000), ifDescr.9000 (1.3.6.1.2.1.2.2.1.2.9000), ifName.9000";
        assert!(subagent.contains(&format!("which is snmpd (pid {}), holds {cells}", plane.pid())), "{subagent}");

        // Where no community may read nsModuleTable, the script is still found, and the remedy reveals the subagent.
        master.stop(SIGTERM);
        let socket = lab.path("agentx");
        lab.write("own.conf", format!("{script}master agentx\nagentXSocket {}\nrouser nobody\n", socket.display()));
        let master = snmpd(lab);
        eventually(|| kmibd.logged("attached").len(), 2);
        let _client = std::os::unix::net::UnixStream::connect(socket).unwrap();
        let findings = Findings::of(lab);
        assert!(findings.message("holders").starts_with(&format!("{} {alias}\nsnmpd shows this host no", place(1))));
        findings.apply(lab, "holders");
        master.stop(SIGTERM);
        snmpd(lab);
        assert!(!Findings::of(lab).message("holders").contains("unknown"));
    });
}

#[test]
fn finds_a_state_that_cannot_be_kept() {
    lab(|lab| {
        lab.snmpd(Master::Lean);
        let state = || Findings::run(lab, "$KMIBD doctor --json --config /dev/null --state-dir state").message("state");
        lab.sh("mkdir state; echo '{\"version\": 99}' > state/state.json");
        assert!(state().contains("it has format version 99"));
        let kmibd = lab.kmibd("");
        assert_eq!(Findings::of(lab).complaints(), ["state fault"]);
        kmibd.stop(SIGTERM);

        lab.sh("mount -t tmpfs -o ro tmpfs state");
        assert!(state().contains("Read-only file system"));
        lab.kmibd("");
        assert_eq!(Findings::of(lab).complaints(), ["state fault"]);
        lab.sh("mount -o remount,rw state");
        assert_eq!(Findings::of(lab).complaints(), [""; 0]);
    });
}

#[test]
fn checks_the_standalone_agent() {
    lab(|lab| {
        let doctor = |flags| Findings::run(lab, &format!("$KMIBD doctor --json --config /dev/null {flags}"));
        let named = "--standalone -c conf --state-dir state";
        let master = lab.snmpd(Master::Lean);
        assert_eq!(doctor(named).complaints(), ["files fault", "agent fault"]);
        assert!(doctor(named).message("agent").ends_with(&format!("snmpd (pid {}) has UDP port 161", master.pid())));

        lab.sh(&format!("mkdir conf; echo read-community {SECRET} > conf/snmpd.conf"));
        lab.spawn("kmibd", "$KMIBD standalone -c conf -p 1161 --config /dev/null --state-dir state")
            .await_log("serving");
        // Told nothing, it finds the agent and asks where that one has its files.
        eventually(|| doctor("").complaints(), [""; 0]);
        lab.sh("echo nonsense >> conf/snmpd.conf");
        assert!(doctor("").message("files").contains("conf/snmpd.conf:2"));
    });
}
