//! Plans adding or removing a route, for all route tables. It refuses where the kernel would hit another route.

use std::io;
use std::sync::{Arc, OnceLock};

use super::Routes;
use super::row::{Path, Row};
use crate::cache::Cached;
use crate::kernel::route::{self, Extent, Inverse, Properties};
use crate::mibs::Host;
use crate::smi::ErrorStatus;
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

pub struct Writer {
    pub host: Host,
    pub routes: Cached<Routes>,
}

impl Writer {
    pub fn new(host: &Host, routes: &Cached<Routes>) -> Self {
        Self { host: host.clone(), routes: routes.clone() }
    }

    pub fn add(&self, Row { destination, path }: Row, request: &Request) -> Result<Plan, Refusal> {
        self.guard(path.hop.link, request)?;
        let new = Properties { metric: route::effective_metric(destination, path.route.metric), ..path.route };
        let rank = |it: Properties| (it.table, it.metric, it.from, it.protocol);
        let shadows = |Row { path: Path { route, .. }, .. }| route.nexthop.is_some() && rank(route) == rank(new);
        if destination.is_ipv6() && self.routes.read(request)?.all.to(destination, new.prefix_len).any(shadows) {
            let reason =
                "behind a route with a nexthop object, the kernel could not delete it again; give another metric";
            return Err(Refusal::because(ErrorStatus::InconsistentValue, reason));
        }
        Ok(vec![self.change(move || route::add(destination, path.route, path.hop))])
    }

    pub fn remove(&self, &Row { destination, path }: &Row, extent: Extent, request: &Request) -> Result<Plan, Refusal> {
        self.guard(path.hop.link, request)?;
        // One hop of an IPv4 multipath route is removed by replacing the route. The kernel replaces the first route
        // with the same prefix and metric, whatever its hops, so that must be this one.
        let replaces = destination.is_ipv4() && extent == Extent::Hop && path.hops > 1;
        let out_of_reach = if replaces { path.standby } else { path.shadowed };
        if out_of_reach {
            let reason = "the kernel would take another route with the same metric, which stands before it, instead";
            return Err(Refusal::because(ErrorStatus::InconsistentValue, reason));
        }
        match extent {
            _ if path.hops == 1 => {}
            Extent::Hop if path.route.nexthop.is_some() => {
                let reason = "the hop belongs to a nexthop group, which other routes may use; see `ip nexthop`";
                return Err(Refusal::because(ErrorStatus::InconsistentValue, reason));
            }
            Extent::Hop => {}
            Extent::Route => {
                let links = self.host.links.read(request)?;
                let routes = self.routes.read(request)?;
                let rows = routes.all.to(destination, path.route.prefix_len);
                let siblings = Vec::from_iter(rows.filter(|row| row.path.route == path.route));
                siblings
                    .iter()
                    .filter_map(|row| links.any(row.path.hop.link))
                    .try_for_each(|it| self.host.guard(it))?;
                if siblings.len() < path.hops.into() {
                    let reason = "the route has a next hop on an interface that is not served";
                    return Err(Refusal::because(ErrorStatus::InconsistentValue, reason));
                }
            }
        }
        Ok(vec![self.change(move || route::remove(destination, path.route, path.hop, extent)).disruptive()])
    }

    fn guard(&self, link: u32, request: &Request) -> Result<(), Refusal> {
        self.host.links.read(request)?.any(link).map_or(Ok(()), |link| self.host.guard(link))
    }

    /// A change whose undo is known only once `step` has run and returned it.
    fn change(&self, step: impl FnOnce() -> io::Result<Inverse> + Send + 'static) -> Change {
        let inverse = Arc::new(OnceLock::new());
        let slot = inverse.clone();
        Change::new(
            self.routes.write(move || step().map(|inverse| _ = slot.set(inverse))),
            self.routes.write(move || inverse.get().map_or(Ok(()), Inverse::apply)),
        )
    }
}
