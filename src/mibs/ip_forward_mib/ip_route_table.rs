//! ipRouteTable (RFC 1213): one of the main table's IPv4 routes for each destination address.

use std::net::Ipv4Addr;

use super::protocol::Mib2Protocol;
use super::row::Row;
use super::writer::Writer;
use super::{AGE_NOTE, METRIC_NOTE, Routes, UNUSED_METRIC};
use crate::cache::Cached;
use crate::kernel::route::{Extent, Kind};
use crate::mibs::Host;
use crate::smi::{Integer, Oid, Part, Within, enumeration, mib2};
use crate::tree::{Table, WriteGroup};

enumeration! {
    enum RouteType {
        Other = 1 "other",
        Invalid = 2 "invalid",
        Direct = 3 "direct",
        Indirect = 4 "indirect",
    }
}

/// The only type that may be written.
type Invalid = Within<{ RouteType::Invalid as i32 }, { RouteType::Invalid as i32 }>;

pub fn table(host: &Host, routes: &Cached<Routes>) -> Table<Row> {
    let (writer, compat) = (Writer::new(host, routes), host.imitates_snmpd());
    Table::new("ipRouteTable", mib2![4, 21], &routes.part(|routes| &routes.ip_route), Row::ipv4_destination)
        .index([Part::ipv4("ipRouteDest")])
        .column(1, "ipRouteDest", Row::ipv4_destination)
        .note("Of routes to one address, the one with the shortest prefix and then the lowest metric is served.")
        .column(2, "ipRouteIfIndex", |row| Integer(row.path.hop.link))
        .column(3, "ipRouteMetric1", |row| Integer(row.path.route.metric))
        .column(4, "ipRouteMetric2", |_| UNUSED_METRIC)
        .note(METRIC_NOTE)
        .column(5, "ipRouteMetric3", |_| UNUSED_METRIC)
        .column(6, "ipRouteMetric4", |_| UNUSED_METRIC)
        .column(7, "ipRouteNextHop", move |row| next_hop(row, compat))
        .note("For a direct route, this host's address on the link, or with `compat` 0.0.0.0.")
        .column(8, "ipRouteType", route_type)
        .note("A route that discards is other(1). invalid(2) deletes the route with all its next hops.")
        .writable(WriteGroup::Routes, move |row, _: Invalid, request| writer.remove(row, Extent::Route, request))
        .column(9, "ipRouteProto", Mib2Protocol::of)
        .column(10, "ipRouteAge", |_| 0)
        .note(AGE_NOTE)
        .column(11, "ipRouteMask", |row| row.path.ipv4_mask())
        .column(12, "ipRouteMetric5", |_| UNUSED_METRIC)
        .column(13, "ipRouteInfo", |_| Oid::zero_dot_zero())
        .note("Always 0.0.")
}

fn route_type(row: &Row) -> RouteType {
    match (row.path.route.kind, row.path.hop.gateway) {
        (Kind::Unicast, Some(_)) => RouteType::Indirect,
        (Kind::Unicast, None) => RouteType::Direct,
        _ => RouteType::Other,
    }
}

fn next_hop(row: &Row, compat: bool) -> Ipv4Addr {
    let own = row.path.route.preferred_source.filter(|_| route_type(row) == RouteType::Direct && !compat);
    own.unwrap_or(row.path.ipv4_next_hop())
}
