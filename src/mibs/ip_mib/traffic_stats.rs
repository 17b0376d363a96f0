//! ipSystemStatsTable and ipIfStatsTable (RFC 4293). A counter that the kernel lacks is a hole.

use std::sync::Arc;
use std::time::Instant;

use super::{InetVersion, Listing};
use crate::cache::Cached;
use crate::kernel::ipv6_link::{self, Counters};
use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::Host;
use crate::smi::{Counter32, Counter64, Gauge32, TimeStamp, mib2};
use crate::source::Source;
use crate::tree::Table;

pub struct SystemStats {
    version: InetVersion,
    all: Arc<SnmpStats>,
}

pub struct LinkStats {
    index: u32,
    counters: Counters,
    discontinuity: Option<Instant>,
}

pub fn system(host: &Host) -> Table<SystemStats> {
    let rows = super::snmp_stats(host).map(|all| {
        let rows = [InetVersion::Ipv4, InetVersion::Ipv6].map(|version| SystemStats { version, all: all.clone() });
        Vec::from_iter(rows.into_iter().filter(|row| row.field("InReceives").is_some()))
    });
    Table::new("ipSystemStatsTable", mib2![4, 31, 1], &rows, |row| row.version)
        .column(3, "ipSystemStatsInReceives", narrow("InReceives"))
        .column(4, "ipSystemStatsHCInReceives", wide("InReceives"))
        .column(5, "ipSystemStatsInOctets", narrow("InOctets"))
        .column(6, "ipSystemStatsHCInOctets", wide("InOctets"))
        .column(7, "ipSystemStatsInHdrErrors", narrow("InHdrErrors"))
        .column(8, "ipSystemStatsInNoRoutes", narrow("InNoRoutes"))
        .column(9, "ipSystemStatsInAddrErrors", narrow("InAddrErrors"))
        .column(10, "ipSystemStatsInUnknownProtos", narrow("InUnknownProtos"))
        .column(11, "ipSystemStatsInTruncatedPkts", narrow("InTruncatedPkts"))
        .column(12, "ipSystemStatsInForwDatagrams", narrow("OutForwDatagrams"))
        .note("Those that were forwarded: Linux does not count the attempts.")
        .column(13, "ipSystemStatsHCInForwDatagrams", wide("OutForwDatagrams"))
        .column(14, "ipSystemStatsReasmReqds", narrow("ReasmReqds"))
        .column(15, "ipSystemStatsReasmOKs", narrow("ReasmOKs"))
        .column(16, "ipSystemStatsReasmFails", narrow("ReasmFails"))
        .column(17, "ipSystemStatsInDiscards", narrow("InDiscards"))
        .column(18, "ipSystemStatsInDelivers", narrow("InDelivers"))
        .column(19, "ipSystemStatsHCInDelivers", wide("InDelivers"))
        .column(20, "ipSystemStatsOutRequests", narrow("OutRequests"))
        .column(21, "ipSystemStatsHCOutRequests", wide("OutRequests"))
        .column(22, "ipSystemStatsOutNoRoutes", narrow("OutNoRoutes"))
        .column(23, "ipSystemStatsOutForwDatagrams", narrow("OutForwDatagrams"))
        .column(24, "ipSystemStatsHCOutForwDatagrams", wide("OutForwDatagrams"))
        .column(25, "ipSystemStatsOutDiscards", narrow("OutDiscards"))
        .column(26, "ipSystemStatsOutFragReqds", fragmentations)
        .column(27, "ipSystemStatsOutFragOKs", narrow("FragOKs"))
        .column(28, "ipSystemStatsOutFragFails", narrow("FragFails"))
        .column(29, "ipSystemStatsOutFragCreates", narrow("FragCreates"))
        .column(30, "ipSystemStatsOutTransmits", narrow("OutTransmits"))
        .note("Absent before Linux 6.6.")
        .column(31, "ipSystemStatsHCOutTransmits", wide("OutTransmits"))
        .column(32, "ipSystemStatsOutOctets", narrow("OutOctets"))
        .column(33, "ipSystemStatsHCOutOctets", wide("OutOctets"))
        .column(34, "ipSystemStatsInMcastPkts", narrow("InMcastPkts"))
        .column(35, "ipSystemStatsHCInMcastPkts", wide("InMcastPkts"))
        .column(36, "ipSystemStatsInMcastOctets", narrow("InMcastOctets"))
        .column(37, "ipSystemStatsHCInMcastOctets", wide("InMcastOctets"))
        .column(38, "ipSystemStatsOutMcastPkts", narrow("OutMcastPkts"))
        .column(39, "ipSystemStatsHCOutMcastPkts", wide("OutMcastPkts"))
        .column(40, "ipSystemStatsOutMcastOctets", narrow("OutMcastOctets"))
        .column(41, "ipSystemStatsHCOutMcastOctets", wide("OutMcastOctets"))
        .column(42, "ipSystemStatsInBcastPkts", narrow("InBcastPkts"))
        .column(43, "ipSystemStatsHCInBcastPkts", wide("InBcastPkts"))
        .column(44, "ipSystemStatsOutBcastPkts", narrow("OutBcastPkts"))
        .column(45, "ipSystemStatsHCOutBcastPkts", wide("OutBcastPkts"))
        .column(46, "ipSystemStatsDiscontinuityTime", |_| TimeStamp(None))
        .note("Always 0: nothing resets these counters.")
        .column(47, "ipSystemStatsRefreshRate", refresh_rate(host))
        .note("`max_age`.")
}

