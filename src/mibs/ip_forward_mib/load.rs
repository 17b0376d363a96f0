//! Which routes are served, and reading them.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::routes::{Builder, Routes};
use super::row::{Path, Row};
use crate::cache::{Cached, Links};
use crate::config::Config;
use crate::kernel::ipv6_link;
use crate::kernel::route::{EVENT_GROUPS, Family, MAIN_TABLE, Reader, Route};
use crate::kernel::sysctl::Sysctl;
use crate::mibs::Host;
use crate::source::Source;

pub const ORIGIN: &str = "RTM_GETROUTE";

/// The snapshot for all route tables. It lasts until a route event comes, a route expires, or the [`Inputs`] change.
pub fn routes(host: &Host) -> Cached<Routes> {
    let (config, compat) = (host.config.clone(), host.imitates_snmpd());
    let routes = host.caches.polled_with(ORIGIN, &inputs(host), move |inputs, _| load(&config, &inputs.links, compat));
    routes.until_event_in(EVENT_GROUPS).but_not_past(|routes| routes.first_expiry)
}

/// State whose change can remove routes without a route event: a link that goes down, or on which IPv6 is disabled.
struct Inputs {
    links: Arc<Links>,
    without_ipv6: Arc<Vec<u32>>,
}

/// Returns the same `Arc` for as long as the inputs are unchanged, since a new one causes a dump of all routes.
fn inputs(host: &Host) -> Source<Inputs> {
    // Unless this is set, the kernel announces the routes that it removes when IPv6 is disabled on a link.
    let silent = Sysctl::new("ipv6/route/skip_notify_on_dev_down");
    let read =
        move || if silent.read().is_some_and(|value| value != 0) { ipv6_link::disabled() } else { Ok(Vec::new()) };
    let (links, without_ipv6) = (host.links.clone(), host.caches.polled("disable_ipv6", read).unless_stalled());
    let last = RefCell::new(None::<Arc<Inputs>>);
    Source::new(ORIGIN, move |request| {
        let now = Inputs { links: links.read(request)?, without_ipv6: without_ipv6.read(request)? };
        let mut last = last.borrow_mut();
        last.take_if(|last| !Arc::ptr_eq(&last.links, &now.links) || last.without_ipv6 != now.without_ipv6);
        Ok(last.get_or_insert_with(|| Arc::new(now)).clone())
    })
}

/// The ids of the routing tables that are served.
pub fn tables(config: &Config, links: &Links) -> BTreeSet<u32> {
    let vrfs = links.all().filter_map(|link| link.vrf_table.filter(|_| config.vrfs.matches(&link.label)));
    vrfs.chain(config.route_tables.iter().map(|table| table.get())).chain([MAIN_TABLE]).collect()
}

fn load(config: &Config, links: &Links, compat: bool) -> io::Result<Routes> {
    let (mut reader, mut builder, started) = (Reader::open()?, Builder::default(), Instant::now());
    let mut shortest_life = None;
    let mut add = |route: &Route, ahead: &[Route], _: &[u8]| {
        shortest_life = shortest_life.into_iter().chain(route.properties.expires).min();
        // The kernel stops using a route when it expires, but deletes it only at its next garbage collection.
        if route.properties.expires == Some(0) {
            return;
        }
        let (hops, standby) = (route.hops.len() as u16, !ahead.is_empty());
        for &hop in route.hops.iter().filter(|hop| hop.link == 0 || links.get(hop.link).is_some()) {
            let shadowed = ahead.iter().any(|earlier| route.is_shadowed_by(earlier, hop));
            let path = Path { route: route.properties, hop, compat, hops, standby, shadowed, outranked: false };
            builder.add(Row { destination: route.destination, path });
        }
    };
    for table in tables(config, links) {
        reader.dump(Family::V4, table, None, &mut add)?;
        reader.dump(Family::V6, table, None, &mut add)?;
    }
    let first_expiry = shortest_life.map(|seconds| started + Duration::from_secs(seconds.into()));
    Ok(Routes { first_expiry, ..builder.finish() })
}
