//! TCP-MIB's scalars. Linux counts IPv4 and IPv6 together.

use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::{Host, ip_mib};
use crate::smi::{Counter32, Counter64, Gauge32, Integer, enumeration, mib2};
use crate::tree::Table;

enumeration! {
    enum RtoAlgorithm {
        Other = 1 "other",
    }
}

pub fn scalars(host: &Host) -> Table<SnmpStats> {
    Table::scalars(mib2![6], &ip_mib::snmp_stats(host))
        .column(1, "tcpRtoAlgorithm", |_| RtoAlgorithm::Other)
        .note("Always other(1), as the kernel says of itself.")
        .column(2, "tcpRtoMin", |stats| Integer(stats.sum(&["TcpRtoMin"])))
        .column(3, "tcpRtoMax", |stats| Integer(stats.sum(&["TcpRtoMax"])))
        .column(4, "tcpMaxConn", |stats| Integer(stats.get("TcpMaxConn").map_or(-1, u64::cast_signed)))
        .column(5, "tcpActiveOpens", |stats| Counter32(stats.sum(&["TcpActiveOpens"])))
        .column(6, "tcpPassiveOpens", |stats| Counter32(stats.sum(&["TcpPassiveOpens"])))
        .column(7, "tcpAttemptFails", |stats| Counter32(stats.sum(&["TcpAttemptFails"])))
        .column(8, "tcpEstabResets", |stats| Counter32(stats.sum(&["TcpEstabResets"])))
        .column(9, "tcpCurrEstab", |stats| Gauge32(stats.sum(&["TcpCurrEstab"]).cast_signed()))
        .column(10, "tcpInSegs", |stats| Counter32(stats.sum(&["TcpInSegs"])))
        .column(11, "tcpOutSegs", |stats| Counter32(stats.sum(&["TcpOutSegs"])))
        .column(12, "tcpRetransSegs", |stats| Counter32(stats.sum(&["TcpRetransSegs"])))
        .column(14, "tcpInErrs", |stats| Counter32(stats.sum(&["TcpInErrs"])))
        .column(15, "tcpOutRsts", |stats| Counter32(stats.sum(&["TcpOutRsts"])))
        .column(17, "tcpHCInSegs", |stats| stats.get("TcpInSegs").map(Counter64))
        .column(18, "tcpHCOutSegs", |stats| stats.get("TcpOutSegs").map(Counter64))
}
