//! What kmibd registers: enough to beat snmpd's modules, and nothing that hides or breaks anything else.

use std::collections::BTreeSet;

use nix::sys::signal::{SIGHUP, SIGKILL, SIGTERM};

use crate::daemon::answerer;
use crate::lab::{Lab, Master, Process, Release, Snmp, catalog, eventually, lab, lab_with, oid};

const NS_MODULE_NAME: &str = "1.3.6.1.4.1.8072.1.2.1.1.4";
pub const IF_ALIAS: &str = ".1.3.6.1.2.1.31.1.1.1.18";

/// A row of nsModuleTable in the default context. The subtree ends with a dot.
#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Registration {
    subtree: String,
    priority: u8,
    holder: String,
}

fn registrations(snmp: &Snmp) -> BTreeSet<Registration> {
    // The index is the context, the length of the OID, the OID and the priority.
    let parse = |(index, holder): (String, String)| {
        let (subtree, priority) = index.strip_prefix("0.")?.split_once('.')?.1.rsplit_once('.')?;
        Some(Registration { subtree: format!("{subtree}."), priority: priority.parse().ok()?, holder })
    };
    snmp.column(NS_MODULE_NAME).into_iter().filter_map(parse).collect()
}

/// The scalars of the ip, icmp, tcp and udp groups that a walk finds.
fn scalars(snmp: &Snmp) -> Vec<String> {
    let walked = (4..=7).flat_map(|group| snmp.walk(&format!("1.3.6.1.2.1.{group}")));
    walked.map(|varbind| varbind.oid).filter(|oid| oid.split('.').count() == 9).collect()
}

fn beats_snmpd_and_leaves_it_whole(lab: &Lab, master: Master) {
    lab.snmpd(master);
    let snmp = Snmp::default();
    let (theirs, whole) = (registrations(&snmp), scalars(&snmp));
    assert!(whole.len() > 40, "{whole:?}");
    for signal in [SIGTERM, SIGKILL] {
        let kmibd = lab.kmibd("enable = ['host', 'sgi', 'sun', 'trap-subscription', 'repeater', 'port-security']");
        let all = registrations(&snmp);
        for object in catalog().iter().filter(|object| !object.stays_with_snmpd()) {
            let instance = format!("{}.0.", object.oid);
            let covering = all.iter().filter(|it| instance.starts_with(&it.subtree));
            let winner = covering.max_by_key(|it| (it.subtree.matches('.').count(), u8::MAX - it.priority)).unwrap();
            assert!(winner.holder.starts_with("AgentX"), "{winner:?} answers for {}", object.name);

            // Nothing of snmpd's shows within our tables, not even a column that we lack.
            let table = object.table.as_ref().map_or(instance.clone(), |table| oid(table) + ".");
            for within in theirs.iter().filter(|it| it.subtree.starts_with(&table)) {
                assert!(all.iter().any(|it| it.subtree == within.subtree && it.priority < 127), "{within:?}");
            }
        }
        if let Master::Stock = master {
            // Only the builds of RPM systems have the first two, and only conda-forge's lacks the others.
            let elsewhere = "ipv4InterfaceTable ipv6InterfaceTable dot3StatsTable lmTempSensorsTable lmFanSensorsTable \
                             lmVoltSensorsTable diskIOTable";
            let is_elsewhere = |subtree: &str| elsewhere.split(' ').any(|name| subtree.starts_with(&(oid(name) + ".")));
            for ours in all.difference(&theirs).filter(|it| it.priority < 127) {
                let contested = theirs.iter().any(|it| it.subtree == ours.subtree);
                assert!(contested || is_elsewhere(&ours.subtree), "{ours:?} is finer than snmpd's");
            }
        }
        kmibd.stop(signal);
        eventually(|| registrations(&snmp) == theirs, true);
        assert_eq!(scalars(&snmp), whole);
    }
}

#[test]
fn beats_debians_stock_master() {
    lab(|lab| beats_snmpd_and_leaves_it_whole(lab, Master::Stock));
}

#[test]
fn beats_debians_lean_master() {
    lab(|lab| beats_snmpd_and_leaves_it_whole(lab, Master::Lean));
}

#[test]
fn beats_conda_forges_stock_master() {
    lab_with(Release::CondaForge, |lab| beats_snmpd_and_leaves_it_whole(lab, Master::Stock));
}

#[test]
fn beats_conda_forges_lean_master() {
    lab_with(Release::CondaForge, |lab| beats_snmpd_and_leaves_it_whole(lab, Master::Lean));
}

/// The line for a `pass` script on `subtree`, which has the one instance `subtree.instance`.
pub fn pass(lab: &Lab, subtree: &str, instance: &str) -> String {
    let script = format!(
        "case $1$2 in -g{subtree}.{instance} | -n{subtree}) printf '%s\\n' {subtree}.{instance} string scripted; esac"
    );
    format!("pass {subtree} /bin/sh {}\n", lab.write(&format!("pass{subtree}"), script).display())
}

