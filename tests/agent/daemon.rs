//! Attaching to a master, and leaving it.

use std::os::unix::net::UnixDatagram;
use std::time::Duration;

use nix::sys::signal::{SIGHUP, SIGKILL, SIGTERM, SIGUSR1, SIGUSR2};

use crate::lab::{Lab, Master, Snmp, eventually, lab, outwait_cache, text};

/// snmpd gives the loopback a speed of 10 Mb/s, and kmibd none.
pub fn answerer(snmp: &Snmp) -> &'static str {
    if snmp.get("ifSpeed.1") == "0" { "kmibd" } else { "snmpd" }
}

/// The command for a kmibd that has a state directory of its own.
pub fn second_kmibd(lab: &Lab) -> String {
    lab.kmibd_command("").replace("--state-dir state", "--state-dir second")
}

#[test]
fn wins_while_it_runs_and_then_hands_back() {
    lab(|lab| {
        let snmp = Snmp::default();
        lab.snmpd(Master::Stock);
        let announced =
            || Vec::from_iter(snmp.column("1.3.6.1.2.1.1.9.1.3").into_values().filter(|text| text.contains("kmibd")));
        let system = snmp.get("1.3.6.1.2.1.1.1.0");
        assert_eq!(answerer(&snmp), "snmpd");

        let kmibd = lab.kmibd("");
        assert_eq!(answerer(&snmp), "kmibd");
        assert_eq!(snmp.get("1.3.6.1.2.1.1.1.0"), system);
        assert!(announced().contains(&"IF-MIB, served by kmibd".into()));

        assert!(kmibd.stop(SIGTERM).success());
        assert_eq!(answerer(&snmp), "snmpd");
        assert_eq!(announced(), [""; 0]);
    });
}

#[test]
fn may_start_first_and_follows_a_restarted_master() {
    lab(|lab| {
        let (snmp, kmibd) = (Snmp::default(), lab.spawn("kmibd", &lab.kmibd_command("")));
        kmibd.await_log("master agentx");
        outwait_cache();
        assert_eq!(kmibd.log().lines().count(), 1, "{}", kmibd.log());

        for signal in [SIGTERM, SIGKILL] {
            let snmpd = lab.snmpd(Master::Stock);
            eventually(|| answerer(&snmp), "kmibd");
            // What happened under the last master was before this one's time began.
            assert_eq!(snmp.number("ifTableLastChange.0"), 0);
            lab.sh(&format!("ip link add {signal} type bridge"));
            assert!(snmp.number("ifTableLastChange.0") > 0);
            snmpd.stop(signal);
        }
    });
}

#[test]
fn attaches_over_tcp() {
    lab(|lab| {
        lab.snmpd_with(Master::Lean, "agentXSocket tcp:127.0.0.1:705");
        lab.write("kmibd.toml", "agentx = 'tcp:127.0.0.1:1'");
        lab.spawn("kmibd", "$KMIBD --config kmibd.toml --state-dir state --agentx tcp:localhost:705")
            .await_log("attached");
        assert_eq!(Snmp::default().get("ifName.1"), "lo");
    });
}

#[test]
fn a_refused_permission_gets_one_line_with_the_remedy() {
    lab(|lab| {
        lab.snmpd(Master::Lean);
        lab.sh("chmod 0 agentx");
        let kmibd = lab.spawn("kmibd", &format!("setpriv --bounding-set -all {}", lab.kmibd_command("")));
        kmibd.await_log("agentXPerms");
        outwait_cache();
        assert_eq!(kmibd.log().lines().count(), 1);
        lab.sh("chmod 600 agentx");
        kmibd.await_log("attached");
    });
}

#[test]
fn refused_registrations_get_one_line_with_the_remedy() {
    lab(|lab| {
        let (snmp, _first) = lab.serve("");
        let second = lab.spawn("second", &second_kmibd(lab));
        second.await_log("attached");
        let [line] = &second.logged("refused")[..] else { panic!("{}", second.log()) };
        assert!(line.contains("duplicateRegistration") && line.contains("`priority`"), "{line}");
        second.stop(SIGTERM);
        assert_eq!(answerer(&snmp), "kmibd");
    });
}

