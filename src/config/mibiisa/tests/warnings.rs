//! Lines that are accepted with a warning, and lines like them that need none.

use std::net::ToSocketAddrs;

use crate::config::mibiisa::*;

#[track_caller]
fn assert_warning(warnings: &[LineMessage], line: usize, words: &str) {
    let is_right =
        |(found, warning): &LineMessage| *found == line && warning.contains(words) && !warning.contains("zq");
    assert!(warnings.len() == 1 && is_right(&warnings[0]), "{words}: {warnings:?}");
}

fn conf(line: &str) -> Conf {
    Conf::parse(format!("read-community a\ntrap-community b\n{line}").as_bytes()).unwrap()
}

#[test]
fn doubtful_lines_of_snmpd_conf() {
    let cases = [
        ("write-community zq#zq-long", "the community ends before it"),
        ("write-community zq#", "the community ends before it"),
        ("read-community \"zq\"", "the quotation marks are part of the community"),
        ("read-community “zq”", "the quotation marks are part of the community"),
        ("system-group-read-community 'zq'", "the quotation marks"),
        ("read-community =zq", "the `=` is part of the community"),
        ("read-community zq,zq2", "a line names one community"),
        ("read-community zq;", "the `;`"),
        ("read-community <zq>", "the angle brackets"),
        ("read-community ${zq}", "no variable is expanded"),
        ("read-community zq\u{200b}", "an invisible character"),
        ("syslocation = Hall 2", "the `=` is part of the text"),
        ("syslocation : Hall 2", "the `:` is part of the text"),
        ("syslocation \"Hall 2\"", "the quotation marks are part of the text"),
        ("syslocation Room #4", "the text ends before it"),
        ("syslocation Hall 2,\n  rack#4", "the text ends before it"),
        ("syslocation Hall 2 // upstairs", "only `#` begins a comment"),
        ("sysdescr Edge \\\n  router", "the backslash"),
        ("syscontact $ADMIN", "no variable is expanded"),
        ("trap-community zq", "line 2 is ignored"),
        ("trap 127.0.0.1 162", "as in `127.0.0.1:162`"),
        ("trap ::1, 1162", "as in `[::1]:1162`"),
        ("trap ::1:162", "write `[::1]:162`"),
        ("trap 127.010.0.1:162", "go to 127.8.0.1"),
        ("trap 0.0.0.0", "only to this host"),
        ("trap fe80::1", "name its link"),
        ("managers 127.000.000.010", "admits 127.0.0.8, because a number that begins with 0 is octal"),
        ("managers 10.77.1", "admits 10.77.0.1, because the last number fills"),
        ("managers 10.77.1.0 255.255.255.0", "there are no netmasks"),
        ("managers 0.0.0.0", "it does not stand for anyone"),
        ("managers ff02::1", "multicast"),
        ("newdevice 6 1000 eth0", "for 1000 Mb/s, write 1000000000"),
        ("newdevice 100000000 6 eth0", "the order is TYPE SPEED NAME"),
        ("newdevice 6 100000000 eth*", "no interface is called eth*"),
        ("sysobjectid 1.3.6.1.2.1.1.2.0", "not below an enterprise"),
    ];
    for (line, words) in cases {
        assert_warning(&conf(line).warnings, 3, words);
    }
    assert_eq!(conf("trap 127.0.0.1 162").trap_hosts, [("127.0.0.1".into(), 162)]);
}

#[test]
fn sound_lines_get_no_warning() {
    let lines = [
        "write-community $3cr=t!:@x # 2nd floor",
        "syslocation \"Orion\" hall, rack 19\u{2033} #upstairs",
        "syscontact Ops <noc@example.net>, https://example.net/a?b=c",
        "managers ::1 10.77.1.0 0cafe 3com.example fe80::1",
        "trap ::1 [::1:162] [::1]:162 fd77::162 fe80::1%eth0 127.0.0.1:162",
        "newdevice 28 9600 sl\nnewdevice 6 0 tap0",
        "sysobjectid .1.3.6.1.4.1.42.2.1.1",
    ];
    for line in lines {
        assert_eq!(conf(line).warnings, [], "{line}");
    }
}

#[test]
fn a_warning_names_the_address_that_the_resolver_gives() {
    for host in ["127.000.000.010", "0177.1", "0x7f.0X1.2.3", "127.1.65535", "2130706433", "0", "127.00.0.1"] {
        let resolved = (host, 0).to_socket_addrs().unwrap().next().unwrap().ip();
        assert_warning(&conf(&format!("managers {host}")).warnings, 3, &format!("admits {resolved},"));
    }
    // These are no addresses. That they do not resolve is warned of later.
    assert_eq!(conf("managers 127.0.0.08 127.0.0.256 256.1 1.2.65536 1.2.3.4.5 1..2 0x").warnings, []);
}

#[test]
fn doubtful_lines_of_the_access_list() {
    let cases = [
        ("managers = * communities = zq#zq", "the word ends before it"),
        ("managers = * communities = 'zq'", "the quotation marks"),
        ("managers = * communities = zq;", "the `;`"),
        ("communities = zq managers = 127.0.0.010", "admits 127.0.0.8"),
        ("communities = zq managers = 10.77. *", "`*` admits anyone"),
    ];
    for (line, words) in cases {
        let acl = Acl::parse(format!("acl = {{#\n{{ access = \"read-only\"#\n{line}\n}} }}").as_bytes()).unwrap();
        assert_warning(&acl.warnings, 3, words);
    }
}

fn resource(line: &str) -> Resource {
    Resource::parse(format!("resource = {{ {{ policy = spawn type = legacy\n{line}\n}} }}").as_bytes()).unwrap()
}

#[test]
fn r_is_found_however_the_command_spells_it() {
    let read_only = |options| resource(&format!("command = \"/usr/lib/snmp/mibiisa {options}\"")).read_only;
    for options in ["-r", "-ar", "-rp $PORT", "-p 161 -r", "-p -r", "-rd3", "'-r'", "–r", "-R", "--read-only"] {
        assert_eq!(read_only(options), Some(2), "{options}");
    }
    for options in ["", "-p $PORT", "-c/etc/rc", "-c r", "--allow-write routes"] {
        assert_eq!(read_only(options), None, "{options}");
    }
    assert_eq!(resource("comand = mibiisa -r").read_only, Some(2));
}

#[test]
fn doubtful_lines_of_the_resource_file() {
    assert_eq!(resource("command = \"mibiisa -r -p $PORT\"").warnings, []);
    assert_warning(&resource("command = \"mibiisa -p 1161\"").warnings, 2, "its -p has no effect");
    assert_warning(&resource("comand = mibiisa").warnings, 2, "taken for `command`");
    assert_warning(&resource("zq = mibiisa.acl").warnings, 2, "unknown key, which is ignored");
}
