//! Routes, from RTM_GETROUTE, and the nexthop objects that they may name.

pub mod forwarding;
mod hop;
mod matching;
mod reader;
mod write;

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

pub use hop::{Hop, Hops};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::route::{RouteCacheInfo, RouteFlags, RouteHeader, RouteScope, RouteType};
pub use reader::{EVENT_GROUPS, Family, Reader};
pub use write::{Extent, Inverse, add, effective_metric, remove};

use super::netlink::Fields;
use super::netlink::constants::{RTA_NH_ID, RTA_PREF};

pub const MAIN_TABLE: u32 = libc::RT_TABLE_MAIN as u32;

/// The kernel counts a route's remaining life in hundredths of a second.
const TICKS_PER_SECOND: u32 = 100;

#[derive(Clone, Debug, PartialEq)]
pub struct Route {
    pub destination: IpAddr,
    pub properties: Properties,
    /// The next hops that are alive. A route that discards has one, which leads nowhere.
    pub hops: Hops,
    /// The hops as the route itself lists them, the dead ones too. The kernel goes by these when it deletes.
    listed: Hops,
    scope: RouteScope,
}

/// All of a route but its destination address and its hops. Many routes have the same, so snapshots share them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Properties {
    pub prefix_len: u8,
    pub table: u32,
    pub tos: u8,
    pub metric: u32,
    /// The prefix that an IPv6 packet must come from.
    pub from: Option<(Ipv6Addr, u8)>,
    pub kind: Kind,
    /// One of the RTPROT constants.
    pub protocol: u8,
    /// The IPv4 address that this host sends from.
    pub preferred_source: Option<Ipv4Addr>,
    /// The two bits of RFC 4191 §2.1.
    pub preference: u8,
    /// The seconds that are left.
    pub expires: Option<u32>,
    /// The nexthop object that the hops belong to.
    pub nexthop: Option<u32>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[repr(u8)]
pub enum Kind {
    #[default]
    Unicast = libc::RTN_UNICAST,
    Blackhole = libc::RTN_BLACKHOLE,
    Unreachable = libc::RTN_UNREACHABLE,
    Prohibit = libc::RTN_PROHIBIT,
    /// A local, broadcast, multicast or throw route, which neither forwards nor discards. [`Reader`] passes it over.
    Other = libc::RTN_UNSPEC,
}

impl Route {
    /// Reads an RTM_NEWROUTE. With `nexthop_compat_mode=0`, a route that names a nexthop object comes without hops.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = RouteHeader::parse(payload).ok().filter(|header| !header.flags.contains(RouteFlags::Cloned))?;
        let RouteHeader { destination_prefix_length: prefix_len, tos, scope, flags, .. } = header;
        let kind = match header.kind {
            RouteType::Unicast => Kind::Unicast,
            RouteType::BlackHole => Kind::Blackhole,
            RouteType::Unreachable => Kind::Unreachable,
            RouteType::Prohibit => Kind::Prohibit,
            _ => Kind::Other,
        };
        let mut destination = match header.address_family {
            AddressFamily::Inet if prefix_len <= 32 => IpAddr::from(Ipv4Addr::UNSPECIFIED),
            AddressFamily::Inet6 if prefix_len <= 128 => IpAddr::from(Ipv6Addr::UNSPECIFIED),
            _ => return None,
        };
        let (table, protocol) = (header.table.into(), header.protocol.into());
        let mut route = Properties { prefix_len, table, tos, kind, protocol, ..Properties::default() };
        let (mut hop, mut multipath) = (Hop::default(), &[][..]);
        for (attribute, value) in payload.after(&header).attributes() {
            match attribute {
                libc::RTA_DST => destination = value.ip_address().filter(|it| it.is_ipv4() == destination.is_ipv4())?,
                libc::RTA_SRC => route.from = Some((value.array_at(0)?.into(), header.source_prefix_length)),
                libc::RTA_TABLE => route.table = value.u32_at(0)?,
                libc::RTA_PRIORITY => route.metric = value.u32_at(0)?,
                libc::RTA_PREFSRC => route.preferred_source = <[u8; 4]>::try_from(value).ok().map(Ipv4Addr::from),
                libc::RTA_CACHEINFO => route.expires = seconds_left(value),
                libc::RTA_MULTIPATH => multipath = value,
                RTA_PREF => route.preference = value.u8_at(0)?,
                RTA_NH_ID => route.nexthop = value.u32_at(0),
                _ => hop.read(attribute, value),
            }
        }
        let (mut hops, mut listed) = (Hops::new(), Hops::new());
        let mut add = |(hop, flags): (Hop, RouteFlags)| {
            listed.push(hop);
            if let Some(alive) = hop.unless_dead(flags) {
                hops.push(alive);
            }
        };
        match kind {
            Kind::Unicast if hop.link == 0 => hop::records(multipath).filter_map(Hop::parse_record).for_each(add),
            Kind::Unicast => add((hop, flags)),
            // IPv6 reports the loopback as the link of a route that discards, though no packet goes there.
            _ => add((Hop::default(), RouteFlags::empty())),
        }
        Some(Self { destination, properties: route, hops, listed, scope })
    }

    /// Whether the kernel ranks two routes alike, so that only their order decides between them.
    pub fn ties_with(&self, other: &Self) -> bool {
        let rank = |it: &Properties| (it.prefix_len, it.table, it.tos, it.metric, it.from);
        self.destination == other.destination && rank(&self.properties) == rank(&other.properties)
    }
}

