//! The host checks of real pollers, against snmpd and against `kmibd snmpd` on the same file.

use std::collections::BTreeMap;

use super::{Pair, fake_proc};
use crate::lab::{Lab, catalog, eventually, have, lab, text};

const PLUGINS: &str = "/usr/lib/nagios/plugins";
/// snmpd's, and kmibd's.
const PORTS: [u16; 2] = [1161, 161];

/// A host whose memory stands still, with a file system that is three quarters full and two processes that sleep.
fn scene(lab: &Lab) -> Pair {
    fake_proc(lab, "meminfo", &(lab.sh("cat /proc/meminfo") + "\n"));
    lab.sh("mkdir /run/data; mount -t tmpfs -o size=4M none /run/data; head -c 3M /dev/zero > /run/data/file");
    let _sleepers = ["600", "601"].map(|seconds| lab.spawn("sleeper", &format!("sleep {seconds}")));
    eventually(|| lab.try_sh("pgrep -c -x -r S sleep").stdout, b"2\n");
    Pair::on(lab, "disk /run/data 30%\nproc sleep 1\nload 900 900 900\nextend greeting /bin/echo hello")
}

#[test]
fn the_monitoring_plugins_give_the_same_verdicts_and_figures() {
    lab(|lab| {
        if !have(&[&format!("{PLUGINS}/check_snmp"), &format!("{PLUGINS}/check_snmp_storage.pl")]) {
            return;
        }
        let _pair = scene(lab);
        let run = |check: &str| {
            PORTS.map(|port| {
                let output =
                    lab.try_sh(&format!("PERL_HASH_SEED=0 {PLUGINS}/{check} -H 127.0.0.1 -p {port} -C private"));
                (output.status.code().unwrap(), text(&[output.stdout, output.stderr].concat()))
            })
        };
        let (ok, warning, critical) = (0, 1, 2);
        for (check, verdict, words) in [
            ("check_snmp_storage.pl -2 -m ^/run/data -w 70 -c 90 -f", warning, "75%"),
            ("check_snmp_storage.pl -2 -m 'Physical memory' -T bl -w 2 -c 1 -f", ok, "Physical memory"),
            ("check_snmp_mem.pl -2 -w 99,99 -c 100,100 -f", ok, "ram_used="),
            ("check_snmp_process.pl -2 -n ^sleep$ -w 2 -c 1", warning, "2 process"),
            // The brackets keep the pattern from matching the plugin's own command line.
            ("check_snmp_process.pl -2 -f -A -n 'sleep 60[1]'", ok, "1 process"),
            ("check_snmp_process.pl -2 -n absent", critical, "No process"),
            // dskErrorFlag, prErrMessage, and the output of the `extend`
            ("check_snmp -P 2c -o 1.3.6.1.4.1.2021.9.1.100.1 -c 0", critical, "*1*"),
            ("check_snmp -P 2c -o 1.3.6.1.4.1.2021.2.1.101.1 -r Too", ok, "Too many sleep"),
            ("check_snmp -P 2c -n -o 1.3.6.1.4.1.8072.1.3.2.3.1.1 -r hello", ok, "hello"),
        ] {
            let [theirs, ours] = run(check);
            assert!(theirs.0 == verdict && theirs.1.contains(words), "{check}: {theirs:?}");
            assert_eq!(ours, theirs, "{check}");
        }
        // The load moves, so only the form of the report can be compared.
        let form =
            |(verdict, report): (_, String)| (verdict, report.replace(|c: char| c.is_ascii_digit() || c == '.', ""));
        let [theirs, ours] = run("check_snmp_load.pl -2 -T netsl -w 900,900,900 -c 999,999,999 -f").map(form);
        assert_eq!((theirs.0, &ours), (ok, &theirs));
    });
}

/// The groups and tables of the exporter's modules hrSystem, hrStorage, hrDevice, ucd_memory, ucd_la_table and
/// ucd_system_stats. Debian ships the exporter without any module.
const SUBTREES: [&str; 6] = [
    "1.3.6.1.2.1.25.1",
    "1.3.6.1.2.1.25.2",
    "1.3.6.1.2.1.25.3.2",
    "1.3.6.1.4.1.2021.4",
    "1.3.6.1.4.1.2021.10",
    "1.3.6.1.4.1.2021.11",
];

/// A text becomes a label, so a description that changed would start a new series.
fn exporter_module() -> String {
    let mut module = format!("host:\n  auth: {{community: private}}\n  walk: [{}]\n  metrics:\n", SUBTREES.join(", "));
    for object in catalog().iter().filter(|it| SUBTREES.iter().any(|root| it.oid.starts_with(&format!("{root}.")))) {
        let kind = match &*object.base_type {
            _ if object.name == "hrSystemDate" => "DateAndTime",
            _ if object.name == "laLoad" => continue,
            "OCTET STRING" | "OBJECT IDENTIFIER" => "DisplayString",
            "Opaque" => "Float",
            "Counter32" | "Counter64" => "counter",
            _ => "gauge",
        };
        let indexes = if object.table.is_some() { "{labelname: index, type: gauge}" } else { "" };
        module += &format!("  - {{name: {}, oid: {}, type: {kind}, indexes: [{indexes}]}}\n", object.name, object.oid);
    }
    module
}

#[test]
fn the_prometheus_exporter_loses_no_series() {
    lab(|lab| {
        if !have(&["prometheus-snmp-exporter", "curl"]) {
            return;
        }
        let _pair = scene(lab);
        lab.write("snmp.yml", exporter_module());
        lab.spawn("exporter", "prometheus-snmp-exporter --config.file snmp.yml --web.listen-address 127.0.0.1:9116");
        eventually(|| lab.try_sh("curl -s http://127.0.0.1:9116/").status.success(), true);
        let scrape = |port| {
            let url = format!("http://127.0.0.1:9116/snmp?module=host&target=127.0.0.1:{port}");
            let page = lab.sh(&format!("curl --silent --show-error --fail-with-body '{url}'"));
            let samples = page.lines().filter(|line| !line.starts_with('#') && !line.starts_with("snmp_"));
            BTreeMap::<String, String>::from_iter(
                samples.filter_map(|line| line.rsplit_once(' ')).map(|(series, value)| (series.into(), value.into())),
            )
        };
        let [theirs, ours] = PORTS.map(scrape);
        assert!(theirs.len() > 100 && theirs.keys().any(|series| series.contains("\"/run/data\"")), "{theirs:?}");
        assert_eq!(Vec::from_iter(theirs.keys().filter(|series| !ours.contains_key(*series))), [""; 0]);

        let moving = ["ss", "laLoad", "hrSystemUptime", "hrSystemDate", "hrSystemProcesses", "hrStorageUsed"];
        let still = theirs.iter().filter(|(series, _)| !moving.iter().any(|start| series.starts_with(start)));
        let changed = still.filter(|(series, value)| ours[*series] != **value);
        assert_eq!(
            Vec::from_iter(changed.map(|(series, value)| format!("{series} {value} {}", ours[series]))),
            [""; 0]
        );
    });
}
