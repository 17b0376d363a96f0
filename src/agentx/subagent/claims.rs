//! Which subtrees to register in snmpd's default context.
//!
//! snmpd gives a request to the longest registration, and among equally long ones to the lowest priority number. To
//! beat one of its modules we must therefore register exactly what that module does. Anything longer would do harm:
//!
//! - It would hide what the administrator has put there, such as a `pass` script on ifAlias or another subagent's rows.
//! - Once an instance within one of snmpd's groups of scalars has been registered, snmpd's GetNext skips that scalar
//!   until snmpd restarts, even after we have left.

use std::collections::BTreeSet;

use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::smi::Oid;
use crate::tree::{Object, Tree};

/// The groups whose scalars snmpd registers all at once: ip, icmp, tcp, udp and systemStats.
const BY_GROUP: [&[u32]; 5] = [
    &[1, 3, 6, 1, 2, 1, 4],
    &[1, 3, 6, 1, 2, 1, 5],
    &[1, 3, 6, 1, 2, 1, 6],
    &[1, 3, 6, 1, 2, 1, 7],
    &[1, 3, 6, 1, 4, 1, 2021, 11],
];

const BY_COLUMN: [&str; 13] = [
    "atTable",
    "diskIOTable",
    "hrDeviceTable",
    "hrDiskStorageTable",
    "hrFSTable",
    "hrNetworkTable",
    "hrPartitionTable",
    "hrProcessorTable",
    "hrStorageTable",
    "ipAddrTable",
    "ipRouteTable",
    "ipNetToMediaTable",
    "ipv6IfTable",
];

const BY_INSTANCE: [&str; 1] = ["inetCidrRouteNumber"];

/// The scalars and tables that snmpd registers under their own OID. Not every build has all of them.
const BY_NAME: [&str; 46] = [
    "dot3StatsTable",
    "hrMemorySize",
    "hrSWInstalledTable",
    "hrSWRunPerfTable",
    "hrSWRunTable",
    "hrSystemDate",
    "hrSystemInitialLoadDevice",
    "hrSystemInitialLoadParameters",
    "hrSystemMaxProcesses",
    "hrSystemNumUsers",
    "hrSystemProcesses",
    "hrSystemUptime",
    "icmpMsgStatsTable",
    "icmpStatsTable",
    "ifNumber",
    "ifTable",
    "ifTableLastChange",
    "ifXTable",
    "inetCidrRouteTable",
    "ipAddressPrefixTable",
    "ipAddressTable",
    "ipCidrRouteTable",
    "ipDefaultRouterTable",
    "ipDefaultTTL",
    "ipForwarding",
    "ipIfStatsTable",
    "ipIfStatsTableLastChange",
    "ipNetToPhysicalTable",
    "ipSystemStatsTable",
    "ipv4InterfaceTable",
    "ipv6DefaultHopLimit",
    "ipv6Forwarding",
    "ipv6IfTableLastChange",
    "ipv6InterfaceTable",
    "ipv6Interfaces",
    "ipv6IpDefaultHopLimit",
    "ipv6IpForwarding",
    "ipv6ScopeZoneIndexTable",
    "lmFanSensorsTable",
    "lmTempSensorsTable",
    "lmVoltSensorsTable",
    "tcpConnTable",
    "tcpConnectionTable",
    "tcpListenerTable",
    "udpEndpointTable",
    "udpTable",
];

/// A subtree, and the priority to register it with.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Claim {
    pub subtree: Vec<u32>,
    pub priority: u8,
}

/// The registrations that make a master ask us for every object of `tree`.
pub fn claims(tree: &Tree, priority: u8) -> BTreeSet<Claim> {
    tree.objects().iter().map(|object| Claim::of(object, priority)).collect()
}

impl Claim {
    /// The registration through which `object` is served.
    pub fn of(object: &Object, priority: u8) -> Self {
        match snmpds_registration(object) {
            Some(subtree) => Self { subtree, priority },
            // Where snmpd has no module, a script or subagent that serves the same MIB was there first, and keeps it.
            None => Self { subtree: mib_root(&object.oid).to_vec(), priority: priority.saturating_add(SNMPD_PRIORITY) },
        }
    }
}

fn snmpds_registration(object: &Object) -> Option<Vec<u32>> {
    let (name, oid) = object.table().unwrap_or((object.name, &object.oid));
    let subtree = match name {
        _ if BY_COLUMN.contains(&name) => Oid::new(&object.oid),
        _ if BY_INSTANCE.contains(&name) => Oid::new(oid).join(&[0]),
        _ if BY_NAME.contains(&name) => Oid::new(oid),
        _ => Oid::new(BY_GROUP.iter().find(|group| oid.starts_with(group))?),
    };
    Some(subtree.to_vec())
}

/// The node below mib-2, transmission, experimental or enterprises that an object lies in.
pub fn mib_root(object: &[u32]) -> &[u32] {
    let depth = match object {
        [1, 3, 6, 1, 3, ..] => 6,
        [1, 3, 6, 1, 2, 1, 10, ..] => 8,
        _ => 7,
    };
    object.get(..depth).unwrap_or(object)
}