/// A second subagent, which serves interface 9000 as a data plane in user space does: a cell at a time.
pub fn data_plane(lab: &Lab) -> Process {
    let cells = ["ifIndex.9000 integer 9000", "ifDescr.9000 octet_str vpp0", "ifName.9000 octet_str vpp0"];
    let lines =
        cells.map(|cell| cell.split_once(' ').map(|(name, value)| format!("override .{} {value}\n", oid(name))));
    lab.write("plane.conf", lines.into_iter().flatten().collect::<String>());
    let socket = lab.path("agentx");
    let plane = lab.spawn("plane", &format!("snmpd -f -C -c plane.conf -Lo -X -x {} -I override", socket.display()));
    eventually(|| Snmp::default().get("ifName.9000"), "vpp0");
    plane
}

#[test]
fn scripts_keep_what_they_served() {
    lab(|lab| {
        lab.sh("ip link add br0 type bridge");
        let scripts = [(IF_ALIAS, "1"), (".1.3.6.1.2.1.17", "1.1.0"), (".1.3.6.1.2.1.5.1", "0")];
        lab.snmpd_with(Master::Stock, &scripts.map(|(subtree, instance)| pass(lab, subtree, instance)).concat());
        let snmp = Snmp::default();
        let walk = || scripts.map(|(subtree, _)| snmp.walk(&subtree[1..]).remove(0));
        let alone = walk();
        assert_eq!(alone.clone().map(|it| format!(".{}", it.oid)), scripts.map(|(it, first)| format!("{it}.{first}")));

        lab.kmibd("");
        assert_eq!((walk(), snmp.walk("1.3.6.1.2.1.17").len()), (alone, 1));
        assert_eq!(snmp.get("ifAlias.1"), "scripted");
        // snmpd has no ifLinkUpDownTrapEnable.
        assert_eq!((answerer(&snmp), &*snmp.get("ifLinkUpDownTrapEnable.1")), ("kmibd", "1"));
    });
}

#[test]
fn another_subagent_keeps_its_rows() {
    lab(|lab| {
        lab.sh("ip link add low index 50 type ifb; ip link add high index 9001 type ifb");
        lab.snmpd(Master::Stock);
        let (snmp, _plane) = (Snmp::default(), data_plane(lab));
        let walk = || snmp.rows(&["ifIndex", "ifDescr", "ifName"]);
        let alone = walk();
        assert_eq!(alone["9000"], "9000 vpp0 vpp0");
        lab.kmibd("");
        assert_eq!((walk(), answerer(&snmp)), (alone, "kmibd"));
    });
}

#[test]
fn a_reload_keeps_the_session_and_lets_no_write_slip_through() {
    lab(|lab| {
        lab.sh("ip link add mgmt0 index 50 up type ifb");
        let protected = "protected_interfaces = ['mgmt*']\n";
        let (snmp, kmibd) = lab.serve(protected);
        let announced = || BTreeSet::from_iter(snmp.column("1.3.6.1.2.1.1.9.1.3").into_values());
        let (first, modules) = (registrations(&snmp), announced());
        let settings = ["enable = ['sun', 'repeater']", "priority = 90", ""];
        std::thread::scope(|scope| {
            let reloads = scope.spawn(|| {
                for (round, setting) in (1..=30).zip(settings.iter().cycle()) {
                    lab.write("kmibd.toml", format!("{protected}{setting}"));
                    kmibd.signal(SIGHUP);
                    eventually(|| kmibd.logged("reloading").len(), round);
                }
            });
            while !reloads.is_finished() {
                assert_eq!(snmp.set(&["ifAdminStatus.50 i 2"]), Err("notWritable at ifAdminStatus.50".into()));
            }
        });
        // The holder's name has the session's number in it.
        eventually(|| registrations(&snmp) == first, true);
        assert_eq!(announced(), modules);
        assert_eq!([kmibd.logged("WARN"), kmibd.logged("ERROR")].concat(), [""; 0]);
    });
}

#[test]
fn a_reload_moves_to_the_master_that_the_settings_name() {
    lab(|lab| {
        lab.snmpd_with(Master::Stock, "agentXSocket tcp:127.0.0.1:705,tcp:127.0.0.1:706");
        lab.write("kmibd.toml", "agentx = 'tcp:127.0.0.1:705'");
        let kmibd = lab.spawn("kmibd", "$KMIBD --config kmibd.toml --state-dir state");
        kmibd.await_log("attached");
        lab.write("kmibd.toml", "agentx = 'tcp:127.0.0.1:706'");
        kmibd.signal(SIGHUP);
        kmibd.await_log("attached to the AgentX master at tcp:127.0.0.1:706");
        assert_eq!(answerer(&Snmp::default()), "kmibd");
    });
}
