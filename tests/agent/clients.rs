//! Real pollers, first against a stock snmpd and then against kmibd, in the same scene.
//!
//! The differences that these tests expect are those that `docs/migrating-from-snmpd.md` explains.

use std::collections::{BTreeMap, BTreeSet};

use nix::sys::signal::SIGTERM;

use crate::lab::{Lab, Master, catalog, eventually, have, lab, oid, text};

/// Runs `poll` against snmpd alone, against kmibd, and against kmibd with `compat`.
fn three_ways<T>(lab: &Lab, poll: impl Fn() -> T) -> [T; 3] {
    lab.without_ipv6();
    lab.veth("port", "peer");
    lab.sh("ip link add br0 up type bridge mcast_snooping 0
            ip link set port master br0 alias uplink
            ip link add name cut up type veth peer name off
            ip link add mv0 link cut up type macvlan");
    lab.await_state("br0", "UP");
    lab.await_state("mv0", "LOWERLAYERDOWN");
    lab.snmpd(Master::Stock);
    let with = |config| {
        let kmibd = lab.kmibd(config);
        (poll(), kmibd.stop(SIGTERM)).0
    };
    [poll(), with(""), with("compat = 'snmpd'")]
}

/// An IF-MIB module like the exporter's own: every column, labelled with the name, description and alias.
fn exporter_module() -> String {
    let mut module = format!(
        "if_mib:\n  auth: {{community: private}}\n  walk: [{}, {}]\n  metrics:\n",
        oid("ifTable"),
        oid("ifXTable")
    );
    let lookups = ["ifAlias", "ifDescr", "ifName"]
        .map(|name| format!("{{labels: [ifIndex], labelname: {name}, oid: {}, type: DisplayString}}", oid(name)));
    let columns = catalog().iter().filter(|object| matches!(object.table.as_deref(), Some("ifTable" | "ifXTable")));
    for column in columns.filter(|column| !column.text) {
        let kind = match &*column.base_type {
            "OCTET STRING" => "PhysAddress48",
            "OBJECT IDENTIFIER" => "OctetString",
            "Counter32" | "Counter64" => "counter",
            _ => "gauge",
        };
        let (name, oid, lookups) = (&column.name, &column.oid, lookups.join(", "));
        let indexes = "[{labelname: ifIndex, type: gauge}]";
        module +=
            &format!("  - {{name: {name}, oid: {oid}, type: {kind}, indexes: {indexes}, lookups: [{lookups}]}}\n");
    }
    module
}

/// The value of each `METRIC INTERFACE`, and the aliases among the labels.
fn scrape(lab: &Lab) -> (BTreeMap<String, String>, BTreeSet<String>) {
    let page = lab.sh("curl --silent --show-error --fail-with-body 'http://127.0.0.1:9116/snmp?target=127.0.0.1'");
    let samples = || page.lines().filter(|line| line.starts_with("if"));
    let label = |line: &str, name: &str| {
        line.split(&format!("{name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
    };
    let value = |line: &str| {
        let metric = line.split('{').next().unwrap();
        (format!("{metric} {}", label(line, "ifName")), line.rsplit(' ').next().unwrap().into())
    };
    (samples().map(value).collect(), samples().map(|line| label(line, "ifAlias")).collect())
}

#[test]
fn the_prometheus_exporter() {
    lab(|lab| {
        if !have(&["prometheus-snmp-exporter", "curl"]) {
            return;
        }
        lab.write("snmp.yml", exporter_module());
        lab.spawn("exporter", "prometheus-snmp-exporter --config.file snmp.yml --web.listen-address 127.0.0.1:9116");
        eventually(|| lab.try_sh("curl -s http://127.0.0.1:9116/").status.success(), true);
        let [snmpd, kmibd, compat] = three_ways(lab, || scrape(lab));

        // The loopback's counters count the polls themselves, and the last two differ for nearly every link.
        let passed_over = ["Octets lo", "UcastPkts lo", "ifConnectorPresent", "ifLinkUpDownTrapEnable"];
        let changes = |ours: &BTreeMap<String, String>| {
            assert!(snmpd.0.keys().all(|key| ours.contains_key(key)), "a series was lost");
            let changed = ours.iter().filter(|(key, value)| snmpd.0.get(*key) != Some(value));
            let changed = changed.filter(|(key, _)| !passed_over.iter().any(|part| key.contains(part)));
            BTreeSet::from_iter(changed.map(|(key, value)| format!("{key} {value}")))
        };
        let mut expected: BTreeSet<_> =
            ["ifSpeed lo 0", "ifHighSpeed lo 0", "ifPromiscuousMode port 1", "ifPromiscuousMode cut 1"]
                .map(String::from)
                .into();
        assert_eq!(changes(&compat.0), expected);
        expected.extend(["ifType br0 209", "ifOperStatus mv0 7"].map(String::from));
        assert_eq!(changes(&kmibd.0), expected);
        assert_eq!([snmpd.1, kmibd.1], [["".into()].into(), ["".into(), "uplink".into()].into()]);

        lab.sh(r"ip link add name $'caf\xe9' up type ifb; ip link set $'caf\xe9' alias $'\xff'");
        lab.kmibd("");
        assert_eq!(scrape(lab).0[r"ifAdminStatus caf\\xe9"], "1");
    });
}

#[test]
fn the_monitoring_plugins() {
    const PLUGINS: &str = "/usr/lib/nagios/plugins";
    lab(|lab| {
        if !have(&[&format!("{PLUGINS}/check_ifstatus")]) {
            return;
        }
        let run = |plugin: &str| {
            let output = lab.try_sh(&format!("{PLUGINS}/{plugin} -H 127.0.0.1 -C private -v 2"));
            (output.status.code().unwrap(), text(&[output.stdout, output.stderr].concat()).trim().to_owned())
        };
        let plugins = [
            "check_ifstatus -I",
            "check_ifoperstatus -d port",
            "check_ifoperstatus -d cut",
            "check_ifoperstatus -d mv0",
        ];
        let [snmpd, kmibd, compat] = three_ways(lab, || plugins.map(run));
        assert_eq!(compat, snmpd);
        assert_eq!([&snmpd, &kmibd].map(|results| results.each_ref().map(|(code, _)| *code)), [[2, 0, 2, 2]; 2]);
        assert_eq!(kmibd[1..3], snmpd[1..3]);
        // check_ifstatus counts down(2) alone.
        assert!(snmpd[0].1.contains("up=4 down=2") && kmibd[0].1.contains("up=4 down=1"), "{kmibd:?}");
        assert!(kmibd[3].1.contains("lower layer"), "{kmibd:?}");
    });
}