pub fn interfaces(host: &Host, rows: &Source<Listing<LinkStats>>) -> Table<LinkStats> {
    Table::new("ipIfStatsTable", mib2![4, 31, 3], rows, |row| (InetVersion::Ipv6, row.index))
        .column(3, "ipIfStatsInReceives", narrow("InReceives"))
        .note("IPv6 only: Linux does not count IPv4 for each link.")
        .column(4, "ipIfStatsHCInReceives", wide("InReceives"))
        .column(5, "ipIfStatsInOctets", narrow("InOctets"))
        .column(6, "ipIfStatsHCInOctets", wide("InOctets"))
        .column(7, "ipIfStatsInHdrErrors", narrow("InHdrErrors"))
        .column(8, "ipIfStatsInNoRoutes", narrow("InNoRoutes"))
        .column(9, "ipIfStatsInAddrErrors", narrow("InAddrErrors"))
        .column(10, "ipIfStatsInUnknownProtos", narrow("InUnknownProtos"))
        .column(11, "ipIfStatsInTruncatedPkts", narrow("InTruncatedPkts"))
        .column(14, "ipIfStatsReasmReqds", narrow("ReasmReqds"))
        .column(15, "ipIfStatsReasmOKs", narrow("ReasmOKs"))
        .column(16, "ipIfStatsReasmFails", narrow("ReasmFails"))
        .column(17, "ipIfStatsInDiscards", narrow("InDiscards"))
        .column(18, "ipIfStatsInDelivers", narrow("InDelivers"))
        .column(19, "ipIfStatsHCInDelivers", wide("InDelivers"))
        .column(20, "ipIfStatsOutRequests", narrow("OutRequests"))
        .column(21, "ipIfStatsHCOutRequests", wide("OutRequests"))
        .column(23, "ipIfStatsOutForwDatagrams", narrow("OutForwDatagrams"))
        .column(24, "ipIfStatsHCOutForwDatagrams", wide("OutForwDatagrams"))
        .column(25, "ipIfStatsOutDiscards", narrow("OutDiscards"))
        .column(26, "ipIfStatsOutFragReqds", fragmentations)
        .column(27, "ipIfStatsOutFragOKs", narrow("FragOKs"))
        .column(28, "ipIfStatsOutFragFails", narrow("FragFails"))
        .column(29, "ipIfStatsOutFragCreates", narrow("FragCreates"))
        .column(30, "ipIfStatsOutTransmits", narrow("OutTransmits"))
        .note("Absent before Linux 6.6.")
        .column(31, "ipIfStatsHCOutTransmits", wide("OutTransmits"))
        .column(32, "ipIfStatsOutOctets", narrow("OutOctets"))
        .column(33, "ipIfStatsHCOutOctets", wide("OutOctets"))
        .column(34, "ipIfStatsInMcastPkts", narrow("InMcastPkts"))
        .column(35, "ipIfStatsHCInMcastPkts", wide("InMcastPkts"))
        .column(36, "ipIfStatsInMcastOctets", narrow("InMcastOctets"))
        .column(37, "ipIfStatsHCInMcastOctets", wide("InMcastOctets"))
        .column(38, "ipIfStatsOutMcastPkts", narrow("OutMcastPkts"))
        .column(39, "ipIfStatsHCOutMcastPkts", wide("OutMcastPkts"))
        .column(40, "ipIfStatsOutMcastOctets", narrow("OutMcastOctets"))
        .column(41, "ipIfStatsHCOutMcastOctets", wide("OutMcastOctets"))
        .column(46, "ipIfStatsDiscontinuityTime", |row| TimeStamp(row.discontinuity))
        .column(47, "ipIfStatsRefreshRate", refresh_rate(host))
        .note("`max_age`.")
}

