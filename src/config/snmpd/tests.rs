use std::fs;
use std::path::Path;

use super::access::Rules;
use super::interfaces::{Override, filter_pattern, link_notifications, saved_alias};
use super::*;
use crate::smi::mib2;

fn conf(text: &str) -> Conf {
    let mut conf = Conf::default();
    conf.parse(text.as_bytes(), Path::new("snmpd.conf"));
    conf
}

/// For each grant, whether it writes and whether it shows ifDescr.
fn judge(text: &str) -> Vec<(bool, bool)> {
    let rules = Rules::read(&conf(text), &mut Findings::default());
    rules.grants.iter().map(|grant| (grant.writes, rules.view_named(&grant.view).reaches(&mib2![2, 2, 1, 2]))).collect()
}

#[test]
fn words_are_split_as_snmpd_splits_them() {
    let conf = conf("  # comment\r\n\t[snmpd] Extend a#b 'c d'\"e\\\"\" f\\ g it's # rest\nx \"open");
    assert_eq!(conf.directives[0].to_string(), "extend line at snmpd.conf:2");
    assert_eq!(conf.directives[0].words(), ["a#b", "c d", "e\"", "f g", "it's"]);
    assert_eq!(conf.directives[1].words(), ["open"]);
}

#[test]
fn includes_are_followed_in_place_and_a_circle_ends() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name: &str| directory.path().join(name);
    fs::create_dir(path("d")).unwrap();
    let main =
        format!("a 1\nincludeFile b\nincludeDir {}\nincludeSearch e.conf\nincludeFile no\nz 1", path("d").display());
    let files = [("main", &*main), ("b", "b 1\nincludeFile main"), ("d/c.conf", "c 1"), ("e.local.conf", "e 1")];
    for (name, text) in files.into_iter().chain([("d/x.conf~", "x 1"), ("d/.y.conf", "y 1")]) {
        fs::write(path(name), text).unwrap();
    }
    let conf = Conf::read(&[path("absent"), path("main")], vec![path("")]);
    assert_eq!(String::from_iter(conf.directives.iter().map(|it| &*it.keyword)), "abcez");
    let [circle, missing] = &conf.warnings[..] else { panic!("{:?}", conf.warnings) };
    assert!(circle.contains("from itself") && missing.ends_with("main:5: there is no no to include"));
}

#[test]
fn a_command_line_is_read_before_and_after_snmpd_has_split_it() {
    for modules in ["-I -smux,mteTrigger", "-I -smux mteTrigger", "-I-smux,mteTrigger"] {
        let line = CommandLine::parse(format!("-LOw -Lf log -fCc a,b {modules} udp:161 -DALL -x/s").split(' '));
        assert!(!line.loads("mteTrigger") && line.loads("ifTable") && line.has('f') && !line.has('A'));
        assert_eq!((line.config_files(), &line.addresses[..]), (vec!["a".into(), "b".into()], &["udp:161".into()][..]));
        assert_eq!(Vec::from_iter(line.values('x')), ["/s"]);
    }
    assert!(!CommandLine::parse(["-I", "ifTable"]).loads("mteTrigger"));
}

#[test]
fn every_form_of_grant_is_understood() {
    assert_eq!(judge("# rocommunity x\nROCOMMUNITY \"a b\"\r\n"), [(false, true)]);
    assert_eq!(judge("rocommunity x default .1.3.6.1.2.1.1"), [(false, false)]);
    assert_eq!(judge("rwuser -s usm u priv .iso.org.dod.internet.mgmt.mib-2"), [(false, true), (true, true)]);
    assert_eq!(judge("authcommunity write x default -V absent"), [(true, false)]);
    assert_eq!(judge("view all included .1 80\naccess g \"\" any noauth exact all none none"), [(false, true)]);
}

#[test]
fn the_longest_entry_of_a_view_decides() {
    let with = |entries: &str| judge(&format!("rouser u priv -V v\nview v included .1\n{entries}"))[0].1;
    assert!(!with("view v excluded interfaces"));
    assert!(with("view v excluded interfaces\nview v included .1.3.6.1.2.1.2.2.1.0.7 ff:a0"));
    assert!(with("view v excluded .1.3.6.1.2.1.2.2.1.2.7\nview other excluded ifTable"));
}

#[test]
fn only_communities_for_the_source_are_offered() {
    let conf = conf(
        "rocommunity a\nrocommunity b 10.0.0.0/8\nrwcommunity c 127.0.0.0/255.0.0.0\nrocommunity6 d
         com2sec s localhost e\ncom2sec s 127.0.0.2 f\nrocommunity g !127.0.0.1",
    );
    let rules = Rules::read(&conf, &mut Findings::default());
    assert_eq!(rules.communities_for("127.0.0.1".parse().unwrap()), ["a", "c", "e"]);
    assert_eq!(rules.communities_for("::1".parse().unwrap()), ["d"]);
}

#[test]
fn an_interface_line_has_numbers_as_c_reads_them() {
    let parse = |line: &str| Override::parse(&conf(line).directives[0]);
    assert_eq!(parse("interface a 0x10 010 # x"), Ok(Override { name: "a".into(), if_type: 16, bits_per_second: 8 }));
    assert!(["interface a 6", "interface a 6 100M", "interface a -1 5"].iter().all(|line| parse(line).is_err()));
}

#[test]
fn a_filters_expression_becomes_a_pattern_or_nothing() {
    let same =
        [("eth", "*eth*"), ("^eth.*", "eth*"), (r"^en[^p]\.1$", "en[!p].1"), ("^eth[0-9]*", "eth*"), ("eth*", "*et*")];
    same.into_iter().for_each(|(regex, pattern)| assert_eq!(filter_pattern(regex).unwrap(), pattern));
    ["(a|b)", "a*b", "^a[0-9]*$", "[[:digit:]]", r"\d", "[a"]
        .into_iter()
        .for_each(|it| assert_eq!(filter_pattern(it), None));
}

#[test]
fn a_saved_alias_is_quoted_or_hexadecimal() {
    let alias = |value: &str| saved_alias(&conf(&format!("ifXTable .118 14:0 18:{value} $")).directives[0]);
    assert_eq!(alias("\"a b\""), Some((118, b"a b".into())));
    assert_eq!(alias("0x612dc3a9"), Some((118, "a-é".into())));
    assert_eq!([alias("0x"), alias("0x6"), alias("0xé")], [Some((118, vec![])), None, None]);
}

#[test]
fn only_lines_about_links_count_as_link_notifications() {
    let lines = |text: &str| Vec::from_iter(link_notifications(&conf(text)).iter().map(|it| it.place.line));
    assert_eq!(lines("linkUpDownNotifications no\ndefaultMonitors yes\nmonitor load laErrorFlag != 0"), [0; 0]);
    assert_eq!(lines("linkUpDownNotifications yes\nmonitor -r 9 x IF-MIB::ifOperStatus != 1"), [1, 2]);
    assert_eq!(lines("notificationEvent e .1.3.6.1.6.3.1.1.5.3\nmonitor -e e x ifAdminStatus == 2"), [2]);
}
