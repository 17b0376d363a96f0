//! The links that have IPv4, and those that have IPv6.

use std::sync::Arc;

use super::Listing;
use crate::cache::{Cached, Interface, PerLink};
use crate::kernel::ipv6_link::{self, Settings};
use crate::kernel::neighbour::{self, Timers};
use crate::kernel::route::forwarding;
use crate::mibs::Host;
use crate::smi::enumeration;

/// The longest datagram that Linux reassembles, in either family.
pub const MAX_DATAGRAM: u16 = u16::MAX;

enumeration! {
    pub enum UpOrDown {
        Up = 1 "up",
        Down = 2 "down",
    }
}

impl From<bool> for UpOrDown {
    fn from(up: bool) -> Self {
        if up { Self::Up } else { Self::Down }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub struct Ipv4Interface {
    pub index: u32,
    pub timers: Timers,
}

pub struct Ipv6Interface {
    pub link: Arc<Interface>,
    pub settings: Settings,
    /// Whether the kernel forwards what comes in on the link.
    pub forwards: bool,
    pub timers: Timers,
}

pub fn ipv4(host: &Host) -> Cached<Listing<Ipv4Interface>> {
    host.caches.polled_with("RTM_GETNEIGHTBL", &host.links, |links, earlier| {
        let timers = PerLink::from_iter(neighbour::timers(libc::AF_INET)?);
        let row = |index| Some(Ipv4Interface { index, timers: *timers.get(index)? });
        Ok(Listing::follow(earlier, links.shown().filter_map(|link| row(link.index)).collect(), links, |row| *row))
    })
}

pub fn ipv6(host: &Host) -> Cached<Listing<Ipv6Interface>> {
    host.caches.polled_with("RTM_GETLINK, RTM_GETNEIGHTBL", &host.links, |links, earlier| {
        let settings = PerLink::from_iter(ipv6_link::settings()?);
        let timers = PerLink::from_iter(neighbour::timers(libc::AF_INET6)?);
        let all_forward = forwarding::IPV6.of("all").read().is_some_and(|value| value != 0);
        let rows = links.shown().filter_map(|link| {
            let settings = *settings.get(link.index)?;
            Some(Ipv6Interface {
                settings,
                forwards: settings.enabled && (all_forward || settings.forced_forwarding == Some(true)),
                timers: timers.of(link.index),
                link: link.clone(),
            })
        });
        Ok(Listing::follow(earlier, rows.collect(), links, |row| {
            (row.link.index, row.settings, row.forwards, row.timers)
        }))
    })
}
