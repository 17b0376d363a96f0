//! pysnmp, which shares no code with net-snmp, and which knows SNMPv2-MIB's names and types by itself.

use super::*;
use crate::lab::{lab, skip};

const PYTHON: &str = "/usr/bin/python3";
const PRELUDE: &str = "from pysnmp.hlapi import *
def run(command, version, *arguments, **options):
    target = UdpTransportTarget(('127.0.0.1', 161), timeout=30, retries=0)
    head = SnmpEngine(), CommunityData('private', mpModel=version), target, ContextData()
    for failure, status, index, varbinds in command(*head, *arguments, **options):
        assert not failure, failure
        for name, value in varbinds:
            if isinstance(value, EndOfMibView): continue  # bulkCmd makes one up at the end of the subtree.
            print(status.prettyPrint() if status else f'{name.prettyPrint()} {type(value).__name__} {value.prettyPrint()}')
def at(oid, *value): return ObjectType(ObjectIdentity(oid), *value)
";

fn with_pysnmp(test: impl FnOnce(&Lab, &dyn Fn(&str) -> Vec<String>)) {
    lab(|lab| {
        if !lab.try_sh(&format!("{PYTHON} -c 'import pysnmp'")).status.success() {
            return skip("python3-pysnmp4 is not installed; scripts/test installs it");
        }
        start(lab, format!("{PRIVATE}syslocation cellar"), "");
        test(lab, &|call| {
            lab.write("client.py", format!("{PRELUDE}run({call})"));
            lab.sh(&format!("{PYTHON} client.py")).lines().map(String::from).collect()
        });
    });
}

#[test]
fn it_gets_sets_and_walks_in_both_versions() {
    with_pysnmp(|lab, run| {
        lab.veth("left", "right");
        let mut links = ["lo", "left", "right"].map(|name| (lab.ifindex(name), name));
        links.sort();
        let names = links.map(|(index, name)| format!("SNMPv2-SMI::mib-2.31.1.1.1.1.{index} OctetString {name}"));
        for walk in ["nextCmd, 0", "nextCmd, 1", "bulkCmd, 1, 0, 2"] {
            assert_eq!(run(&format!("{walk}, at('1.3.6.1.2.1.31.1.1.1.1'), lexicographicMode=False")), names);
        }
        for version in [0, 1] {
            let written = [format!("SNMPv2-MIB::sysLocation.0 DisplayString room {version}")];
            assert_eq!(run(&format!("setCmd, {version}, at('{SYS_LOCATION}', 'room {version}')")), written);
            assert_eq!(run(&format!("getCmd, {version}, at('{SYS_LOCATION}')")), written);
        }
        let refused = [0, 1].map(|version| run(&format!("setCmd, {version}, at('{SYS_DESCR}', 'x')")));
        assert_eq!(refused, [["noSuchName"], ["notWritable"]]);
    });
}

#[test]
fn it_finds_every_object_of_snmpv2_mib_under_our_name_for_it() {
    with_pysnmp(|lab, run| {
        let name = |line: &str| line.strip_prefix("SNMPv2-MIB::").expect(line).split('.').next().unwrap().to_owned();
        let subtrees = ["1.3.6.1.2.1.1", "1.3.6.1.2.1.11", "1.3.6.1.6"];
        let walks = subtrees.map(|subtree| run(&format!("nextCmd, 1, at('{subtree}'), lexicographicMode=False")));
        let mut theirs = Vec::from_iter(walks.iter().flatten().map(|line| name(line)));
        theirs.dedup();
        // Eight scalars and three columns of the system group, thirty of the snmp group, and the serial number.
        assert_eq!(theirs.len(), 8 + 3 + 30 + 1);

        let traced = start(lab, PRIVATE, "-p 1161 -d 2");
        subtrees.iter().for_each(|subtree| drop(Snmp::with("-v2c -c private 127.0.0.1:1161").walk(subtree)));
        theirs.retain(|name| traced.logged(&format!(" {name}.")).is_empty());
        assert_eq!(theirs, [""; 0]);
    });
}
