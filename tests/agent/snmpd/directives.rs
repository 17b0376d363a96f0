//! The system group, `override`, interfaces, untidy files, and `check-config --snmpd`.

use nix::sys::signal::SIGTERM;

use super::*;
use crate::lab::{KMIBD, eventually, lab};

/// What real files have. snmpd starts on it.
const UNTIDY: &str = "\tSYSLOCATION   \"Rack 4\" # upstairs
rocommunity public   # a comment
rouser nobodyByThatName
view unused included .1.3.6.1.2.1.1
com2sec local localhost private
com2sec local localhost private
com2sec remote no-such-host.invalid private
rocommunity hunter2 10.1.2.3/8
authCommunity log,execute,net traps
disableAuthorization yes
monitor -r 60 load laErrorFlag != 0
includeFile absent.conf
sysLocatoin here
trap2sink
hunter2
agentaddress unix:/run/snmp,udp:161
";

#[test]
fn configured_values_are_snmpds_and_read_only() {
    lab(|lab| {
        let conf =
            "rwcommunity private\nsysLocation \"Rack 4\" # upstairs\nsysContact \"\"\nsysName edge\nsysDescr a  router
                    sysObjectID .1.3.6.1.4.1.32473.1\nsysServices 72\nauthtrapenable 2\n";
        let scalars = [1, 2, 4, 5, 6, 7].map(|number| format!(".1.3.6.1.2.1.1.{number}.0")).join(" ");
        let agents = start_both(lab, conf);
        assert!(same_answer(lab, &format!("snmpget -v2c -c private AGENT {scalars}")).contains("upstairs"));
        for varbind in
            [".1.3.6.1.2.1.1.4.0 s x", ".1.3.6.1.2.1.1.5.0 s x", ".1.3.6.1.2.1.1.6.0 s x", ".1.3.6.1.2.1.11.30.0 i 1"]
        {
            assert!(same_answer(lab, &format!("snmpset -v2c -c private AGENT {varbind}")).contains("notWritable"));
        }
        _ = agents.map(|agent| agent.stop(SIGTERM));

        let _agents = start_both(lab, "rwcommunity private\n");
        same_answer(lab, &format!("snmpget -v2c -c private AGENT {}", scalars.rsplit_once(' ').unwrap().0));
        assert!(same_answer(lab, &format!("snmpset -v2c -c private AGENT {SYS_LOCATION} s x")).contains("\"x\""));
    });
}

#[test]
fn an_override_hides_one_instance_or_adds_one() {
    lab(|lab| {
        lab.veth("left", "right");
        let root = ".1.3.6.1.4.1.32473";
        let conf = format!(
            "rwcommunity private
             override .1.3.6.1.2.1.2.2.1.2.1 octet_str \"the loopback\"\noverride .1.3.6.1.2.1.1.1.0 octet_str 0x41ff
             override -rw {root}.1.0 integer -5\noverride {root}.2.0 uinteger 4000000000\noverride {root}.3.0 counter 7
             override {root}.4.0 timeticks 100\noverride {root}.5.0 object_id .1.3.9\noverride {root}.1.0 integer 6\n"
        );
        let _agents = start_both(lab, conf);
        for command in [
            "snmpbulkwalk OPTIONS .1.3.6.1.2.1.2.2.1.2",
            "snmpget OPTIONS .1.3.6.1.2.1.1.1.0",
            "snmpwalk OPTIONS ROOT",
            "snmpset OPTIONS ROOT.1.0 i 9; snmpget OPTIONS ROOT.1.0",
            "snmpset OPTIONS ROOT.1.0 s nine",
            "snmpset OPTIONS ROOT.1.0 i 10 ROOT.2.0 u 1 || snmpget OPTIONS ROOT.1.0",
        ] {
            let command = command.replace("OPTIONS", "-v2c -c private AGENT").replace("ROOT", root);
            assert!(same_answer(lab, &format!("{{ {command}; }}")).contains("iso.3.6.1"));
        }
    });
}

#[test]
fn interfaces_look_as_under_snmpd_unless_kmibd_toml_says_otherwise() {
    lab(|lab| {
        let conf = "rwcommunity private\ninterface wan 23 64000\ninclude_ifmib_iface_prefix an br\n";
        let [kmibd, _snmpd] = start_both(lab, conf);
        // snmpd makes the rows of the links that are there at its start before it has read its file. So lo has one.
        lab.sh("ip link add wan up type veth peer lan; ip link add br0 type bridge");
        eventually(|| Snmpd.client("-v2c -c private").column("ifName").len(), 4);
        for column in [2, 3, 5, 8] {
            same_answer(lab, &format!("snmpwalk -v2c -c private AGENT .1.3.6.1.2.1.2.2.1.{column} | tail -n 3"));
        }
        assert_eq!(
            Vec::from_iter(Kmibd.client("-v2c -c private").column("ifName").into_values()),
            ["lan", "wan", "br0"]
        );
        kmibd.stop(SIGTERM);

        let config = lab.write("kmibd.toml", "compat = 'none'\ndeny_write = ['alias']");
        let kmibd =
            lab.spawn("kmibd", &Kmibd.command(lab, conf, "var", "").replace("/dev/null", config.to_str().unwrap()));
        kmibd.await_log("serving SNMP");
        let (snmp, wan) = (Kmibd.client("-v2c -c private"), lab.ifindex("wan"));
        assert_eq!(
            [snmp.get(&format!("ifType.{}", lab.ifindex("br0"))), snmp.get(&format!("ifType.{wan}"))],
            ["209", "23"]
        );
        assert_eq!(snmp.set(&[&format!("ifAlias.{wan} s x")]), Err(format!("notWritable at ifAlias.{wan}")));
        snmp.set(&[&format!("ifAdminStatus.{wan} i 2")]).unwrap();
    });
}

