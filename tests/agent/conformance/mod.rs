//! Every declared object against its MIB module, and a full walk against the declarations.
//!
//! Nothing here names an object, so a new table is covered as it is. If it needs something in order to have rows,
//! add that to [`populate`].

mod definition;
mod masters;

use definition::{Definition, Mibs};

use crate::lab::{Lab, Object, Snmp, VarBind, catalog, lab, whole_catalog};

const ENABLE_ALL: &str = "enable = ['host', 'sgi', 'sun', 'trap-subscription', 'repeater', 'port-security']";

/// Labels that kmibd declares, and that the installed modules lack. A walk may still not show them.
const EXCUSED_LABELS: [(&str, &str, i64); 3] = [
    // IANA added this one after the revision of 2007 that Debian has.
    ("ifJackType", "sfpPlusDA", 16),
    ("rpJackType", "sfpPlusDA", 16),
    // The column shares its type with ipNetToPhysicalState, but its table has no row for an unresolved neighbour.
    ("ipv6IfNetToMediaState", "incomplete", 7),
];

/// Gives the tables rows.
pub fn populate(lab: &Lab) {
    // Otherwise each IPv6 address would be tentative at first, and change during a walk.
    lab.sh("echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad");
    lab.neighbour("wire", 1);
    lab.veth("port", "peer");
    lab.sh("ip link add br0 up type bridge
            ip link set port master br0 alias 'a port'
            bridge fdb add 02:00:00:00:00:01 dev port master static
            bridge fdb add 02:00:00:00:00:02 dev port master dynamic
            ip link add mv0 link peer up type macvlan
            ip tuntap add tap0 mode tap
            ip route add default via 10.77.1.2
            ip route add blackhole fd77:9::/48
            ip neighbour add fe80::2 dev wire lladdr 02:00:00:00:00:02
            echo 3600000 > /proc/sys/net/ipv4/neigh/wire/base_reachable_time_ms
            ping -q -c 1 10.77.1.2");
    lab.await_state("br0", "UP");
}

#[test]
fn declarations_match_the_mib_modules() {
    let Some(mibs) = Mibs::find() else { return };
    let (objects, mut faults) = (whole_catalog(), Vec::new());
    for (object, definition) in objects.iter().zip(mibs.define(&objects)) {
        let mut check = |holds: bool, what: &str| {
            faults.extend((!holds).then(|| format!("{}: {what}, {definition:?}", object.name)))
        };
        check(definition.oid == object.oid, "another OID");
        check(definition.base_type == object.base_type, "another type");
        check(definition.table == object.table, "another table");
        check(definition.readable, "not readable");
        check(definition.writable || object.write_group.is_none(), "not writable");
        let is_known = |(label, &number): (&String, &i64)| {
            definition.labels.get(label) == Some(&number) || EXCUSED_LABELS.contains(&(&object.name, label, number))
        };
        check(object.labels.iter().all(is_known), "other labels");
        let enumerated = object.base_type == "INTEGER" && !definition.labels.is_empty();
        check(enumerated != object.labels.is_empty(), "an enumeration on one side only");
        check(
            object.write_limits.is_none_or(|(low, high)| definition.admits(low) && definition.admits(high)),
            "wider limits",
        );
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn indexes_are_declared_as_in_the_mib_modules() {
    let Some(mibs) = Mibs::find() else { return };
    // `kmibd table` reads the subagent's tables only.
    let tables = catalog().chunk_by(|a, b| a.table == b.table).map(|columns| &columns[0]);
    let mut faults = Vec::new();
    for (column, index) in tables.filter(|it| it.table.is_some()).filter_map(|it| Some((it, mibs.index(it)?))) {
        // A table with one number for an index need not declare it.
        if column.index != index && (index.len() > 1 || !column.index.is_empty()) {
            faults.push(format!("{:?} has the index {index:?}, not {:?}", column.table, column.index));
        }
    }
    assert_eq!(faults, [""; 0]);
}

#[test]
fn a_full_walk_increases_agrees_with_get_and_stays_in_range() {
    let Some(mibs) = Mibs::find() else { return };
    lab(|lab| {
        populate(lab);
        let definitions = mibs.define(catalog());
        let (snmp, kmibd) = lab.serve(&format!("max_age = '1h'\n{ENABLE_ALL}"));
        let mut walked = walk_all(&snmp);
        walked.retain(|varbind| Object::of(&varbind.oid).is_some_and(|object| !object.stays_with_snmpd()));
        crate::standalone::start(lab, "read-community private\n", "-p 1161 -t 3600");
        let alone = Snmp::with("-v2c -c private 127.0.0.1:1161").walk("1.3.6.1.4.1.2021");
        assert!(walked.len() > 250);

        let arcs = |varbind: &VarBind| Vec::from_iter(varbind.oid.split('.').map(|arc| arc.parse::<u32>().unwrap()));
        assert!(walked.is_sorted_by(|a, b| arcs(a) < arcs(b)));
        for varbind in walked.iter().chain(&alone) {
            let position = catalog().element_offset(Object::of(&varbind.oid).unwrap()).unwrap();
            assert!(holds(&definitions[position], varbind), "{varbind:?} is outside {:?}", definitions[position]);
        }
        walked.chunks(40).for_each(|chunk| agree_with_get(&snmp, chunk));
        assert_eq!([kmibd.logged("WARN"), kmibd.logged("ERROR")].concat(), [""; 0]);
    });
}

fn walk_all(snmp: &Snmp) -> Vec<VarBind> {
    let enterprises = [2, 42, 43, 52, 59, 215, 2021].map(|number| format!("1.3.6.1.4.1.{number}"));
    ["1.3.6.1.2".into(), "1.3.6.1.3".into()].iter().chain(&enterprises).flat_map(|root| snmp.walk(root)).collect()
}

/// Whether an instance lies in a table that also has rows for the manager's own process or socket.
fn shows_the_observer(instance: &str) -> bool {
    let table = Object::of(instance).and_then(|object| object.table.as_deref());
    let of_processes = matches!(table, Some("hrSWRunTable" | "hrSWRunPerfTable" | "processTable" | "sunProcessTable"));
    of_processes || matches!(table, Some("udpTable" | "udpEndpointTable"))
}

fn holds(definition: &Definition, VarBind { oid, kind, value }: &VarBind) -> bool {
    let number = || value.parse().unwrap_or(i64::MAX);
    match (&*definition.base_type, &**kind) {
        ("INTEGER", "INTEGER") if !definition.labels.is_empty() => {
            definition.labels.values().any(|&known| known == number())
        }
        ("INTEGER", "INTEGER") | ("Gauge32", "Gauge32") => definition.admits(number()),
        ("OCTET STRING", "Hex-STRING" | "") if Object::of(oid).unwrap().text => definition.admits(value.len() as i64),
        ("OCTET STRING", "Hex-STRING" | "") => definition.admits(value.len().div_ceil(3) as i64),
        ("OBJECT IDENTIFIER", "OID") | ("TimeTicks", "Timeticks") => true,
        (expected, kind) => expected == kind,
    }
}

/// Get finds each walked instance, with the walked value unless that moves by itself.
fn agree_with_get(snmp: &Snmp, walked: &[VarBind]) {
    let got = snmp.run("snmpget", &Vec::from_iter(walked.iter().map(|varbind| varbind.oid.clone()))).unwrap();
    assert_eq!(got.len(), walked.len());
    for (got, walked) in got.iter().zip(walked) {
        let moves = got.kind.starts_with("Counter") || got.kind == "Timeticks" || got.name() == "hrSystemDate.0";
        let left = got.value == "noSuchInstance" && shows_the_observer(&walked.oid);
        assert!(got == walked || (moves && got.kind == walked.kind) || left, "{}: {got:?}, {walked:?}", walked.name());
    }
}
