//! Adding and removing routes, each with its way back.

use std::io;
use std::net::{IpAddr, Ipv6Addr};

use libc::{RTM_DELROUTE, RTM_NEWROUTE};
use netlink_packet_core::{NLM_F_APPEND, NLM_F_CREATE, NLM_F_REPLACE};

use super::hop::records;
use super::{Family, HEADER_LEN, Hop, Hops, Kind, Properties, RTA_VIA, Reader, Route, message};
use crate::kernel::netlink::{Fields, Message, Socket};

/// Where two fields lie in `struct rtmsg`.
const RTM_PROTOCOL: usize = 5;
const RTM_TYPE: usize = 7;
const RTA_ENCAP_TYPE: u16 = 21;
const RTA_ENCAP: u16 = 22;
const RTA_EXPIRES: u16 = 23;
/// The only flag of a hop that is a setting. The others report its state, and the kernel refuses to be told them.
const RTNH_F_ONLINK: u8 = 4;
/// What IPv6 makes of the metric 0.
const IP6_RT_PRIO_USER: u32 = 1024;

type Step = Box<dyn Fn() -> io::Result<()> + Send + Sync>;

/// What takes a write back.
pub struct Inverse(Step);

impl Inverse {
    fn new(step: impl Fn() -> io::Result<()> + Send + Sync + 'static) -> Self {
        Self(Box::new(step))
    }

    pub fn apply(&self) -> io::Result<()> {
        self.0()
    }
}

fn send(request: &Message) -> io::Result<()> {
    Socket::route()?.change(request)
}

/// Adds a route behind any that tie with it, as `ip route append` does.
pub fn add(destination: IpAddr, route: Properties, hop: Hop) -> io::Result<Inverse> {
    let family = Family::of(destination);
    let on_link = route.kind == Kind::Unicast && hop.gateway.is_none();
    let scope = if on_link { libc::RT_SCOPE_LINK } else { libc::RT_SCOPE_UNIVERSE };
    let route = Properties { metric: effective_metric(destination, route.metric), ..route };
    let request =
        message(RTM_NEWROUTE, [family as u8, route.prefix_len, 0, 0, 0, route.protocol, scope, route.kind as u8], 0)
            .flags(NLM_F_CREATE | NLM_F_APPEND)
            .ip_address(libc::RTA_DST, destination)
            .attribute(libc::RTA_TABLE, &route.table.to_ne_bytes())
            .attribute(libc::RTA_PRIORITY, &route.metric.to_ne_bytes())
            .attribute(libc::RTA_OIF, &hop.link.to_ne_bytes());
    send(&match hop.gateway {
        Some(IpAddr::V6(gateway)) if family == Family::V4 => {
            request.attribute(RTA_VIA, &[&(Family::V6 as u16).to_ne_bytes()[..], &gateway.octets()].concat())
        }
        Some(gateway) => request.ip_address(libc::RTA_GATEWAY, gateway),
        None => request,
    })?;
    Ok(Inverse::new(move || remove(destination, route, hop, Extent::Hop).map(drop)))
}

/// The metric that a new route gets when it asks for this one.
pub fn effective_metric(destination: IpAddr, metric: u32) -> u32 {
    if destination.is_ipv6() && metric == 0 { IP6_RT_PRIO_USER } else { metric }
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
    let Some(found) = Found::search(destination, properties, hop)? else { return Ok(Inverse::new(|| Ok(()))) };
    let whole = extent == Extent::Route || found.route.hops.len().max(found.route.listed.len()) == 1;
    match Family::of(destination) {
        _ if whole => found.delete(|_| true),
        _ if properties.nexthop.is_some() => Err(io::Error::other("its hops belong to a nexthop group")),
        Family::V6 => found.delete(|it| it == hop),
        Family::V4 => found.replace_without(hop),
    }
}

/// A route as the kernel has it now.
struct Found {
    route: Route,
    payload: Vec<u8>,
    /// Whether it is the first of those that tie.
    in_use: bool,
    /// Whether a request to delete it could take one of those instead.
    shadowed: bool,
}