#[test]
fn an_untidy_file_starts_with_one_warning_for_each_line_that_is_not_obeyed() {
    lab(|lab| {
        let (_snmpd, kmibd) = (Snmpd.start(lab, UNTIDY.replace(",udp:161", "")), Kmibd.start(lab, UNTIDY));
        assert!(same_answer(lab, &format!("snmpget -v2c -c public AGENT {SYS_LOCATION}")).contains("Rack 4"));
        let checked = lab.sh("$KMIBD check-config --config /dev/null --snmpd etc/snmpd.conf");
        for report in [warnings(&kmibd).join("\n"), checked] {
            let line = |text: &str| text.split_once("snmpd.conf:")?.1.split(':').next()?.parse().ok();
            let mut lines = Vec::<u32>::from_iter(report.lines().filter_map(line));
            lines.sort();
            assert_eq!(lines, [7, 8, 10, 11, 12, 13, 14, 15, 16], "{report}");
            assert!(report.contains("did you mean sysLocation?") && !report.contains("hunter2"), "{report}");
        }
    });
}

#[test]
fn debians_own_file_needs_no_edit() {
    lab(|lab| {
        // Only root may read the installed file, so this is its text.
        let conf = "sysLocation    Sitting on the Dock of the Bay\nsysServices    72\nmaster  agentx
                    view   systemonly  included   .1.3.6.1.2.1.1\nview   systemonly  included   .1.3.6.1.2.1.25.1
                    rocommunity  public default -V systemonly\nrocommunity6 public default -V systemonly
                    rouser authPrivUser authpriv -V systemonly\n";
        lab.sh("mount -t tmpfs tmpfs /var");
        let kmibd = Kmibd.start(lab, conf);
        assert_eq!(warnings(&kmibd), [""; 0]);
        lab.sh("test -S /var/agentx/master");
        assert_eq!(Kmibd.client("-v2c -c public").get("ifNumber.0"), "noSuchObject");
    });
}

#[test]
fn doubt_about_access_stops_the_start_and_fails_the_check() {
    lab(|lab| {
        for line in [
            "view all exclude .1.3.6.1.6",
            "view all excluded someTable",
            "view all excluded .1.3 zz",
            "rocommunity hunter2 10.0.0.0/33",
            "rocommunity hunter2 default -v systemonly",
            "rouser alice privacy",
            "com2sec local hunter2",
            "group g v2 local",
            "access g \"\" any noauth exact all",
            "vacmGroup 1 3 3 0x61 0x62",
            "sourceFilterType acceptlist",
            "[snmp] disableSNMPv1 please",
            "agentaddress 127.0.0.1:snmp",
        ] {
            let start = Kmibd.command(lab, format!("rocommunity public\n{line}\n"), "var", "");
            for command in [&*start, "$KMIBD check-config --config /dev/null --snmpd etc/snmpd.conf"] {
                let output = lab.try_sh(command);
                let said = text(&output.stderr);
                assert!(output.status.code() == Some(2) && said.contains("etc/snmpd.conf:2: "), "{line}: {said}");
                assert!(!said.contains("hunter2") && !lab.path("var").exists(), "{line}: {said}");
            }
        }
    });
}

#[test]
fn a_file_as_editors_save_it_gives_the_same_agent() {
    lab(|lab| {
        let clean = format!("sysLocation Zürich\nview v included .1.3.6.1.2.1.1\nrouser alice priv -V v\n{ALICE}\n");
        let utf_16 = Vec::from_iter(format!("\u{feff}{clean}").encode_utf16().flat_map(u16::to_le_bytes));
        let latin_1 = Vec::from_iter(clean.chars().map(|character| character as u8));
        let spaced = format!("\u{feff}{}", clean.replace('\n', " \r\n\t"));
        for file in [clean.clone().into(), utf_16, latin_1, spaced.into()] {
            lab.sh("rm -rf var-*");
            let kmibd = Kmibd.start(lab, file);
            assert_eq!(Kmibd.client(AS_ALICE).get(SYS_LOCATION), "Zürich");
            assert_eq!(warnings(&kmibd), [""; 0]);
            kmibd.stop(SIGTERM);
        }
    });
}

#[test]
fn every_directive_of_snmpd_is_known_and_in_the_manual() {
    lab(|lab| {
        let ours = lab.sh(&format!("{KMIBD} snmpd -H"));
        let theirs =
            lab.sh("snmpd -H 2>&1 | sed -n '/In snmpd.conf/,/In snmp.conf/p' | awk '/^    [a-zA-Z]/ { print $1 }'");
        let is_known =
            |keyword: &&str| ours.lines().any(|line| line.split(' ').next().unwrap().eq_ignore_ascii_case(keyword));
        assert!(theirs.lines().count() > 90);
        assert_eq!(Vec::from_iter(theirs.lines().filter(|keyword| !is_known(keyword))), [""; 0]);

        let page = include_str!("../../../docs/snmpd-directives.md");
        for (keyword, fate) in ours.lines().map(|line| line.split_once(' ').unwrap()) {
            let heading = format!("## {}", fate.trim_start().split(':').next().unwrap());
            let section =
                page.split("\n## ").find(|section| format!("## {}", section.to_lowercase()).starts_with(&heading));
            assert!(section.unwrap().contains(&format!("`{keyword}`")), "{keyword} is missing under {heading}");
        }
    });
}
