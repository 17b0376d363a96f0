use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use crate::config::mibiisa::*;
use crate::tests::seeded;

const SAMPLE: &str = "SysLocation  Zürich, Saal 3  # upstairs\nREAD-COMMUNITY clé\nmanagers a b\n\nmanagers ::1,c\n";

#[track_caller]
fn assert_error<T>(outcome: Result<T, LineMessage>, line: usize, words: &str) {
    let (found, cause) = outcome.err().expect(words);
    assert!(found == line && cause.contains(words) && !cause.contains("secret"), "{found}: {cause}");
}

#[test]
fn every_form_of_a_file_gives_the_same() {
    let clean = Conf::parse(SAMPLE.as_bytes()).unwrap();
    assert_eq!(clean.location, "Zürich, Saal 3");
    assert_eq!(clean.managers.as_deref().unwrap(), ["a", "b", "::1", "c"]);
    let forms = [
        format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n")).into_bytes(),
        SAMPLE.replace('\n', "\r").into_bytes(),
        SAMPLE.replace('\n', " \t\n  ").into_bytes(),
        SAMPLE.chars().map(|c| c as u8).collect(),
        SAMPLE.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    assert!(forms.iter().all(|form| Conf::parse(form).unwrap() == clean));
}

#[test]
fn a_text_wraps_onto_lines_that_are_indented_below_it() {
    let text = "  sysdescr  Sun Fire 4800, Company\n    Property Number 123456\n\t(leased)\n  syscontact\n   Cliff\n\
                \x20    read-community a";
    let conf = Conf::parse(text.as_bytes()).unwrap();
    assert_eq!(conf.descr.unwrap(), "Sun Fire 4800, Company Property Number 123456 (leased)");
    assert_eq!((&*conf.contact, conf.communities.len(), conf.warnings), ("Cliff", 1, vec![]));
}

#[test]
fn what_may_be_an_entry_is_never_taken_for_more_text() {
    let lines = [
        " manager a",
        " managers=a",
        " write-comunity secret",
        " rwcommunity secret",
        " my-community secret",
        " ;write-community secret",
        " // write-community secret",
        "Property Number 123",
    ];
    for line in lines {
        assert_error(Conf::parse(format!("read-community a\nsysdescr b\n{line}").as_bytes()), 3, "");
    }
    assert_error(Conf::parse(b"read-community a\nsysdescr b\n\n Property"), 4, "unknown keyword");
}

#[test]
fn a_community_matches_in_utf_8_and_in_latin_1() {
    let files = Files { conf: Conf::parse("read-community clé".as_bytes()).unwrap(), ..Files::default() };
    let names = files.access(&crate::config::Hosts::default()).communities.into_iter().map(|community| community.name);
    assert_eq!(Vec::from_iter(names), ["clé".as_bytes(), b"cl\xe9"]);
}

#[test]
fn trap_hosts_take_a_port() {
    let conf = Conf::parse(b"read-community a\ntrap-community b\ntrap h h:1 ::1 [::1] [fe80::1%eth0]:2").unwrap();
    let expected = [("h", 162), ("h", 1), ("::1", 162), ("::1", 162), ("fe80::1%eth0", 2)];
    assert_eq!(conf.trap_hosts, expected.map(|(name, port)| (name.to_owned(), port)));
}

#[test]
fn a_mistake_in_snmpd_conf_has_its_line_and_no_community() {
    let long = format!("syscontact {}", "x".repeat(256));
    let cases = [
        ("manager a", "did you mean `managers`?"),
        ("write-community=secret", "must be followed by a space"),
        ("read-community = secret", "there is no `=` in this file"),
        ("read-community : secret", "there is no `:` in this file"),
        ("managers = a", "there is no `=` in this file"),
        ("trap-version =1", "there is no `=` in this file"),
        ("read-community \"secret word\"", "quotation marks do not join words"),
        ("managers “a”", "remove the quotation marks"),
        ("write-community secret 10.0.0.1", "expected one word"),
        ("write-community #secret", "the community is missing"),
        ("  Property Number 123", "on one line"),
        ("rwcommunity secret", "it is net-snmp's"),
        ("trap_community secret", "did you mean `trap-community`?"),
        ("; secret", "does not begin with a keyword"),
        ("managers", "no host is named"),
        ("managers 10.0.0.0/8", "not the name or address of one host"),
        ("trap host:0", "a port from 1 to 65535"),
        ("trap host", "add `trap-community NAME`"),
        ("trap-version 3", "expected 1 or 2c"),
        ("newdevice eth0 6 100", "newdevice: expected an ifType"),
        ("newdevice 0 100 eth0", "newdevice: expected an ifType"),
        ("sysobjectid 1.40", "expected a numeric OID"),
        ("sysdescr a\x1bb", "control character"),
        (&long, "at most 255"),
    ];
    for (line, words) in cases {
        assert_error(Conf::parse(format!("# A comment.\nread-community secret\n{line}\n").as_bytes()), 3, words);
    }
    assert_error(Conf::parse(b""), 1, "there is no default");
    assert_error(Conf::parse(b"sysName a\nrocommunity secret default\n"), 2, "this is net-snmp's snmpd.conf");
}

#[test]
fn an_access_list_has_free_form() {
    let text = "# Who.\nACL={{Communities=a,\n b access=READ-WRITE managers=h1 h2}\n\
                {managers = h3, * access = read-only communities = \"c#\"}}\ntrap = { { hosts = h { trap-num = 1 } } }";
    let acl = Acl::parse(text.as_bytes()).unwrap();
    let entries = acl.entries.iter().map(|entry| {
        (entry.line, entry.communities.join(" "), entry.may_write, entry.managers.as_ref().map(|names| names.join(" ")))
    });
    assert_eq!(Vec::from_iter(entries), [(2, "a b".into(), true, Some("h1 h2".into())), (4, "c#".into(), false, None)]);
    assert_eq!(acl.traps, Some(5));
}

#[test]
fn a_mistake_in_the_other_files_has_its_line_and_no_community() {
    let cases = [
        ("{ communities = secret access = read-only }}", "needs communities, access and managers"),
        ("{ communities = secret access = write managers = * }}", "expected read-only or read-write"),
        ("{ communities = secret access = read-only managers = }}", "expected `KEY = VALUE`"),
        ("{ communities = secret communities = secret }}", "has communities twice"),
        ("{ secret = a }}", "expected communities, access or managers"),
        ("{ \x1b[32mcommunities = secret }}", "a control character"),
        ("{ communities = \"secret }}", "quotation mark"),
        ("{ communities = secret", "never closed"),
        ("}}", "closes nothing"),
        (&"{".repeat(100_000), "nested more than 8 deep"),
    ];
    for (rest, words) in cases {
        assert_error(Acl::parse(format!("acl = {{\n{rest}").as_bytes()), 2, words);
    }
    assert_error(Resource::parse(b"resource = {{\nsecurty = \"a\" }}"), 2, "did you mean `security`?");
    assert_error(Resource::parse(b"resource = {{ security = a }\n{ security = b }}"), 2, "one security line");
    assert_error(Resource::parse(b"resource = {{ policy = spawn\nsecurity \"a\" }}"), 2, "expected `KEY = VALUE`");
}

proptest! {
    #![proptest_config(seeded())]

    #[test]
    fn any_jumble_is_parsed_or_refused_at_one_of_its_lines(
        words in vec(select(Vec::from_iter(
            "\n|\n|\r|{|}|=|,|\"|#|*|é|\0|[::1]|:|1|acl = {|communities =|access = read-only|managers|trap|security =|\
             read-community|trap-community|newdevice|sysobjectid|sysdescr".split('|'),
        )), 0..30),
        separator in select(vec!["", " "]),
    ) {
        let bytes = words.join(separator).into_bytes();
        let mistakes = [Conf::parse(&bytes).err(), Acl::parse(&bytes).err(), Resource::parse(&bytes).err()];
        for (line, _) in mistakes.into_iter().flatten() {
            prop_assert!((1..=lines(&bytes).len().max(1)).contains(&line));
        }
    }
}
