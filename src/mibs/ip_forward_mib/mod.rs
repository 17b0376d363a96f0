//! IP-FORWARD-MIB (RFC 4292), and the tables of RFC 1213 and IP-MIB that show the same routes.
//!
//! `load` dumps the kernel's routes into one snapshot, which `routes` packs and sorts for all the tables. `row_status`
//! turns a SET into a route to add or remove, and `writer` turns that into a change to the kernel.

mod default_router_table;
mod inet_cidr_route_table;
mod ip_cidr_route_table;
mod ip_route_table;
mod load;
mod protocol;
mod route_type;
mod routes;
mod row;
mod row_status;
mod writer;

use routes::Routes;

use super::Host;
use crate::cache::Cached;
use crate::smi::{Counter32, Gauge32, mib2};
use crate::tree::{Module, Rows, Table};

const AGE_NOTE: &str = "Always 0: Linux does not record when a route was made.";
const AS_NOTE: &str = "Always 0: the kernel knows no autonomous systems.";
const METRIC_NOTE: &str = "Always -1, like the metrics after it: a route has only one.";
const UNUSED_METRIC: i32 = -1;

pub fn modules(host: &Host) -> Vec<Module> {
    let routes = &load::routes(host);
    vec![
        Module::new("RFC1213-MIB", mib2![]).with(ip_route_table::table(host, routes)),
        Module::new("IP-MIB", mib2![48]).with(default_router_table::table(host, routes)),
        Module::new("IP-FORWARD-MIB", mib2![4, 24])
            .branch("ipForward", mib2![4, 24])
            .with(counts(routes))
            .with(ip_cidr_route_table::table(routes))
            .with(inet_cidr_route_table::table(host, routes)),
    ]
}

fn counts(routes: &Cached<Routes>) -> Table<Routes> {
    Table::scalars(mib2![4, 24], routes)
        .column(3, "ipCidrRouteNumber", |routes| Gauge32(routes.ip_cidr.count() as u64))
        .column(6, "inetCidrRouteNumber", |routes| Gauge32(routes.all.count() as u64))
        .column(8, "inetCidrRouteDiscards", |_| Counter32(0))
        .note("Always 0: Linux refuses a route that it has no room for, and discards none.")
}
