//! IPv6 on each link: its settings and its counters, from one RTM_GETLINK dump.
//!
//! The dump's counters have no names, and their order has changed between kernels. /proc/net/dev_snmp6 has the names,
//! but a file for each link. So one link's file tells which order the dump has.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::sync::LazyLock;
use std::{fs, io};

use linux_raw_sys::net::{DEVCONF_DISABLE_IPV6, DEVCONF_FORCE_FORWARDING, DEVCONF_MTU6};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::link::LinkHeader;

use super::netlink::constants::{IFLA_INET6_CONF, IFLA_INET6_STATS};
use super::netlink::{Fields, Socket};
use super::snmp_stats::SnmpStats;
use super::{if_index, link};

type Order = &'static [&'static str];

/// The `IPSTATS_MIB` enumeration since Linux 6.15, and before. An older kernel's ends sooner.
static ORDERS: LazyLock<[Vec<&str>; 2]> = LazyLock::new(|| {
    let (first, ecn) = ("InReceives InOctets InDelivers", "InNoECTPkts InECT1Pkts InECT0Pkts InCEPkts");
    let rare = "InHdrErrors InTooBigErrors InNoRoutes InAddrErrors InUnknownProtos InTruncatedPkts InDiscards \
                OutDiscards OutNoRoutes ReasmTimeout ReasmReqds ReasmOKs ReasmFails FragOKs FragFails FragCreates \
                InMcastPkts OutMcastPkts InBcastPkts OutBcastPkts InMcastOctets OutMcastOctets InBcastOctets \
                OutBcastOctets InCsumErrors";
    [
        [first, ecn, "OutRequests OutTransmits OutOctets OutForwDatagrams", rare, "ReasmOverlaps"],
        [first, "OutForwDatagrams OutRequests OutOctets", rare, ecn, "ReasmOverlaps OutTransmits"],
    ]
    .map(|parts| parts.into_iter().flat_map(str::split_whitespace).collect())
});

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    pub enabled: bool,
    /// `force_forwarding`, which came with Linux 6.17. It makes the link forward although `all/forwarding` is off.
    /// The link's own `forwarding` has no say in that: it only makes Neighbor Discovery act as a router's.
    pub forced_forwarding: Option<bool>,
    pub mtu: u32,
}

pub struct Ipv6Link {
    index: u32,
    name: Box<[u8]>,
    settings: Settings,
    counters: Box<[u64]>,
}

pub struct Counters {
    order: Order,
    values: Box<[u64]>,
}

impl Ipv6Link {
    /// A kernel without IPv6 answers with its plain links, which this refuses.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = LinkHeader::parse(payload).ok().filter(|it| it.interface_family == AddressFamily::Inet6)?;
        let attributes = payload.after(&header);
        let details = attributes.attribute(libc::IFLA_PROTINFO)?;
        let setting = |position: usize| details.attribute(IFLA_INET6_CONF)?.u32_at(4 * position);
        // The first counter is the number of counters.
        let (counters, _) = details.attribute(IFLA_INET6_STATS)?.get(8..)?.as_chunks();
        Some(Self {
            index: if_index::served(header.index),
            name: attributes.attribute(libc::IFLA_IFNAME)?.c_string().into(),
            settings: Settings {
                enabled: setting(DEVCONF_DISABLE_IPV6 as usize)? == 0,
                forced_forwarding: setting(DEVCONF_FORCE_FORWARDING as usize).map(|value| value != 0),
                mtu: setting(DEVCONF_MTU6 as usize)?,
            },
            counters: counters.iter().copied().map(u64::from_ne_bytes).collect(),
        })
    }

    fn named_counters(&self) -> Option<SnmpStats> {
        let file = fs::read(Path::new("/proc/net/dev_snmp6").join(OsStr::from_bytes(&self.name))).ok()?;
        Some(SnmpStats::parse(b"", b"", &file))
    }
}

impl Counters {
    /// A counter by its name in /proc/net/snmp6, without `Ip6`.
    pub fn get(&self, name: &str) -> Option<u64> {
        self.values.get(self.order.iter().position(|known| *known == name)?).copied()
    }

    pub fn fell_since(&self, earlier: &Self) -> bool {
        ["InOctets", "OutOctets"].into_iter().any(|name| self.get(name) < earlier.get(name))
    }

    fn from_named(named: &SnmpStats) -> Self {
        let order = &ORDERS[0];
        Self { order, values: order.iter().map(|name| named.sum(&[&format!("Ip6{name}")])).collect() }
    }
}

/// The order in which no counter is higher than the one of the same name in `later`. Counters only grow, and a wrong
/// order puts a count of octets where a small count of errors belongs.
fn find_order(counters: &[u64], later: &SnmpStats) -> Option<Order> {
    let fits = |(name, &value): (&&str, &u64)| later.get(&format!("Ip6{name}")).is_none_or(|later| value <= later);
    ORDERS.iter().map(Vec::as_slice).find(|order| counters.len() <= order.len() && order.iter().zip(counters).all(fits))
}

fn dump() -> io::Result<Vec<Ipv6Link>> {
    Socket::route()?.collect(&link::message(libc::RTM_GETLINK, AddressFamily::Inet6, 0), Ipv6Link::parse)
}

/// The index and settings of each link that has IPv6, even if it is disabled there.
pub fn settings() -> io::Result<Vec<(u32, Settings)>> {
    Ok(dump()?.into_iter().map(|link| (link.index, link.settings)).collect())
}

/// The indexes of the links where IPv6 is disabled.
pub fn disabled() -> io::Result<Vec<u32>> {
    Ok(dump()?.into_iter().filter(|link| !link.settings.enabled).map(|link| link.index).collect())
}

/// The index and counters of each link. A kernel whose order is unknown costs a file for each.
pub fn counters() -> io::Result<Vec<(u32, Counters)>> {
    let links = dump()?;
    let witness = links.iter().max_by_key(|link| link.counters.iter().filter(|&&value| value != 0).count());
    let order = witness.and_then(|link| find_order(&link.counters, &link.named_counters()?));
    let counters = |link: Ipv6Link| match order {
        Some(order) => Some((link.index, Counters { order, values: link.counters })),
        None => Some((link.index, Counters::from_named(&link.named_counters()?))),
    };
    Ok(links.into_iter().filter_map(counters).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The octets sent, from a dump that has 2 requests and 96 octets at these places of `IPSTATS_MIB`.
    fn octets_sent(count: usize, requests_at: usize, octets_at: usize) -> Option<u64> {
        let later = b"Ip6OutRequests 3\nIp6OutOctets 144\nIp6InAddrErrors 0\nIp6InECT0Pkts 0\nIp6InDiscards 0\n";
        let mut values = vec![0; count];
        (values[requests_at - 1], values[octets_at - 1]) = (2, 96);
        let order = find_order(&values, &SnmpStats::parse(b"", b"", later))?;
        Counters { order, values: values.into() }.get("OutOctets")
    }

    #[test]
    fn the_order_is_recognised_or_refused() {
        assert_eq!(octets_sent(36, 5, 6), Some(96));
        assert_eq!(octets_sent(37, 5, 6), Some(96));
        assert_eq!(octets_sent(37, 8, 10), Some(96));
        assert_eq!(octets_sent(37, 6, 13), None);
        assert_eq!(octets_sent(38, 8, 10), None);
    }
}
