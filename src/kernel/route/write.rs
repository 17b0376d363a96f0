//! Adding and removing routes, each with its way back.

use std::io;
use std::net::IpAddr;

use libc::{RTM_DELROUTE, RTM_NEWROUTE};
use netlink_packet_core::{NLM_F_APPEND, NLM_F_CREATE, NLM_F_REPLACE};

use super::hop::records;
use super::{Family, HEADER_LEN, Hop, Kind, Properties, RTA_VIA, Reader, Route, message};
use crate::kernel::netlink::{Fields, Message, Socket};

const RTA_ENCAP_TYPE: u16 = 21;
const RTA_ENCAP: u16 = 22;
const RTA_EXPIRES: u16 = 23;
/// The only flag of a hop that is a setting. The others report its state, and the kernel refuses to be told them.
const RTNH_F_ONLINK: u8 = 4;
/// What IPv6 makes of the metric 0.
const IP6_RT_PRIO_USER: u32 = 1024;

/// The request that takes a write back, if it did anything.
pub struct Inverse(Option<Message>);

impl Inverse {
    pub fn apply(&self) -> io::Result<()> {
        self.0.as_ref().map_or(Ok(()), |request| Socket::route()?.change(request))
    }
}

fn perform(request: &Message, inverse: Message) -> io::Result<Inverse> {
    Socket::route()?.change(request).map(|()| Inverse(Some(inverse)))
}

/// Adds a route behind any that tie with it, as `ip route append` does.
pub fn add(destination: IpAddr, route: Properties, hop: Hop) -> io::Result<Inverse> {
    let family = Family::of(destination);
    let on_link = route.kind == Kind::Unicast && hop.gateway.is_none();
    let scope = if on_link { libc::RT_SCOPE_LINK } else { libc::RT_SCOPE_UNIVERSE };
    // In a deletion, 0 would match any metric.
    let metric = if family == Family::V6 && route.metric == 0 { IP6_RT_PRIO_USER } else { route.metric };
    let request = |kind| {
        let request =
            message(kind, [family as u8, route.prefix_len, 0, 0, 0, route.protocol, scope, route.kind as u8], 0)
                .ip_address(libc::RTA_DST, destination)
                .attribute(libc::RTA_TABLE, &route.table.to_ne_bytes())
                .attribute(libc::RTA_PRIORITY, &metric.to_ne_bytes())
                .attribute(libc::RTA_OIF, &hop.link.to_ne_bytes());
        match hop.gateway {
            Some(IpAddr::V6(gateway)) if family == Family::V4 => {
                request.attribute(RTA_VIA, &[&(Family::V6 as u16).to_ne_bytes()[..], &gateway.octets()].concat())
            }
            Some(gateway) => request.ip_address(libc::RTA_GATEWAY, gateway),
            None => request,
        }
    };
    perform(&request(RTM_NEWROUTE).flags(NLM_F_CREATE | NLM_F_APPEND), request(RTM_DELROUTE))
}

/// How much of a route to remove.
#[derive(Clone, Copy, PartialEq)]
pub enum Extent {
    /// The one hop, and with the last hop the route.
    Hop,
    Route,
}

/// Removes the route that has `hop`, or that hop alone. One that has gone already is no error.
///
/// The route is read afresh, since an earlier step of the same SET may have taken another of its hops, and since
/// the way back must restore attributes that no snapshot keeps.
pub fn remove(destination: IpAddr, properties: Properties, hop: Hop, extent: Extent) -> io::Result<Inverse> {
    let Some(found) = Found::search(&Route { destination, properties, hops: [hop].into_iter().collect() })? else {
        return Ok(Inverse(None));
    };
    let create = if found.in_use { NLM_F_CREATE } else { NLM_F_CREATE | NLM_F_APPEND };
    let (all, this, others) = (|_| true, |it| it == Some(hop), |it| it != Some(hop));
    match Family::of(destination) {
        _ if extent == Extent::Route || found.route.hops.len() == 1 => {
            perform(&found.request(RTM_DELROUTE, all), found.request(RTM_NEWROUTE, all).flags(create))
        }
        _ if found.route.properties.nexthop.is_some() => Err(io::Error::other("its hops belong to a nexthop group")),
        Family::V6 => perform(&found.request(RTM_DELROUTE, this), found.request(RTM_NEWROUTE, this).flags(create)),
        // IPv4 cannot delete a hop. It can replace a route, but only the first of those that tie.
        Family::V4 if found.in_use => perform(
            &found.request(RTM_NEWROUTE, others).flags(NLM_F_REPLACE),
            found.request(RTM_NEWROUTE, all).flags(NLM_F_REPLACE),
        ),
        Family::V4 => Err(io::Error::other("another route with the same metric stands before it")),
    }
}

/// A route as the kernel has it now.
struct Found {
    route: Route,
    payload: Vec<u8>,
    /// Whether it is the first of those that tie.
    in_use: bool,
}

impl Found {
    fn search(wanted: &Route) -> io::Result<Option<Self>> {
        let (mut found, mut in_use) = (None, true);
        Reader::open()?.dump(Family::of(wanted.destination), wanted.properties.table, None, |route, payload| {
            if found.is_none() && route.ties_with(wanted) {
                if route.properties.kind == wanted.properties.kind && route.hops.contains(&wanted.hops[0]) {
                    found = Some(Self { route, payload: payload.into(), in_use });
                }
                in_use = false;
            }
        })?;
        Ok(found)
    }

    /// The kernel's own message as a request, with those hops of a multipath route that `keep` accepts.
    /// A dead hop is shown to it as `None`.
    fn request(&self, kind: u16, keep: impl Fn(Option<Hop>) -> bool) -> Message {
        let Properties { nexthop, expires, .. } = self.route.properties;
        let mut fields = self.payload.array_at(0).unwrap_or_default();
        let mut flags = self.payload.u32_at(8).unwrap_or(0) & u32::from(RTNH_F_ONLINK);
        if nexthop.is_some() {
            // The type and the flags that were reported are the object's.
            (fields[7], flags) = (if kind == RTM_DELROUTE { libc::RTN_UNSPEC } else { libc::RTN_UNICAST }, 0);
        }
        let attributes = self.payload.attributes_after(HEADER_LEN);
        attributes.fold(message(kind, fields, flags), |request, (attribute, value)| match (attribute, expires) {
            (libc::RTA_OIF | libc::RTA_GATEWAY | libc::RTA_MULTIPATH | RTA_VIA | RTA_ENCAP | RTA_ENCAP_TYPE, _)
                if nexthop.is_some() =>
            {
                request
            }
            (libc::RTA_MULTIPATH, _) => {
                let kept = records(value).filter(|record| keep(Hop::parse_record(record)));
                let settings = |record: &[u8]| [&record[..2], &[record[2] & RTNH_F_ONLINK], &record[3..]].concat();
                request.attribute(attribute, &Vec::from_iter(kept.flat_map(settings)))
            }
            (libc::RTA_CACHEINFO, Some(seconds)) => request.attribute(RTA_EXPIRES, &seconds.to_ne_bytes()),
            _ => request.attribute(attribute, value),
        })
    }
}