pub fn of_links(host: &Host) -> Cached<Listing<LinkStats>> {
    host.caches.polled_with("IFLA_INET6_STATS", &host.links, |links, earlier: Option<&Listing<LinkStats>>| {
        let (all, now) = (ipv6_link::counters()?, Instant::now());
        let follow = |(index, counters): (u32, Counters)| {
            let appeared = links.get(index)?.appeared;
            // The counters also start afresh when an MTU below 1280 has taken IPv6 off the link for a while.
            let reset = earlier.and_then(|Listing { rows, .. }| {
                match rows.binary_search_by_key(&index, |row| row.index).map(|position| &rows[position]) {
                    Ok(old) if !counters.fell_since(&old.counters) => old.discontinuity,
                    _ => Some(now),
                }
            });
            Some(LinkStats { index, counters, discontinuity: reset.max(appeared) })
        };
        let mut rows: Vec<_> = all.into_iter().filter_map(follow).collect();
        rows.sort_unstable_by_key(|row| row.index);
        Ok(Listing::follow(earlier, rows, links, |row| row.index))
    })
}

/// Counters by the names that /proc/net/snmp6 gives them, less the `Ip6`.
trait Fields {
    fn field(&self, name: &str) -> Option<u64>;
}

impl Fields for SystemStats {
    fn field(&self, name: &str) -> Option<u64> {
        let within = |group| self.all.get(&format!("{group}{name}"));
        match self.version {
            InetVersion::Ipv4 if name == "OutForwDatagrams" => self.all.get("IpForwDatagrams"),
            InetVersion::Ipv4 => within("Ip").or_else(|| within("IpExt")),
            InetVersion::Ipv6 => within("Ip6"),
        }
    }
}

impl Fields for LinkStats {
    fn field(&self, name: &str) -> Option<u64> {
        self.counters.get(name)
    }
}

fn narrow<R: Fields>(name: &'static str) -> impl Fn(&R) -> Option<Counter32> {
    move |row| row.field(name).map(Counter32)
}

fn wide<R: Fields>(name: &'static str) -> impl Fn(&R) -> Option<Counter64> {
    move |row| row.field(name).map(Counter64)
}

fn fragmentations(row: &impl Fields) -> Option<Counter32> {
    Some(Counter32(row.field("FragOKs")?.wrapping_add(row.field("FragFails")?)))
}

fn refresh_rate<R>(host: &Host) -> impl Fn(&R) -> Gauge32<u64> + use<R> {
    let milliseconds = host.config.max_age.0.as_millis() as u64;
    move |_| Gauge32(milliseconds)
}
