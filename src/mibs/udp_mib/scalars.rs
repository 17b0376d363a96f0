//! UDP-MIB's scalars. Linux counts each family by itself, and the MIB both together.

use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::{Host, ip_mib};
use crate::smi::{Counter32, Counter64, mib2};
use crate::tree::Table;

const RECEIVED: &[&str] = &["UdpInDatagrams", "Udp6InDatagrams"];
const SENT: &[&str] = &["UdpOutDatagrams", "Udp6OutDatagrams"];

pub fn scalars(host: &Host) -> Table<SnmpStats> {
    Table::scalars(mib2![7], &ip_mib::snmp_stats(host))
        .column(1, "udpInDatagrams", |stats| Counter32(stats.sum(RECEIVED)))
        .note("IPv4 and IPv6 together, like the other UDP counters.")
        .column(2, "udpNoPorts", |stats| Counter32(stats.sum(&["UdpNoPorts", "Udp6NoPorts"])))
        .column(3, "udpInErrors", |stats| Counter32(stats.sum(&["UdpInErrors", "Udp6InErrors"])))
        .column(4, "udpOutDatagrams", |stats| Counter32(stats.sum(SENT)))
        .column(8, "udpHCInDatagrams", |stats| Counter64(stats.sum(RECEIVED)))
        .column(9, "udpHCOutDatagrams", |stats| Counter64(stats.sum(SENT)))
}
