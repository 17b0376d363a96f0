//! Dumping routing tables.

use std::io;
use std::net::IpAddr;
use std::path::Path;

use netlink_packet_route::AddressFamily;
use netlink_packet_route::route::{RouteAttribute, RouteHeader, RouteProtocol};

use super::hop::Nexthops;
use super::{Kind, Route};
use crate::kernel::netlink::{Message, Socket};

/// Where the kernel announces a change to a route, or its cause where the change itself goes unannounced.
/// docs/routes-and-sockets.md lists those changes, and the few that no group tells of.
pub const EVENT_GROUPS: &[u32] = &[
    libc::RTNLGRP_IPV4_ROUTE,
    libc::RTNLGRP_IPV6_ROUTE,
    libc::RTNLGRP_NEXTHOP,
    libc::RTNLGRP_LINK,
    libc::RTNLGRP_IPV4_IFADDR,
    libc::RTNLGRP_IPV6_IFADDR,
    libc::RTNLGRP_IPV4_NETCONF,
    libc::RTNLGRP_IPV6_NETCONF,
];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    V4,
    V6,
}

impl Family {
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::V4 } else { Self::V6 }
    }
}

impl From<Family> for AddressFamily {
    fn from(family: Family) -> Self {
        match family {
            Family::V4 => Self::Inet,
            Family::V6 => Self::Inet6,
        }
    }
}

pub struct Reader {
    socket: Socket,
    nexthops: Nexthops,
}

impl Reader {
    /// The kernel announces that a link or an address has gone before it sweeps their routes away, and a dump of
    /// routes does not wait for that. A dump of nexthops does, since it takes the RTNL lock.
    pub fn open() -> io::Result<Self> {
        let mut socket = Socket::route()?;
        Ok(Self { nexthops: Nexthops::dump(&mut socket)?, socket })
    }

    /// Calls `each` for every route of a table, or for those of one protocol. A table that is changing may repeat some.
    ///
    /// `each` gets the route, the earlier routes of the same rank, and the kernel's message. Of those earlier routes
    /// it gets only the first, and those that a delete could take by mistake (see `matching`).
    pub fn dump(
        &mut self,
        family: Family,
        table: u32,
        protocol: Option<u8>,
        mut each: impl FnMut(&Route, &[Route], &[u8]),
    ) -> io::Result<()> {
        // A kernel that lacks a family would answer for all the others.
        if family == Family::V6 && !Path::new("/proc/net/if_inet6").exists() {
            return Ok(());
        }
        let protocol = protocol.map_or(RouteProtocol::Unspec, RouteProtocol::from);
        let header = RouteHeader { address_family: family.into(), protocol, ..RouteHeader::default() };
        let request = Message::new(libc::RTM_GETROUTE, &header).attribute(RouteAttribute::Table(table));
        let outcome = self.socket.dump(&request, |ahead: &mut Vec<Route>, payload| {
            // Before Linux 4.20 the request's filters are ignored.
            let Some(mut route) = Route::parse(payload).filter(|route| route.properties.table == table) else { return };
            if let Some(id) = route.properties.nexthop.filter(|_| route.hops.is_empty()) {
                route.hops = self.nexthops.hops(id);
                route.listed.clone_from(&route.hops);
            }
            if ahead.first().is_some_and(|first| !first.ties_with(&route)) {
                ahead.clear();
            }
            if route.properties.kind != Kind::Other && !ahead.contains(&route) {
                each(&route, ahead, payload);
            }
            // Each link has a route to fe80::/64, and they all tie. To keep that from costing the square of their
            // number, keep only the IPv6 routes that can shadow another: those with a nexthop object.
            if ahead.is_empty() || family == Family::V4 || route.properties.nexthop.is_some() {
                ahead.push(route);
            }
        });
        match outcome {
            // A table comes into being with its first route.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.map(drop),
        }
    }
}
