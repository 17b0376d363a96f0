//! ipDefaultRouterTable (RFC 4293): the gateways of the main table's default routes.

use std::collections::BTreeSet;
use std::io;
use std::net::{Ipv4Addr, Ipv6Addr};

use super::Routes;
use super::load::ORIGIN;
use super::row::Path;
use crate::kernel::route::{Family, MAIN_TABLE, Reader, Route};
use crate::mibs::Host;
use crate::smi::{Gauge32, InetAddress, Part, enumeration, mib2};
use crate::source::Source;
use crate::tree::Table;

const LONGEST_LIFETIME: u32 = 65_535;

enumeration! {
    enum Preference {
        Low = -1 "low",
        Medium = 0 "medium",
        High = 1 "high",
    }
}

pub fn table(host: &Host, routes: &Source<Routes>) -> Table<Path> {
    let routers = host.caches.polled_with(ORIGIN, routes, |routes, _| routers(routes));
    Table::new("ipDefaultRouterTable", mib2![4, 37], &routers, index)
        .index([Part::inet("ipDefaultRouterAddress"), Part::link("ipDefaultRouterIfIndex")])
        .column(4, "ipDefaultRouterLifetime", |it| Gauge32(it.route.expires.unwrap_or(u32::MAX).min(LONGEST_LIFETIME)))
        .note("65535 for a route that does not expire.")
        .column(5, "ipDefaultRouterPreference", preference)
}

fn index(router: &Path) -> (InetAddress, u32) {
    (router.gateway(), router.hop.link)
}

/// The reserved value counts as medium (RFC 4191 §2.2).
fn preference(router: &Path) -> Preference {
    match router.route.preference {
        0b01 => Preference::High,
        0b11 => Preference::Low,
        _ => Preference::Medium,
    }
}

fn routers(routes: &Routes) -> io::Result<Vec<Path>> {
    let defaults = routes.all.to(Ipv4Addr::UNSPECIFIED.into(), 0).chain(routes.all.to(Ipv6Addr::UNSPECIFIED.into(), 0));
    let mut routers = Vec::from_iter(defaults.map(|row| row.path));
    routers.retain(|router| router.route.table == MAIN_TABLE && router.hop.gateway.is_some());
    routers.sort_by_key(|router| (index(router), router.rank()));
    routers.dedup_by_key(|router| index(router));
    renew(&mut routers)?;
    Ok(routers)
}

/// Dumps again the default routes that have a lifetime. A router advertisement renews the lifetime and the preference
/// without a netlink event, so the values in the snapshot may be out of date.
fn renew(routers: &mut [Path]) -> io::Result<()> {
    let expiring = routers.iter().filter(|router| router.route.expires.is_some());
    for protocol in BTreeSet::from_iter(expiring.map(|router| router.route.protocol)) {
        Reader::open()?.dump(Family::V6, MAIN_TABLE, Some(protocol), |&Route { properties, ref hops, .. }, _, _| {
            let is_same = |router: &&mut Path| router.route.metric == properties.metric && hops.contains(&router.hop);
            if properties.prefix_len == 0 {
                routers.iter_mut().filter(is_same).for_each(|router| router.route = properties);
            }
        })?;
    }
    Ok(())
}
