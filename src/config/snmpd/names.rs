//! OIDs as snmpd.conf writes them. kmibd loads no MIB files, so it knows only the names that people commonly use there.

use crate::smi::Oid;

const NAMED: &[(&str, &str)] = &[
    ("iso", "1"),
    ("org", "1.3"),
    ("dod", "1.3.6"),
    ("internet", "1.3.6.1"),
    ("mgmt", "1.3.6.1.2"),
    ("mib-2", "1.3.6.1.2.1"),
    ("system", "1.3.6.1.2.1.1"),
    ("sysDescr", "1.3.6.1.2.1.1.1"),
    ("sysObjectID", "1.3.6.1.2.1.1.2"),
    ("sysUpTime", "1.3.6.1.2.1.1.3"),
    ("sysContact", "1.3.6.1.2.1.1.4"),
    ("sysName", "1.3.6.1.2.1.1.5"),
    ("sysLocation", "1.3.6.1.2.1.1.6"),
    ("sysServices", "1.3.6.1.2.1.1.7"),
    ("sysORTable", "1.3.6.1.2.1.1.9"),
    ("interfaces", "1.3.6.1.2.1.2"),
    ("ifNumber", "1.3.6.1.2.1.2.1"),
    ("ifTable", "1.3.6.1.2.1.2.2"),
    ("ifEntry", "1.3.6.1.2.1.2.2.1"),
    ("ifIndex", "1.3.6.1.2.1.2.2.1.1"),
    ("ifDescr", "1.3.6.1.2.1.2.2.1.2"),
    ("ifType", "1.3.6.1.2.1.2.2.1.3"),
    ("ifMtu", "1.3.6.1.2.1.2.2.1.4"),
    ("ifSpeed", "1.3.6.1.2.1.2.2.1.5"),
    ("ifPhysAddress", "1.3.6.1.2.1.2.2.1.6"),
    ("ifAdminStatus", "1.3.6.1.2.1.2.2.1.7"),
    ("ifOperStatus", "1.3.6.1.2.1.2.2.1.8"),
    ("at", "1.3.6.1.2.1.3"),
    ("ip", "1.3.6.1.2.1.4"),
    ("ipAddrTable", "1.3.6.1.2.1.4.20"),
    ("ipRouteTable", "1.3.6.1.2.1.4.21"),
    ("ipNetToMediaTable", "1.3.6.1.2.1.4.22"),
    ("ipForward", "1.3.6.1.2.1.4.24"),
    ("ipCidrRouteTable", "1.3.6.1.2.1.4.24.4"),
    ("inetCidrRouteTable", "1.3.6.1.2.1.4.24.7"),
    ("ipAddressTable", "1.3.6.1.2.1.4.34"),
    ("ipNetToPhysicalTable", "1.3.6.1.2.1.4.35"),
    ("icmp", "1.3.6.1.2.1.5"),
    ("tcp", "1.3.6.1.2.1.6"),
    ("udp", "1.3.6.1.2.1.7"),
    ("transmission", "1.3.6.1.2.1.10"),
    ("snmp", "1.3.6.1.2.1.11"),
    ("dot1dBridge", "1.3.6.1.2.1.17"),
    ("host", "1.3.6.1.2.1.25"),
    ("hrSystem", "1.3.6.1.2.1.25.1"),
    ("hrSystemUptime", "1.3.6.1.2.1.25.1.1"),
    ("hrStorage", "1.3.6.1.2.1.25.2"),
    ("hrDevice", "1.3.6.1.2.1.25.3"),
    ("hrSWRun", "1.3.6.1.2.1.25.4"),
    ("hrSWRunParameters", "1.3.6.1.2.1.25.4.2.1.5"),
    ("hrSWRunPerf", "1.3.6.1.2.1.25.5"),
    ("hrSWInstalled", "1.3.6.1.2.1.25.6"),
    ("ifMIB", "1.3.6.1.2.1.31"),
    ("ifXTable", "1.3.6.1.2.1.31.1.1"),
    ("ifName", "1.3.6.1.2.1.31.1.1.1.1"),
    ("ifHighSpeed", "1.3.6.1.2.1.31.1.1.1.15"),
    ("ifAlias", "1.3.6.1.2.1.31.1.1.1.18"),
    ("private", "1.3.6.1.4"),
    ("enterprises", "1.3.6.1.4.1"),
    ("ucdavis", "1.3.6.1.4.1.2021"),
    ("netSnmp", "1.3.6.1.4.1.8072"),
    ("nsExtendObjects", "1.3.6.1.4.1.8072.1.3.2"),
    ("snmpV2", "1.3.6.1.6"),
    ("snmpModules", "1.3.6.1.6.3"),
    ("snmpMIB", "1.3.6.1.6.3.1"),
    ("snmpFrameworkMIB", "1.3.6.1.6.3.10"),
    ("snmpMPDMIB", "1.3.6.1.6.3.11"),
    ("snmpUsmMIB", "1.3.6.1.6.3.15"),
    ("snmpVacmMIB", "1.3.6.1.6.3.16"),
    ("snmpCommunityMIB", "1.3.6.1.6.3.18"),
];

/// Takes `.1.3.6`, `ifAlias.2`, `IF-MIB::ifAlias` or `.iso.org.dod.internet`.
pub fn parse_oid(text: &str) -> Option<Oid> {
    let mut labels = text.rsplit("::").next()?.trim_matches('.').rsplit('.');
    let mut arcs = Vec::new();
    let named = labels.find(|label| label.parse().map(|arc| arcs.push(arc)).is_err());
    let start = match named {
        Some(name) => NAMED.iter().find(|(known, _)| *known == name)?.1.parse().ok()?,
        None => Oid::default(),
    };
    arcs.reverse();
    Some(start.join(&arcs)).filter(|oid| oid.len() <= Oid::MAX_LEN)
}