/// Reads a `struct rta_cacheinfo`. A route lingers for a while after it has expired.
fn seconds_left(info: &[u8]) -> Option<u32> {
    let ticks = RouteCacheInfo::parse(info).ok().map(|info| info.expires).filter(|&ticks| ticks != 0)?;
    Some(ticks.cast_signed().max(0).cast_unsigned() / TICKS_PER_SECOND)
}

#[cfg(test)]
mod tests {
    use netlink_packet_route::route::RouteAttribute;
    use proptest::collection::vec;
    use proptest::prelude::*;

    use super::*;
    use crate::kernel::netlink::Message;

    fn unicast(address_family: AddressFamily, destination_prefix_length: u8, flags: RouteFlags) -> Message {
        let kind = RouteType::Unicast;
        let header = RouteHeader { address_family, destination_prefix_length, kind, flags, ..RouteHeader::default() };
        Message::new(libc::RTM_NEWROUTE, &header)
    }

    #[test]
    fn what_is_not_a_route_to_serve_is_passed_over() {
        let route = |family, length| unicast(family, length, RouteFlags::empty()).attribute(RouteAttribute::Oif(7));
        assert!(Route::parse(route(AddressFamily::Inet, 32).payload()).is_some());
        for other in [
            route(AddressFamily::Inet, 33),
            route(AddressFamily::Mpls, 20),
            unicast(AddressFamily::Inet6, 128, RouteFlags::Cloned),
            route(AddressFamily::Inet, 32).raw(libc::RTA_DST, &[0; 16]),
        ] {
            assert_eq!(Route::parse(other.payload()), None);
        }
    }

    #[test]
    fn an_expired_route_has_no_time_left() {
        let left = |ticks: i32| seconds_left([0, 0, ticks, 0, 0, 0, 0, 0].map(i32::to_ne_bytes).as_flattened());
        assert_eq!([0, 250, -250].map(left), [None, Some(2), Some(0)]);
    }

    proptest! {
        #![proptest_config(crate::tests::seeded())]

        #[test]
        fn no_attribute_causes_a_panic(attributes in vec((0..32_u16, vec(0..20_u8, 0..40)), 0..6)) {
            let start = unicast(AddressFamily::Inet, 0, RouteFlags::empty());
            let message = attributes.iter().fold(start, |message, (kind, value)| message.raw(*kind, value));
            Route::parse(message.payload());
        }
    }
}
