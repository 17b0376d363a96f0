//! ipSystemStatsTable and ipIfStatsTable (RFC 4293). A counter that the kernel lacks is absent from its row.

use std::sync::Arc;
use std::time::Instant;

use super::{InetVersion, Listing};
use crate::cache::Cached;
use crate::kernel::ipv6_link::{self, Counters};
use crate::kernel::snmp_stats::SnmpStats;
use crate::mibs::Host;
use crate::smi::{Counter32, Counter64, Gauge32, Part, TimeStamp, mib2};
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
        .index([Part::enumeration::<InetVersion>("ipSystemStatsIPVersion")])
        .column(3, "ipSystemStatsInReceives", counter32("InReceives"))
        .column(4, "ipSystemStatsHCInReceives", counter64("InReceives"))
        .column(5, "ipSystemStatsInOctets", counter32("InOctets"))
        .column(6, "ipSystemStatsHCInOctets", counter64("InOctets"))
        .column(7, "ipSystemStatsInHdrErrors", counter32("InHdrErrors"))
        .column(8, "ipSystemStatsInNoRoutes", counter32("InNoRoutes"))
        .column(9, "ipSystemStatsInAddrErrors", counter32("InAddrErrors"))
        .column(10, "ipSystemStatsInUnknownProtos", counter32("InUnknownProtos"))
        .column(11, "ipSystemStatsInTruncatedPkts", counter32("InTruncatedPkts"))
        .column(12, "ipSystemStatsInForwDatagrams", counter32("OutForwDatagrams"))
        .note("Those that were forwarded: Linux does not count the attempts.")
        .column(13, "ipSystemStatsHCInForwDatagrams", counter64("OutForwDatagrams"))
        .column(14, "ipSystemStatsReasmReqds", counter32("ReasmReqds"))
        .column(15, "ipSystemStatsReasmOKs", counter32("ReasmOKs"))
        .column(16, "ipSystemStatsReasmFails", counter32("ReasmFails"))
        .column(17, "ipSystemStatsInDiscards", counter32("InDiscards"))
        .column(18, "ipSystemStatsInDelivers", counter32("InDelivers"))
        .column(19, "ipSystemStatsHCInDelivers", counter64("InDelivers"))
        .column(20, "ipSystemStatsOutRequests", counter32("OutRequests"))
        .column(21, "ipSystemStatsHCOutRequests", counter64("OutRequests"))
        .column(22, "ipSystemStatsOutNoRoutes", counter32("OutNoRoutes"))
        .column(23, "ipSystemStatsOutForwDatagrams", counter32("OutForwDatagrams"))
        .column(24, "ipSystemStatsHCOutForwDatagrams", counter64("OutForwDatagrams"))
        .column(25, "ipSystemStatsOutDiscards", counter32("OutDiscards"))
        .column(26, "ipSystemStatsOutFragReqds", fragmentations)
        .column(27, "ipSystemStatsOutFragOKs", counter32("FragOKs"))
        .column(28, "ipSystemStatsOutFragFails", counter32("FragFails"))
        .column(29, "ipSystemStatsOutFragCreates", counter32("FragCreates"))
        .column(30, "ipSystemStatsOutTransmits", counter32("OutTransmits"))
        .note("Absent before Linux 6.6.")
        .column(31, "ipSystemStatsHCOutTransmits", counter64("OutTransmits"))
        .column(32, "ipSystemStatsOutOctets", counter32("OutOctets"))
        .column(33, "ipSystemStatsHCOutOctets", counter64("OutOctets"))
        .column(34, "ipSystemStatsInMcastPkts", counter32("InMcastPkts"))
        .column(35, "ipSystemStatsHCInMcastPkts", counter64("InMcastPkts"))
        .column(36, "ipSystemStatsInMcastOctets", counter32("InMcastOctets"))
        .column(37, "ipSystemStatsHCInMcastOctets", counter64("InMcastOctets"))
        .column(38, "ipSystemStatsOutMcastPkts", counter32("OutMcastPkts"))
        .column(39, "ipSystemStatsHCOutMcastPkts", counter64("OutMcastPkts"))
        .column(40, "ipSystemStatsOutMcastOctets", counter32("OutMcastOctets"))
        .column(41, "ipSystemStatsHCOutMcastOctets", counter64("OutMcastOctets"))
        .column(42, "ipSystemStatsInBcastPkts", counter32("InBcastPkts"))
        .column(43, "ipSystemStatsHCInBcastPkts", counter64("InBcastPkts"))
        .column(44, "ipSystemStatsOutBcastPkts", counter32("OutBcastPkts"))
        .column(45, "ipSystemStatsHCOutBcastPkts", counter64("OutBcastPkts"))
        .column(46, "ipSystemStatsDiscontinuityTime", |_| TimeStamp(None))
        .note("Always 0: nothing resets these counters.")
        .column(47, "ipSystemStatsRefreshRate", refresh_rate(host))
        .note("`max_age`.")
}

