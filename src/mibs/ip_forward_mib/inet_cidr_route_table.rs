//! inetCidrRouteTable (RFC 4292): a row for each next hop, in both families.

use super::protocol::InetProtocol;
use super::route_type::RouteType;
use super::row::Row;
use super::row_status::{self, IF_INDEX, IfIndex, METRIC, Metric, STATUS, TYPE};
use super::writer::Writer;
use super::{AGE_NOTE, AS_NOTE, METRIC_NOTE, Routes, UNUSED_METRIC};
use crate::cache::Cached;
use crate::mibs::Host;
use crate::smi::{Gauge32, Integer, Part, RowStatus, mib2};
use crate::tree::{Editor, Table, WriteGroup};

pub fn table(host: &Host, routes: &Cached<Routes>) -> Table<Row> {
    let writer = Writer::new(host, routes);
    let editor = Editor::new(WriteGroup::Routes, move |edit| row_status::plan(&writer, edit));
    Table::new("inetCidrRouteTable", mib2![4, 24, 7], &routes.part(|routes| &routes.all), Row::index)
        .index([
            Part::inet("inetCidrRouteDest"),
            Part::number("inetCidrRoutePfxLen"),
            Part::oid("inetCidrRoutePolicy"),
            Part::inet("inetCidrRouteNextHop"),
        ])
        .column(IF_INDEX, "inetCidrRouteIfIndex", |row| Integer(row.path.hop.link))
        .note("0 for a route that discards.")
        .editable::<IfIndex>(&editor)
        .column(TYPE, "inetCidrRouteType", RouteType::of)
        .note("Unreachable and prohibit routes are reject(2).")
        .editable::<RouteType>(&editor)
        .column(9, "inetCidrRouteProto", InetProtocol::of)
        .note("A static route is netmgmt(3), and one from a router advertisement icmp(4).")
        .column(10, "inetCidrRouteAge", |_| Gauge32(0))
        .note(AGE_NOTE)
        .column(11, "inetCidrRouteNextHopAS", |_| Gauge32(0))
        .note(AS_NOTE)
        .column(METRIC, "inetCidrRouteMetric1", |row| Integer(row.path.route.metric))
        .editable::<Metric>(&editor)
        .column(13, "inetCidrRouteMetric2", |_| UNUSED_METRIC)
        .note(METRIC_NOTE)
        .column(14, "inetCidrRouteMetric3", |_| UNUSED_METRIC)
        .column(15, "inetCidrRouteMetric4", |_| UNUSED_METRIC)
        .column(16, "inetCidrRouteMetric5", |_| UNUSED_METRIC)
        .column(STATUS, "inetCidrRouteStatus", |_| RowStatus::Active)
        .note("createAndGo(4) adds a route. destroy(6) removes a next hop, and with the last one the route.")
        .editable::<RowStatus>(&editor)
}