#[test]
fn sighup_takes_new_settings_keeps_history_and_survives_a_bad_file() {
    lab(|lab| {
        let (snmp, kmibd) = lab.serve("");
        lab.sh("ip link add kept index 50 up type ifb; ip link add dropped index 51 type ifb");
        let born = snmp.number("ifCounterDiscontinuityTime.50");

        lab.write("kmibd.toml", "read_only = true\nexclude_interfaces = ['d*']");
        kmibd.signal(SIGHUP);
        kmibd.await_log("reloading");
        lab.write("kmibd.toml", "read_only = maybe");
        kmibd.signal(SIGHUP);
        kmibd.await_log("kmibd.toml:1: read_only");

        assert_eq!(snmp.get("ifName.51"), "noSuchInstance");
        assert_eq!(snmp.set(&["ifAlias.50 s x"]), Err("notWritable at ifAlias.50".into()));
        // A Ping corrects our reading of the master's clock.
        assert!(snmp.number("ifCounterDiscontinuityTime.50").abs_diff(born) < 100 && born > 0);
    });
}

#[test]
fn tells_systemd_of_readiness_status_and_life() {
    lab(|lab| {
        let systemd = UnixDatagram::bind(lab.path("notify")).unwrap();
        systemd.set_read_timeout(Some(Duration::from_secs(30))).unwrap();
        let variables = format!("NOTIFY_SOCKET={} WATCHDOG_USEC=300000 WATCHDOG_PID=$$", lab.path("notify").display());
        let kmibd = lab.spawn("kmibd", &format!("env {variables} {}", lab.kmibd_command("")));
        let await_message = |start: &str| {
            let next = || {
                let mut message = [0; 1024];
                let length = systemd.recv(&mut message).unwrap();
                message[..length].starts_with(start.as_bytes())
            };
            eventually(next, true);
        };
        ["READY=1", "STATUS=cannot reach", "WATCHDOG=1", "WATCHDOG=1"].into_iter().for_each(await_message);
        std::thread::scope(|scope| {
            scope.spawn(|| await_message("STATUS=attached"));
            lab.snmpd(Master::Lean);
        });
        kmibd.signal(SIGTERM);
        await_message("STOPPING=1");
    });
}

#[test]
fn a_second_daemon_on_one_state_stops_and_names_the_first() {
    lab(|lab| {
        let (_, first) = lab.serve("");
        lab.sh("mkdir conf; echo read-community x > conf/snmpd.conf; ln -s state alias");
        for second in
            [lab.kmibd_command(""), "$KMIBD standalone -c conf -p 1161 --config /dev/null --state-dir alias".into()]
        {
            let output = lab.try_sh(&format!("timeout 30 {second}"));
            assert_eq!(output.status.code(), Some(1));
            assert!(text(&output.stderr).contains(&format!("another kmibd (pid {})", first.pid())), "{output:?}");
        }
        // A query needs no lock, and a crash leaves none.
        lab.sh("$KMIBD get ifName.1 --config /dev/null --state-dir state");
        first.stop(SIGKILL);
        lab.kmibd("");
    });
}

#[test]
fn the_user_signals_raise_and_reset_the_debug_level() {
    lab(|lab| {
        let (snmp, kmibd) = lab.serve("");
        for (signal, level) in [(SIGUSR2, 1), (SIGUSR1, 0)] {
            kmibd.signal(signal);
            kmibd.await_log(&format!("the debug level is {level}"));
            let before = kmibd.logged("DEBUG").len();
            snmp.walk(["tcpConnTable", "udpTable"][level]);
            assert_eq!(kmibd.logged("DEBUG").len() > before, level > 0);
        }
    });
}

#[test]
fn a_doubtful_setting_gets_a_warning_in_check_config_and_at_the_start() {
    lab(|lab| {
        const WARNING: &str = "kmibd.toml:2: protected_interfaces: \"mgmt.*\" looks like a regular expression";
        let (_, kmibd) = lab.serve("\nprotected_interfaces = ['mgmt.*']");
        assert_eq!(kmibd.logged(WARNING).len(), 1);
        let output = lab.try_sh("$KMIBD check-config kmibd.toml --state-dir=~/state");
        assert!(output.status.success());
        assert!([WARNING, "--state-dir: \"~/state\""].iter().all(|it| text(&output.stderr).contains(it)), "{output:?}");
    });
}
