//! Which route the kernel takes for a request to delete one. No I/O.
//!
//! A request gives a prefix and a metric, which several routes may share. Of those the kernel deletes the first that
//! fits the rest, and whatever the request leaves out fits anything. So a route that stands behind a similar one may be
//! beyond any request's reach. The rules are those of `fib_table_delete` and `ip6_route_del`.

use super::{Hop, Kind, Properties, Route};

impl Route {
    /// Whether this is the route that had these properties and this hop when it was last read.
    pub(super) fn is(&self, properties: &Properties, hop: Hop) -> bool {
        let own = &self.properties;
        // An IPv6 multipath route is reported with the protocol of its first hop, and no other route can have its hops.
        let same_origin = self.destination.is_ipv6()
            || (own.protocol, own.preferred_source) == (properties.protocol, properties.preferred_source);
        let has_hop = self.hops.contains(&hop) || self.listed.contains(&hop);
        (own.kind, own.nexthop) == (properties.kind, properties.nexthop) && same_origin && has_hop
    }

    /// Whether an attempt to remove this route's `hop` could take `earlier`, which ties with it and stands before it.
    pub fn is_shadowed_by(&self, earlier: &Self, hop: Hop) -> bool {
        let (own, other) = (&self.properties, &earlier.properties);
        let protocol_fits = [libc::RTPROT_UNSPEC, other.protocol].contains(&self.protocol_to_delete());
        let fits = match (own.nexthop, other.nexthop) {
            (Some(_), _) => own.nexthop == other.nexthop,
            // IPv6 does not look at the hops of a route that names a nexthop object.
            (None, object) if self.destination.is_ipv6() => object.is_some(),
            (None, _) => self.ipv4_request_fits(earlier),
        };
        earlier.is(own, hop) || (protocol_fits && fits)
    }

    /// Each hop of an IPv6 multipath route has its own protocol, which dumps omit. So a delete must accept any there.
    pub(super) fn protocol_to_delete(&self) -> u8 {
        let merged = self.destination.is_ipv6() && self.properties.nexthop.is_none() && self.listed.len() > 1;
        if merged { libc::RTPROT_UNSPEC } else { self.properties.protocol }
    }

    fn ipv4_request_fits(&self, earlier: &Self) -> bool {
        let (own, other) = (&self.properties, &earlier.properties);
        let hop_fits = |(own, other): (&Hop, &Hop)| {
            own.link == other.link && own.gateway.is_none_or(|gateway| other.gateway == Some(gateway))
        };
        // The kernel compares a request for one hop with a route's first hop, and one for several with all of them.
        let enough_hops = self.listed.len() == 1 || earlier.listed.len() <= self.listed.len();
        let hops_fit = enough_hops && self.listed.iter().zip(&earlier.listed).all(hop_fits);
        (own.kind, self.scope) == (other.kind, earlier.scope)
            && own.preferred_source.is_none_or(|source| other.preferred_source == Some(source))
            && (own.kind != Kind::Unicast || hops_fit)
    }
}
