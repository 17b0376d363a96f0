//! Adding and removing routes, each with the steps that undo it.

use std::io;
use std::net::{IpAddr, Ipv6Addr};

use libc::{RTM_DELROUTE, RTM_NEWROUTE};
use netlink_packet_core::{NLM_F_APPEND, NLM_F_CREATE, NLM_F_REPLACE};
use netlink_packet_route::route::{RouteAttribute, RouteFlags, RouteHeader, RouteScope, RouteType};

use super::hop::{records, without_state};
use super::{Family, Hop, Hops, Kind, Properties, Reader, Route};
use crate::kernel::if_index;
use crate::kernel::netlink::constants::{RTA_ENCAP, RTA_ENCAP_TYPE, RTA_VIA};
use crate::kernel::netlink::{Fields, Message, Socket};

/// The metric that an IPv6 route gets when it asks for 0.
const IP6_RT_PRIO_USER: u32 = 1024;

type Step = Box<dyn Fn() -> io::Result<()> + Send + Sync>;

/// Undoes a write.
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
    let route = Properties { metric: effective_metric(destination, route.metric), ..route };
    let header = RouteHeader {
        address_family: family.into(),
        destination_prefix_length: route.prefix_len,
        protocol: route.protocol.into(),
        scope: if on_link { RouteScope::Link } else { RouteScope::Universe },
        kind: RouteType::from(route.kind as u8),
        ..RouteHeader::default()
    };
    let request = Message::new(RTM_NEWROUTE, &header)
        .flags(NLM_F_CREATE | NLM_F_APPEND)
        .attribute(RouteAttribute::Destination(destination.into()))
        .attribute(RouteAttribute::Table(route.table))
        .attribute(RouteAttribute::Priority(route.metric))
        .attribute(RouteAttribute::Oif(if_index::in_kernel(hop.link)));
    send(&match hop.gateway {
        Some(IpAddr::V6(gateway)) if family == Family::V4 => request.attribute(RouteAttribute::Via(gateway.into())),
        Some(gateway) => request.attribute(RouteAttribute::Gateway(gateway.into())),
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
    /// Only the one hop. If it is the last, the route goes with it.
    Hop,
    Route,
}

/// Removes the route that has `hop`, or that hop alone. One that has gone already is no error.
///
/// The route is read afresh, since an earlier step of the same SET may have taken another of its hops, and since
/// undoing this must restore attributes that no snapshot keeps.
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
    /// The kernel's message about it. The attributes stay bytes, so that even those we do not know can be restored.
    header: RouteHeader,
    attributes: Vec<u8>,
    /// Whether it is the first of the routes with its prefix and metric, which is the one that the kernel uses.
    in_use: bool,
    /// Whether a request to delete it could take another of those routes instead.
    shadowed: bool,
}

impl Found {
    fn search(destination: IpAddr, properties: Properties, hop: Hop) -> io::Result<Option<Self>> {
        let wanted =
            Route { destination, properties, hops: Hops::new(), listed: Hops::new(), scope: RouteScope::Universe };
        let mut found = None;
        Reader::open()?.dump(Family::of(destination), properties.table, None, |route, ahead, payload| {
            if found.is_none() && route.ties_with(&wanted) && route.is(&properties, hop) {
                let shadowed = ahead.iter().any(|earlier| route.is_shadowed_by(earlier, hop));
                found = RouteHeader::parse(payload).ok().map(|header| {
                    let attributes = payload.after(&header).into();
                    Self { route: route.clone(), header, attributes, in_use: ahead.is_empty(), shadowed }
                });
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
            request = request.attribute(RouteAttribute::Gateway(Ipv6Addr::UNSPECIFIED.into()));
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
        let mut header = self.header.clone();
        // The other flags report the route's state, and the kernel refuses a request that has them.
        header.flags &= RouteFlags::Onlink;
        if kind == RTM_DELROUTE {
            header.protocol = self.route.protocol_to_delete().into();
        }
        if nexthop.is_some() {
            // The kernel reported the type, flags and hops of the nexthop object. A request must name only the object.
            header.kind = if kind == RTM_DELROUTE { RouteType::Unspec } else { RouteType::Unicast };
            header.flags = RouteFlags::empty();
        }
        let attributes = self.attributes.attributes();
        attributes.fold(Message::new(kind, &header), |request, (attribute, value)| match (attribute, expires) {
            (libc::RTA_OIF | libc::RTA_GATEWAY | libc::RTA_MULTIPATH | RTA_VIA | RTA_ENCAP | RTA_ENCAP_TYPE, _)
                if nexthop.is_some() =>
            {
                request
            }
            (libc::RTA_MULTIPATH, _) => {
                let kept = records(value).filter(|record| Hop::parse_record(record).is_some_and(|(hop, _)| keep(hop)));
                request.raw(attribute, &Vec::from_iter(kept.flat_map(without_state)))
            }
            (libc::RTA_CACHEINFO, Some(seconds)) => request.attribute(RouteAttribute::Expires(seconds)),
            _ => request.raw(attribute, value),
        })
    }
}
