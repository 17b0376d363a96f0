//! The icmp group (RFC 1213), icmpStatsTable and icmpMsgStatsTable (RFC 4293).

use super::InetVersion;
use super::scalars::counter;
use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::Host;
use crate::smi::{Counter32, Part, mib2};
use crate::tree::Table;

struct Family {
    version: InetVersion,
    /// The prefix of the kernel's names for the totals, such as IcmpInMsgs.
    totals: &'static str,
    /// The prefix of its names for the counts by type, such as IcmpMsgInType8.
    by_type: &'static str,
    /// The types that have a row before one is seen, so that a graph starts at 0.
    usual_types: &'static [u8],
}

const FAMILIES: [Family; 2] = [
    Family {
        version: InetVersion::Ipv4,
        totals: "Icmp",
        by_type: "IcmpMsg",
        usual_types: &[0, 3, 4, 5, 8, 11, 12, 13, 14, 17, 18],
    },
    Family {
        version: InetVersion::Ipv6,
        totals: "Icmp6",
        by_type: "Icmp6",
        usual_types: &[1, 2, 3, 4, 128, 129, 130, 131, 132, 133, 134, 135, 136, 137],
    },
];

pub struct Totals {
    version: InetVersion,
    received: u64,
    receive_errors: u64,
    sent: u64,
    send_errors: u64,
}

pub struct Messages {
    version: InetVersion,
    kind: u8,
    received: u64,
    sent: u64,
}

pub fn scalars(host: &Host) -> Table<SnmpStats> {
    Table::scalars(mib2![5], &super::snmp_stats(host))
        .column(1, "icmpInMsgs", counter("IcmpInMsgs"))
        .column(2, "icmpInErrors", counter("IcmpInErrors"))
        .column(3, "icmpInDestUnreachs", counter("IcmpInDestUnreachs"))
        .column(4, "icmpInTimeExcds", counter("IcmpInTimeExcds"))
        .column(5, "icmpInParmProbs", counter("IcmpInParmProbs"))
        .column(6, "icmpInSrcQuenchs", counter("IcmpInSrcQuenchs"))
        .column(7, "icmpInRedirects", counter("IcmpInRedirects"))
        .column(8, "icmpInEchos", counter("IcmpInEchos"))
        .column(9, "icmpInEchoReps", counter("IcmpInEchoReps"))
        .column(10, "icmpInTimestamps", counter("IcmpInTimestamps"))
        .column(11, "icmpInTimestampReps", counter("IcmpInTimestampReps"))
        .column(12, "icmpInAddrMasks", counter("IcmpInAddrMasks"))
        .column(13, "icmpInAddrMaskReps", counter("IcmpInAddrMaskReps"))
        .column(14, "icmpOutMsgs", counter("IcmpOutMsgs"))
        .column(15, "icmpOutErrors", counter("IcmpOutErrors"))
        .column(16, "icmpOutDestUnreachs", counter("IcmpOutDestUnreachs"))
        .column(17, "icmpOutTimeExcds", counter("IcmpOutTimeExcds"))
        .column(18, "icmpOutParmProbs", counter("IcmpOutParmProbs"))
        .column(19, "icmpOutSrcQuenchs", counter("IcmpOutSrcQuenchs"))
        .column(20, "icmpOutRedirects", counter("IcmpOutRedirects"))
        .column(21, "icmpOutEchos", counter("IcmpOutEchos"))
        .column(22, "icmpOutEchoReps", counter("IcmpOutEchoReps"))
        .column(23, "icmpOutTimestamps", counter("IcmpOutTimestamps"))
        .column(24, "icmpOutTimestampReps", counter("IcmpOutTimestampReps"))
        .column(25, "icmpOutAddrMasks", counter("IcmpOutAddrMasks"))
        .column(26, "icmpOutAddrMaskReps", counter("IcmpOutAddrMaskReps"))
}

pub fn totals(host: &Host) -> Table<Totals> {
    let rows = |stats: &SnmpStats| FAMILIES.iter().filter_map(|family| family.totals(stats)).collect();
    Table::derived("icmpStatsTable", mib2![5, 29], &super::snmp_stats(host), rows, |row: &Totals| row.version)
        .index([Part::enumeration::<InetVersion>("icmpStatsIPVersion")])
        .column(2, "icmpStatsInMsgs", |row| Counter32(row.received))
        .column(3, "icmpStatsInErrors", |row| Counter32(row.receive_errors))
        .column(4, "icmpStatsOutMsgs", |row| Counter32(row.sent))
        .column(5, "icmpStatsOutErrors", |row| Counter32(row.send_errors))
}

pub fn by_type(host: &Host) -> Table<Messages> {
    let rows = |stats: &SnmpStats| {
        let present = FAMILIES.iter().filter(|family| family.totals(stats).is_some());
        present.flat_map(|family| family.messages(stats)).collect()
    };
    Table::derived("icmpMsgStatsTable", mib2![5, 30], &super::snmp_stats(host), rows, |row: &Messages| {
        (row.version, row.kind)
    })
    .index([Part::enumeration::<InetVersion>("icmpMsgStatsIPVersion"), Part::number("icmpMsgStatsType")])
    .column(3, "icmpMsgStatsInPkts", |row| Counter32(row.received))
    .note("The usual types always have a row. Any other gets one when it is first seen.")
    .column(4, "icmpMsgStatsOutPkts", |row| Counter32(row.sent))
}

impl Family {
    /// `None` if the kernel lacks the family.
    fn totals(&self, stats: &SnmpStats) -> Option<Totals> {
        let total = |name| stats.get(&format!("{}{name}", self.totals));
        Some(Totals {
            version: self.version,
            received: total("InMsgs")?,
            receive_errors: total("InErrors")?,
            sent: total("OutMsgs")?,
            send_errors: total("OutErrors")?,
        })
    }

    fn messages(&self, stats: &SnmpStats) -> Vec<Messages> {
        let [inward, outward] = ["In", "Out"].map(|direction| format!("{}{direction}Type", self.by_type));
        let seen = stats.numbered(&inward).chain(stats.numbered(&outward)).map(|(kind, _)| kind);
        let row = |kind| {
            let [received, sent] = [&inward, &outward].map(|prefix| stats.sum(&[&format!("{prefix}{kind}")]));
            Messages { version: self.version, kind, received, sent }
        };
        seen.chain(self.usual_types.iter().copied()).map(row).collect()
    }
}