impl Found {
    fn search(destination: IpAddr, properties: Properties, hop: Hop) -> io::Result<Option<Self>> {
        let wanted = Route { destination, properties, hops: Hops::new(), listed: Hops::new(), scope: 0 };
        let mut found = None;
        Reader::open()?.dump(Family::of(destination), properties.table, None, |route, ahead, payload| {
            if found.is_none() && route.ties_with(&wanted) && route.is(&properties, hop) {
                let shadowed = ahead.iter().any(|earlier| route.is_shadowed_by(earlier, hop));
                found =
                    Some(Self { route: route.clone(), payload: payload.into(), in_use: ahead.is_empty(), shadowed });
            }
        })?;
        Ok(found)
    }

    /// Deletes the hops that `doomed` accepts, which in IPv4 must be all.
    fn delete(&self, doomed: impl Fn(Hop) -> bool) -> io::Result<Inverse> {
        if self.shadowed {
            return Err(io::Error::other("the kernel would delete a similar route that stands before it"));
        }
        let mut request = self.request(RTM_DELROUTE, &doomed);
        let Route { destination, properties, listed, .. } = &self.route;
        if destination.is_ipv6() && properties.nexthop.is_none() && matches!(**listed, [Hop { gateway: None, .. }]) {
            // Without any gateway, the request would fit a route through a gateway on the same link too.
            request = request.ip_address(libc::RTA_GATEWAY, Ipv6Addr::UNSPECIFIED.into());
        }
        send(&request)?;
        let place = if self.in_use { 0 } else { NLM_F_APPEND };
        let back = self.request(RTM_NEWROUTE, &doomed).flags(NLM_F_CREATE | place);
        Ok(Inverse::new(move || send(&back)))
    }

    /// IPv4 cannot delete a hop. It can replace a route, but always replaces the first of those that tie.
    fn replace_without(&self, hop: Hop) -> io::Result<Inverse> {
        let not_first = || io::Error::other("another route with the same metric stands before it");
        let Route { destination, properties, ref listed, .. } = self.route;
        let kept = *listed.iter().find(|&&it| it != hop).ok_or_else(|| io::Error::other("its hops are all alike"))?;
        if !self.in_use {
            return Err(not_first());
        }
        send(&self.request(RTM_NEWROUTE, |it| it != hop).flags(NLM_F_REPLACE))?;
        let back = self.request(RTM_NEWROUTE, |_| true).flags(NLM_F_REPLACE);
        Ok(Inverse::new(move || match Self::search(destination, properties, kept)? {
            Some(rest) if rest.in_use => send(&back),
            Some(_) => Err(not_first()),
            None => Err(io::Error::other("the rest of the route has gone meanwhile")),
        }))
    }

    /// The kernel's own message as a request, with those hops of a multipath route that `keep` accepts.
    fn request(&self, kind: u16, keep: impl Fn(Hop) -> bool) -> Message {
        let Properties { nexthop, expires, .. } = self.route.properties;
        let mut fields: [u8; 8] = self.payload.array_at(0).unwrap_or_default();
        let mut flags = self.payload.u32_at(8).unwrap_or(0) & u32::from(RTNH_F_ONLINK);
        if kind == RTM_DELROUTE {
            fields[RTM_PROTOCOL] = self.route.protocol_to_delete();
        }
        if nexthop.is_some() {
            // The type and the flags that were reported are the object's.
            (fields[RTM_TYPE], flags) = (if kind == RTM_DELROUTE { libc::RTN_UNSPEC } else { libc::RTN_UNICAST }, 0);
        }
        let attributes = self.payload.attributes_after(HEADER_LEN);
        attributes.fold(message(kind, fields, flags), |request, (attribute, value)| match (attribute, expires) {
            (libc::RTA_OIF | libc::RTA_GATEWAY | libc::RTA_MULTIPATH | RTA_VIA | RTA_ENCAP | RTA_ENCAP_TYPE, _)
                if nexthop.is_some() =>
            {
                request
            }
            (libc::RTA_MULTIPATH, _) => {
                let kept = records(value).filter(|record| Hop::parse_record(record).is_some_and(|(hop, _)| keep(hop)));
                let settings = |record: &[u8]| [&record[..2], &[record[2] & RTNH_F_ONLINK], &record[3..]].concat();
                request.attribute(attribute, &Vec::from_iter(kept.flat_map(settings)))
            }
            (libc::RTA_CACHEINFO, Some(seconds)) => request.attribute(RTA_EXPIRES, &seconds.to_ne_bytes()),
            _ => request.attribute(attribute, value),
        })
    }
}
