//! mibiisa's files, at the start and at a reload.

use nix::sys::signal::Signal;

use super::*;
use crate::lab::{eventually, lab, text};

/// Every keyword, as a Windows editor of old would save it.
const EVERYTHING: &[u8] = b"# Caf\xe9\r
SYSDESCR\tSun SNMP Agent, Sun Fire 4800\r
sysContact Ren\xe9e  # not served\r
sysLocation     Room 1515, building 1\r
System-Group-Read-Community public\r
system-group-write-community system\r
read-community  all_public\r
write-community private\r
trap            localhost 127.0.0.2 127.0.0.3 127.0.0.4 127.0.0.5 127.0.0.6\r
trap-community  SNMP-trap\r
kernel-file     /vmunix\r
managers        localhost\r
newdevice 15 100000000 bf\r
newdevice 6 10000000000 bf1\r
";

fn refusal(lab: &Lab) -> String {
    let output = lab.try_sh(&format!("$KMIBD standalone {ARGUMENTS}"));
    assert_eq!(output.status.code(), Some(2));
    let checked = lab.try_sh("$KMIBD check-config conf --config kmibd.toml");
    assert_eq!(text(&checked.stderr), text(&output.stderr));
    text(&output.stderr)
}

#[test]
fn a_file_with_every_keyword() {
    lab(|lab| {
        lab.sh("ip link add bf0 type veth peer name bf1
                echo '127.0.0.1 localhost' > hosts; mount --bind hosts /etc/hosts");
        let crowd: String = (1..=40).map(|host| format!("managers 127.0.1.{host}\r\n")).collect();
        let kmibd = start(lab, [EVERYTHING, crowd.as_bytes()].concat(), "");
        let texts = [SYS_DESCR, SYS_CONTACT, SYS_LOCATION].map(|oid| Snmp::with("-v1 -c public 127.0.0.1").get(oid));
        assert_eq!(texts, ["Sun SNMP Agent, Sun Fire 4800", "Renée", "Room 1515, building 1"]);

        let snmp = Snmp::with("-v2c -c all_public --clientaddr=127.0.1.40 127.0.0.1");
        let device = |name| {
            ["ifType", "ifSpeed", "ifHighSpeed"].map(|column| snmp.number(&format!("{column}.{}", lab.ifindex(name))))
        };
        assert_eq!(["bf0", "bf1"].map(device), [[15, 100_000_000, 100], [6, u32::MAX.into(), 10_000]]);
        assert_eq!(snmp.get(&format!("psProcessName.{}", kmibd.pid())), "kmibd");
        assert_eq!(counter(29), 6);
        assert_eq!((kmibd.logged("snmpd.conf:11: kernel-file is ignored").len(), kmibd.logged("WARN")), (1, vec![]));
    });
}

#[test]
fn the_example_needs_a_community_and_all_its_lines_work() {
    lab(|lab| {
        let example = include_str!("../../../conf/snmpd.conf");
        write(lab, "snmpd.conf", example);
        assert!(refusal(lab).contains("without a community, and there is no default"));

        let enabled =
            example.lines().map(|line| line.strip_prefix('#').filter(|rest| !rest.starts_with(' ')).unwrap_or(line));
        start(lab, Vec::from_iter(enabled).join("\n"), "");
        assert_eq!(Snmp::with("-v2c -c choose-a-reader udp6:[::1]").get(SYS_LOCATION), "Hall 2, rack 14");
        assert_eq!(lab.sh("$KMIBD check-config conf/snmpd.conf --config kmibd.toml"), "conf/snmpd.conf is valid");
    });
}

#[test]
fn a_bad_file_stops_the_start_and_is_named_with_its_line() {
    lab(|lab| {
        lab.sh("mkdir conf; touch kmibd.toml");
        assert!(refusal(lab).starts_with("kmibd: cannot read conf/snmpd.conf: No such file"));
        write(lab, "snmpd.conf", "sysLocation here\nagentaddress 127.0.0.1\nrocommunity public default\n");
        assert!(refusal(lab).starts_with("kmibd: conf/snmpd.conf:2: `agentaddress` shows that this is net-snmp's"));

        write(lab, "snmpd.conf", PRIVATE);
        write(lab, "mibiisa.rsrc", "resource = {\n{ security = \"mibiisa.acl\" } }");
        assert!(
            refusal(lab).starts_with("kmibd: conf/mibiisa.rsrc:2: the access list conf/mibiisa.acl does not exist")
        );
        write(lab, "mibiisa.acl", "acl = {\n\n{ communities = private }\n}");
        assert!(refusal(lab).starts_with("kmibd: conf/mibiisa.acl:3: an entry needs"));
    });
}

#[test]
fn doubtful_files_get_a_warning() {
    lab(|lab| {
        write(lab, "snmpd.conf", PRIVATE);
        let warnings = || lab.sh("$KMIBD check-config conf --config kmibd.toml 2>&1 >/dev/null");
        lab.sh("chmod 640 conf/snmpd.conf");
        assert_eq!(warnings(), "");
        lab.sh("chmod 644 conf/snmpd.conf; touch conf/mibiisa.acl");
        assert!(warnings().contains("run `chmod o= conf/snmpd.conf`"));
        assert!(warnings().contains("conf/mibiisa.acl is not in force"));
    });
}

#[test]
fn doubtful_lines_get_the_same_warnings_from_check_config_and_at_the_start() {
    lab(|lab| {
        write(lab, "mibiisa.rsrc", "resource = { { security = mibiisa.acl\n command = \"mibiisa -a\" } }");
        write(lab, "mibiisa.acl", "acl = { { communities = zq access = read-write\n managers = 127.8 } }");
        let conf =
            "read-community zq#secret\nmanagers 127.000.000.010\ntrap 127.0.0.1 162 alarms\ntrap-community alarms";
        let kmibd = start(lab, conf, "");
        let checked = lab.sh("$KMIBD check-config conf --config kmibd.toml 2>&1");
        let expected = [
            "snmpd.conf:1: read-community: `#` begins a comment, so the community ends before it",
            "snmpd.conf:2: managers: `127.000.000.010` admits 127.0.0.8,",
            "snmpd.conf:3: trap: `162` is no host, and is ignored; write a port as HOST:PORT, as in `127.0.0.1:162`",
            "snmpd.conf: a trap line names only hosts",
            "mibiisa.rsrc:2: the command is not run, so its -a has no effect",
            "mibiisa.acl:2: managers: `127.8` admits 127.0.0.8,",
            "mibiisa.acl:1: read-write allows no write",
        ];
        for log in [checked, kmibd.log()] {
            assert!(expected.iter().all(|warning| log.contains(&format!("WARN conf/{warning}"))), "{log}");
            assert!(!log.contains("zq") && !log.contains("secret"), "{log}");
        }
        // The warnings tell the truth.
        assert_eq!(Snmp::with("-v2c -c zq --clientaddr=127.0.0.8 127.0.0.1").get("ifName.1"), "lo");
        ask_in_vain(lab, "-v2c -c zq --clientaddr=127.0.0.10 127.0.0.1");
    });
}

#[test]
fn r_in_the_command_of_mibiisa_rsrc_refuses_writes_until_a_reload_finds_it_gone() {
    lab(|lab| {
        write(lab, "mibiisa.rsrc", r#"resource = { { command = "/usr/lib/snmp/mibiisa -r -p $PORT" } }"#);
        let (kmibd, snmp) = (start(lab, PRIVATE, ""), Snmp::default());
        assert_eq!(snmp.set(&["ifAlias.1 s x"]).unwrap_err(), "notWritable at ifAlias.1");
        assert_eq!((kmibd.logged("the command has -r").len(), kmibd.logged("WARN")), (1, vec![]));

        write(lab, "mibiisa.rsrc", r#"resource = { { command = "/usr/lib/snmp/mibiisa -p $PORT" } }"#);
        kmibd.signal(Signal::SIGHUP);
        eventually(|| kmibd.logged(READY).len(), 2);
        snmp.set(&["ifAlias.1 s x"]).unwrap();
    });
}

#[test]
fn a_reload_takes_good_files_and_keeps_the_counters() {
    lab(|lab| {
        let kmibd = start(lab, format!("{PRIVATE}read-community old"), "");
        ask_in_vain(lab, "-v2c -c new 127.0.0.1");
        write(lab, "snmpd.conf", "read-community");
        kmibd.signal(Signal::SIGHUP);
        kmibd.await_log("snmpd.conf:1: read-community: the community is missing");
        Snmp::with("-v2c -c old 127.0.0.1").get(SYS_NAME);

        write(lab, "snmpd.conf", format!("{PRIVATE}read-community new\nsyslocation moved"));
        kmibd.signal(Signal::SIGHUP);
        eventually(|| kmibd.logged(READY).len(), 2);
        assert_eq!(Snmp::with("-v2c -c new 127.0.0.1").get(SYS_LOCATION), "moved");
        ask_in_vain(lab, "-v2c -c old 127.0.0.1");
        assert_eq!(counter(4), 2);
        assert!(kmibd.stop(Signal::SIGTERM).success());
    });
}
