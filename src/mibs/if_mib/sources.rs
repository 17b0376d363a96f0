//! What IF-MIB reads about each link besides the link itself. The Ethernet, bridge and repeater MIBs read the same.

use std::io;

use super::Row;
use super::if_type::is_ethernet;
use crate::cache::{self, Cached, Counters, Hardware, PerLink, Survey};
use crate::kernel::ethtool::{Ethtool, LinkModes};
use crate::kernel::link::Link;
use crate::mibs::Host;
use crate::source::Source;

pub fn counters(host: &Host) -> Cached<PerLink<Counters>> {
    host.keep(|host| cache::counters(&host.caches, &host.links))
}

pub fn hardware(host: &Host) -> Cached<PerLink<Hardware>> {
    host.keep(|host| cache::hardware(&host.caches, &host.links))
}

/// Each link's speed, duplex and autonegotiation.
pub fn modes(host: &Host) -> Cached<Survey<LinkModes>> {
    host.keep(|host| {
        host.caches.survey("ETHTOOL_GLINKSETTINGS", &host.interfaces, |ethtool, link, _| ethtool.modes(link))
    })
}

/// The interfaces of type ethernetCsmacd, whatever `compat` or the configuration makes ifType say.
pub fn ethernet(host: &Host) -> Source<Vec<Row>> {
    host.keep(|host| interfaces_that(host, is_ethernet))
}

/// The Ethernet interfaces with a device behind them. Only their drivers are asked for statistics, PAUSE and the like.
pub fn adapters(host: &Host) -> Source<Vec<Row>> {
    host.keep(|host| interfaces_that(host, |link, hardware| hardware.is_some() && is_ethernet(link, hardware)))
}

fn interfaces_that(host: &Host, qualify: fn(&Link, Option<&Hardware>) -> bool) -> Source<Vec<Row>> {
    host.interfaces.map_with(&hardware(host), move |links, hardware| {
        links.iter().filter(|link| qualify(link, hardware.get(link.index))).cloned().collect()
    })
}

/// Changes a link's settings through ethtool, on a worker, such that the next read of the link modes shows it.
pub fn change_driver<F>(host: &Host, link: &Row, change: F) -> impl Future<Output = io::Result<()>> + use<F>
where
    F: FnOnce(&mut Ethtool, &Link) -> io::Result<()> + Send + 'static,
{
    let link = link.clone();
    modes(host).write(move || change(&mut Ethtool::open()?, &link))
}
