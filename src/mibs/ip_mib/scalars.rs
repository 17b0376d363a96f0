//! The scalars of the ip group (RFC 1213, RFC 4293).

use super::forwarding::{Forwarding, Settings, Sysctls};
use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::Host;
use crate::smi::{Counter32, Oid, mib2};
use crate::tree::{Table, WriteGroup};

pub fn ipv4_forwarding(sysctls: &Sysctls) -> Table<Option<Forwarding>> {
    Table::scalars(mib2![4], &sysctls.ipv4)
        .column(1, "ipForwarding", |forwarding| *forwarding)
        .note("forwarding(1) if any link forwards.")
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_ipv4_forwarding))
}

/// IP-MIB and IPV6-MIB each have this scalar.
pub fn ipv6_forwarding(parent: Oid, number: u32, name: &'static str, sysctls: &Sysctls) -> Table<Option<Forwarding>> {
    Table::scalars(parent, &sysctls.ipv6)
        .column(number, name, |forwarding| *forwarding)
        .note("forwarding(1) if any link forwards.")
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_ipv6_forwarding))
}

pub fn settings(sysctls: &Sysctls) -> Table<Settings> {
    Table::scalars(mib2![4], &sysctls.settings)
        .column(2, "ipDefaultTTL", |settings| settings.ttl)
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_ttl))
        .column(13, "ipReasmTimeout", |settings| settings.reassembly_seconds)
        .note("net.ipv4.ipfrag_time.")
        .column(26, "ipv6IpDefaultHopLimit", |settings| settings.hop_limit)
        .note("A write also changes the links that had the old default.")
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_hop_limit))
}

/// A column of MIB-II, which is 0 if the kernel lacks the field.
pub fn counter(field: &'static str) -> impl Fn(&SnmpStats) -> Counter32 {
    move |stats| Counter32(stats.sum(&[field]))
}

pub fn counters(host: &Host) -> Table<SnmpStats> {
    Table::scalars(mib2![4], &super::snmp_stats(host))
        .column(3, "ipInReceives", counter("IpInReceives"))
        .column(4, "ipInHdrErrors", counter("IpInHdrErrors"))
        .column(5, "ipInAddrErrors", counter("IpInAddrErrors"))
        .column(6, "ipForwDatagrams", counter("IpForwDatagrams"))
        .column(7, "ipInUnknownProtos", counter("IpInUnknownProtos"))
        .column(8, "ipInDiscards", counter("IpInDiscards"))
        .column(9, "ipInDelivers", counter("IpInDelivers"))
        .column(10, "ipOutRequests", counter("IpOutRequests"))
        .column(11, "ipOutDiscards", counter("IpOutDiscards"))
        .column(12, "ipOutNoRoutes", counter("IpOutNoRoutes"))
        .column(14, "ipReasmReqds", counter("IpReasmReqds"))
        .column(15, "ipReasmOKs", counter("IpReasmOKs"))
        .column(16, "ipReasmFails", counter("IpReasmFails"))
        .column(17, "ipFragOKs", counter("IpFragOKs"))
        .column(18, "ipFragFails", counter("IpFragFails"))
        .column(19, "ipFragCreates", counter("IpFragCreates"))
        .column(23, "ipRoutingDiscards", |_| Counter32(0))
        .note("Always 0: Linux never drops a valid route to make room.")
}
