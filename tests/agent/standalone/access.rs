//! The four views, the managers, the access list and `-r`.

use super::*;
use crate::lab::{eventually, lab, oid, text};

const COMMUNITIES: &str = "system-group-read-community sr\nsystem-group-write-community sw
                           read-community r\nwrite-community w\nwrite-community private\n";

/// What a community may do with the system group and with the rest, as `r`, `w` and `-`.
const VIEWS: [(&str, [&str; 2]); 4] =
    [("sr", ["r-", "--"]), ("sw", ["rw", "--"]), ("r", ["r-", "r-"]), ("w", ["rw", "rw"])];

fn from(source: &str, version: &str, community: &str) -> String {
    format!("-v{version} -c {community} --clientaddr={source} 127.0.0.1")
}

/// Tries every operation on an instance, whose column's first instance it is.
fn rights(snmp: &Snmp, instance: &str) -> String {
    let (instance, is_v1) = (oid(instance), snmp.target[0] == "-v1");
    let column = instance.rsplit_once('.').unwrap().0;
    let finds = |program, name: &str| {
        let found =
            snmp.run(program, &[name.into()]).inspect_err(|error| assert!(error.contains("noSuchName"), "{error}"));
        found.is_ok_and(|found| found[0].oid == instance && !found[0].value.starts_with("noSuch"))
    };
    let reads = finds("snmpget", &instance);
    assert_eq!(finds("snmpgetnext", column), reads);
    assert!(is_v1 || finds("snmpbulkget", column) == reads);
    let refusal = if is_v1 { "noSuchName" } else { "noAccess" };
    let written =
        snmp.set(&[&format!("{instance} s text")]).inspect_err(|error| assert!(error.starts_with(refusal), "{error}"));
    format!("{}{}", if reads { 'r' } else { '-' }, if written.is_ok() { 'w' } else { '-' })
}

/// Every operation goes unanswered, and is counted.
fn assert_ignored(lab: &Lab, target: &str) {
    let before = counter(4);
    let operations = [("get", ""), ("getnext", ""), ("bulkget", ""), ("set", "s intruder")];
    let operations =
        Vec::from_iter(operations.into_iter().filter(|(name, _)| *name != "bulkget" || target.contains("-v2c")));
    for (name, value) in &operations {
        for instance in [SYS_CONTACT, &oid("ifAlias.1")] {
            let output = lab.try_sh(&format!("snmp{name} -t 0.02 -r 0 {target} {instance} {value}"));
            assert!(text(&output.stderr).contains("Timeout"), "{name} {target}: {output:?}");
        }
    }
    assert_eq!(counter(4) - before, 2 * operations.len() as u64, "{target}");
}

#[test]
fn each_community_source_operation_and_subtree() {
    lab(|lab| {
        start(lab, format!("{COMMUNITIES}managers 127.0.0.1\nmanagers 127.0.0.2"), "");
        for version in ["1", "2c"] {
            for (community, expected) in VIEWS {
                for source in ["127.0.0.1", "127.0.0.2"] {
                    let snmp = Snmp::with(&from(source, version, community));
                    let found = [SYS_CONTACT, "ifAlias.1"].map(|instance| rights(&snmp, instance));
                    assert_eq!(found, expected, "{:?}", snmp.target);
                }
                assert_ignored(lab, &from("127.0.0.3", version, community));
            }
            ["W", "wx", "s", "''"].iter().for_each(|wrong| assert_ignored(lab, &from("127.0.0.1", version, wrong)));
        }
        assert_eq!([SYS_CONTACT, "ifAlias.1"].map(|name| Snmp::default().get(name)), ["text", "text"]);
    });
}

#[test]
fn the_system_view_has_the_two_system_groups_and_no_more() {
    lab(|lab| {
        start(lab, COMMUNITIES, "");
        let names = |community| {
            let walked = Snmp::with(&from("127.0.0.1", "2c", community)).walk("1.3");
            Vec::from_iter(walked.into_iter().map(|varbind| varbind.oid))
        };
        let mut expected = names("r");
        expected.retain(|oid| oid.starts_with("1.3.6.1.2.1.1.") || oid.starts_with("1.3.6.1.4.1.42.3.1."));
        assert_eq!(names("sr"), expected);

        let mixed = Snmp::with("-v2c -c sw 127.0.0.1").set(&[&format!("{SYS_CONTACT} s half"), "ifAlias.1 s half"]);
        assert_eq!((mixed, Snmp::default().get(SYS_CONTACT)), (Err("noAccess at ifAlias.1".into()), String::new()));
    });
}

