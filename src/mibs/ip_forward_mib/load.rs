//! Which routes are served, and reading them.

use std::collections::BTreeSet;
use std::io;

use super::routes::{Builder, Routes};
use super::row::{Path, Row};
use crate::cache::{Cached, Links};
use crate::config::Config;
use crate::kernel::route::{EVENT_GROUPS, Family, MAIN_TABLE, Reader, Route};
use crate::mibs::Host;

pub const ORIGIN: &str = "RTM_GETROUTE";

/// The snapshot for all route tables. It lasts until the kernel announces a change.
pub fn routes(host: &Host) -> Cached<Routes> {
    let (config, compat) = (host.config.clone(), host.imitates_snmpd());
    let routes = host.caches.polled_with(ORIGIN, &host.links, move |links, _| load(&config, links, compat));
    routes.until_event_in(EVENT_GROUPS)
}

/// The ids of the routing tables that are served.
pub fn tables(config: &Config, links: &Links) -> BTreeSet<u32> {
    let vrfs = links.all().filter_map(|link| link.vrf_table.filter(|_| config.vrfs.matches(&link.label)));
    vrfs.chain(config.route_tables.iter().map(|table| table.get())).chain([MAIN_TABLE]).collect()
}

fn load(config: &Config, links: &Links, compat: bool) -> io::Result<Routes> {
    let (mut reader, mut builder, mut previous) = (Reader::open()?, Builder::default(), None::<Route>);
    let mut add = |route: Route, _: &[u8]| {
        let standby = previous.as_ref().is_some_and(|previous| previous.ties_with(&route) && *previous != route);
        let hops = route.hops.len() as u16;
        for &hop in route.hops.iter().filter(|hop| hop.link == 0 || links.get(hop.link).is_some()) {
            let path = Path { route: route.properties, hop, compat, hops, standby, outranked: false };
            builder.add(Row { destination: route.destination, path });
        }
        previous = Some(route);
    };
    for table in tables(config, links) {
        reader.dump(Family::V4, table, None, &mut add)?;
        reader.dump(Family::V6, table, None, &mut add)?;
    }
    Ok(builder.finish())
}
