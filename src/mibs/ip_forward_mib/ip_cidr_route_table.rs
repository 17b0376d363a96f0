//! ipCidrRouteTable (RFC 4292): the main table's IPv4 routes, with a row for each next hop.

use super::protocol::CidrProtocol;
use super::row::Row;
use super::{AGE_NOTE, AS_NOTE, METRIC_NOTE, Routes, UNUSED_METRIC};
use crate::kernel::route::Kind;
use crate::smi::{Index, Integer, Oid, Part, RowStatus, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

enumeration! {
    enum RouteType {
        Reject = 2 "reject",
        Local = 3 "local",
        Remote = 4 "remote",
    }
}

pub fn table(routes: &Source<Routes>) -> Table<Row> {
    Table::new("ipCidrRouteTable", mib2![4, 24, 4], &routes.part(|routes| &routes.ip_cidr), index)
        .index([
            Part::ipv4("ipCidrRouteDest"),
            Part::ipv4("ipCidrRouteMask"),
            Part::number("ipCidrRouteTos"),
            Part::ipv4("ipCidrRouteNextHop"),
        ])
        .column(1, "ipCidrRouteDest", Row::ipv4_destination)
        .column(2, "ipCidrRouteMask", |row| row.path.ipv4_mask())
        .column(3, "ipCidrRouteTos", |row| Integer(row.path.route.tos))
        .column(4, "ipCidrRouteNextHop", |row| row.path.ipv4_next_hop())
        .note("0.0.0.0 for an IPv6 next hop.")
        .column(5, "ipCidrRouteIfIndex", |row| Integer(row.path.hop.link))
        .column(6, "ipCidrRouteType", route_type)
        .note("Blackhole, unreachable and prohibit routes are reject(2).")
        .column(7, "ipCidrRouteProto", CidrProtocol::of)
        .column(8, "ipCidrRouteAge", |_| 0)
        .note(AGE_NOTE)
        .column(9, "ipCidrRouteInfo", |_| Oid::zero_dot_zero())
        .note("Always 0.0.")
        .column(10, "ipCidrRouteNextHopAS", |_| 0)
        .note(AS_NOTE)
        .column(11, "ipCidrRouteMetric1", |row| Integer(row.path.route.metric))
        .note("Of routes that share an index, the one with the lowest metric is served.")
        .column(12, "ipCidrRouteMetric2", |_| UNUSED_METRIC)
        .note(METRIC_NOTE)
        .column(13, "ipCidrRouteMetric3", |_| UNUSED_METRIC)
        .column(14, "ipCidrRouteMetric4", |_| UNUSED_METRIC)
        .column(15, "ipCidrRouteMetric5", |_| UNUSED_METRIC)
        .column(16, "ipCidrRouteStatus", |_| RowStatus::Active)
}

pub fn index(row: &Row) -> impl Index + use<> {
    (row.ipv4_destination(), row.path.ipv4_mask(), row.path.route.tos, row.path.ipv4_next_hop())
}

fn route_type(row: &Row) -> RouteType {
    match (row.path.route.kind, row.path.hop.gateway) {
        (Kind::Unicast, Some(_)) => RouteType::Remote,
        (Kind::Unicast, None) => RouteType::Local,
        _ => RouteType::Reject,
    }
}