#[test]
fn read_only_refuses_every_write() {
    lab(|lab| {
        start(lab, PRIVATE, "-r");
        for write in [&*format!("{SYS_CONTACT} s x"), &format!("{AUTHEN_TRAPS} i 2"), "ifAlias.1 s x"] {
            assert!(Snmp::default().set(&[write]).unwrap_err().starts_with("notWritable"));
        }
    });
}

#[test]
fn managers_that_do_not_resolve_admit_nobody_until_they_do() {
    lab(|lab| {
        lab.sh("touch hosts; echo 'hosts: files' > nsswitch; mount --bind hosts /etc/hosts; mount --bind nsswitch /etc/nsswitch.conf");
        let kmibd = start(lab, format!("{PRIVATE}managers station"), "");
        kmibd.await_log("cannot resolve station");
        ask_in_vain(lab, "-v2c -c private 127.0.0.1");
        kmibd.await_log("refused a request from 127.0.0.1: it is not among the managers");
        lab.write("hosts", "127.0.0.1 station\n");
        let answer = lab.sh("snmpget -v2c -c private -Oqv -t 1 -r 90 127.0.0.1 1.3.6.1.2.1.2.1.0");
        assert_eq!((&*answer, kmibd.logged("station resolves now").len()), ("1", 1));
    });
}

#[test]
fn the_access_list_narrows_what_the_communities_give() {
    lab(|lab| {
        let acl = "acl = {
            { communities = w, sw, unknown \n access = read-only \n managers = * }
            { communities = w, private, r \n access = read-write \n managers = 127.0.0.1,127.0.0.2 }
        }
        trap = { }";
        write(lab, "mibiisa.acl", acl);
        write(
            lab,
            "mibiisa.rsrc",
            r#"resource = { { security = "/old/place/mibiisa.acl" command = "mibiisa -p $PORT" } }"#,
        );
        let kmibd = start(lab, COMMUNITIES, "");
        let cases =
            [("2", "w", ["rw", "rw"]), ("3", "w", ["r-", "r-"]), ("2", "r", ["r-", "r-"]), ("2", "sw", ["r-", "--"])];
        for (host, community, expected) in cases {
            let snmp = Snmp::with(&from(&format!("127.0.0.{host}"), "2c", community));
            assert_eq!(
                [SYS_CONTACT, "ifAlias.1"].map(|instance| rights(&snmp, instance)),
                expected,
                "{:?}",
                snmp.target
            );
        }
        for (source, community) in [("127.0.0.3", "r"), ("127.0.0.1", "sr"), ("127.0.0.1", "unknown")] {
            assert_ignored(lab, &from(source, "2c", community));
        }
        for warning in ["mibiisa.acl:2: a community here gives nothing", "that nobody can use"] {
            kmibd.await_log(warning);
        }
    });
}

#[test]
fn a_community_can_name_a_bridge() {
    lab(|lab| {
        lab.veth("port", "peer");
        lab.sh("ip link add br0 type bridge; ip link add br1 type bridge; ip link set port master br1");
        start(lab, format!("{PRIVATE}read-community a@b"), "");
        let ports = |community| Snmp::with(&format!("-v2c -c {community} 127.0.0.1")).number("dot1dBaseNumPorts.0");
        assert_eq!(["private@br0", "private@br1", "a@b@br1"].map(ports), [0, 1, 1]);
        assert_ignored(lab, "-v1 -c private@br2 127.0.0.1");
        lab.sh("ip link add br2 type bridge");
        assert_eq!(ports("private@br2"), 0);
    });
}

#[test]
fn refusals_are_logged_without_the_community() {
    lab(|lab| {
        let kmibd = start(lab, "write-community private\nread-community hunter2", "-d 3");
        ask_in_vain(lab, "-v2c -c hunter3 127.0.0.1");
        Snmp::with("-v2c -c hunter2 127.0.0.1").set(&["ifAlias.1 s x"]).unwrap_err();
        eventually(|| kmibd.logged("refused a request from 127.0.0.1").len(), 2);
        assert_eq!([kmibd.logged("hunter"), kmibd.logged("68:75:6e:74")].concat(), [""; 0]);
    });
}
