//! Dumping routing tables.

use std::io;
use std::net::IpAddr;
use std::path::Path;

use super::hop::Nexthops;
use super::{Kind, Route, message};
use crate::kernel::netlink::Socket;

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
#[repr(u8)]
pub enum Family {
    V4 = libc::AF_INET as u8,
    V6 = libc::AF_INET6 as u8,
}

impl Family {
    pub fn of(address: IpAddr) -> Self {
        if address.is_ipv4() { Self::V4 } else { Self::V6 }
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

    /// Shows `each` the routes of a table, or only those of one protocol, each with the message that it came in.
    /// It also gets the routes that tie with it and stand before it: the first, and all that could shadow it.
    /// A table that is changing may repeat some.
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
        let request = message(libc::RTM_GETROUTE, [family as u8, 0, 0, 0, 0, protocol.unwrap_or(0), 0, 0], 0)
            .attribute(libc::RTA_TABLE, &table.to_ne_bytes());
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