pub fn interfaces(host: &Host, rows: &Source<Listing<LinkStats>>) -> Table<LinkStats> {
    Table::new("ipIfStatsTable", mib2![4, 31, 3], rows, |row| (InetVersion::Ipv6, row.index))
        .index([Part::enumeration::<InetVersion>("ipIfStatsIPVersion"), Part::link("ipIfStatsIfIndex")])
        .column(3, "ipIfStatsInReceives", counter32("InReceives"))
        .note("IPv6 only: Linux does not count IPv4 for each link.")
        .column(4, "ipIfStatsHCInReceives", counter64("InReceives"))
        .column(5, "ipIfStatsInOctets", counter32("InOctets"))
        .column(6, "ipIfStatsHCInOctets", counter64("InOctets"))
        .column(7, "ipIfStatsInHdrErrors", counter32("InHdrErrors"))
        .column(8, "ipIfStatsInNoRoutes", counter32("InNoRoutes"))
        .column(9, "ipIfStatsInAddrErrors", counter32("InAddrErrors"))
        .column(10, "ipIfStatsInUnknownProtos", counter32("InUnknownProtos"))
        .column(11, "ipIfStatsInTruncatedPkts", counter32("InTruncatedPkts"))
        .column(14, "ipIfStatsReasmReqds", counter32("ReasmReqds"))
        .column(15, "ipIfStatsReasmOKs", counter32("ReasmOKs"))
        .column(16, "ipIfStatsReasmFails", counter32("ReasmFails"))
        .column(17, "ipIfStatsInDiscards", counter32("InDiscards"))
        .column(18, "ipIfStatsInDelivers", counter32("InDelivers"))
        .column(19, "ipIfStatsHCInDelivers", counter64("InDelivers"))
        .column(20, "ipIfStatsOutRequests", counter32("OutRequests"))
        .column(21, "ipIfStatsHCOutRequests", counter64("OutRequests"))
        .column(23, "ipIfStatsOutForwDatagrams", counter32("OutForwDatagrams"))
        .column(24, "ipIfStatsHCOutForwDatagrams", counter64("OutForwDatagrams"))
        .column(25, "ipIfStatsOutDiscards", counter32("OutDiscards"))
        .column(26, "ipIfStatsOutFragReqds", fragmentations)
        .column(27, "ipIfStatsOutFragOKs", counter32("FragOKs"))
        .column(28, "ipIfStatsOutFragFails", counter32("FragFails"))
        .column(29, "ipIfStatsOutFragCreates", counter32("FragCreates"))
        .column(30, "ipIfStatsOutTransmits", counter32("OutTransmits"))
        .note("Absent before Linux 6.6.")
        .column(31, "ipIfStatsHCOutTransmits", counter64("OutTransmits"))
        .column(32, "ipIfStatsOutOctets", counter32("OutOctets"))
        .column(33, "ipIfStatsHCOutOctets", counter64("OutOctets"))
        .column(34, "ipIfStatsInMcastPkts", counter32("InMcastPkts"))
        .column(35, "ipIfStatsHCInMcastPkts", counter64("InMcastPkts"))
        .column(36, "ipIfStatsInMcastOctets", counter32("InMcastOctets"))
        .column(37, "ipIfStatsHCInMcastOctets", counter64("InMcastOctets"))
        .column(38, "ipIfStatsOutMcastPkts", counter32("OutMcastPkts"))
        .column(39, "ipIfStatsHCOutMcastPkts", counter64("OutMcastPkts"))
        .column(40, "ipIfStatsOutMcastOctets", counter32("OutMcastOctets"))
        .column(41, "ipIfStatsHCOutMcastOctets", counter64("OutMcastOctets"))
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

fn counter32<R: Fields>(name: &'static str) -> impl Fn(&R) -> Option<Counter32> {
    move |row| row.field(name).map(Counter32)
}

fn counter64<R: Fields>(name: &'static str) -> impl Fn(&R) -> Option<Counter64> {
    move |row| row.field(name).map(Counter64)
}

fn fragmentations(row: &impl Fields) -> Option<Counter32> {
    Some(Counter32(row.field("FragOKs")?.wrapping_add(row.field("FragFails")?)))
}

fn refresh_rate<R>(host: &Host) -> impl Fn(&R) -> Gauge32<u64> + use<R> {
    let milliseconds = host.config.max_age.0.as_millis() as u64;
    move |_| Gauge32(milliseconds)
}
