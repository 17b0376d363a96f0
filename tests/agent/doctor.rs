//! `kmibd doctor`, against set-ups that are broken in one way each. Where it can, a test applies the remedy.

use nix::sys::signal::SIGTERM;
use serde_json::Value as Json;

use crate::lab::{Lab, Master, Process, Snmp, eventually, lab, text};

const SECRET: &str = "s3cret-community";

struct Findings(Json);

impl Findings {
    fn of(lab: &Lab) -> Self {
        Self::under(lab, "")
    }

    fn under(lab: &Lab, wrapper: &str) -> Self {
        let output = lab.try_sh(&format!("{wrapper} $KMIBD doctor --json --config /dev/null --agentx $PWD/agentx"));
        let report: Json = serde_json::from_slice(&output.stdout).unwrap();
        assert_eq!(output.status.success(), report["healthy"] == true);
        assert!(!text(&output.stdout).contains(SECRET));
        Self(report)
    }

    /// The checks that are not ok, as `CHECK STATUS`.
    fn complaints(&self) -> Vec<String> {
        let all = self.0["findings"].as_array().unwrap().iter().filter(|finding| finding["status"] != "ok");
        all.map(|finding| format!("{} {}", finding["check"], finding["status"]).replace('"', "")).collect()
    }

    fn remedy(&self, check: &str) -> Vec<&str> {
        let all = self.0["findings"].as_array().unwrap().iter().filter(|finding| finding["check"] == check);
        all.flat_map(|finding| finding["remedy"].as_array().unwrap()).map(|line| line.as_str().unwrap()).collect()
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
        let second = lab.spawn("second", &format!("setpriv --bounding-set -all {}", lab.kmibd_command("")));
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
