//! IP-MIB (RFC 4293), which took over MIB-II's ip and icmp groups, and MIB-II's at group.
//!
//! It covers addresses, neighbours, forwarding settings and traffic counters. `ipv6_mib` shows some of the same
//! [`Sources`] in older tables, and the route tables are in `ip_forward_mib`.

mod address_tables;
pub mod addresses;
pub mod forwarding;
mod icmp;
mod interface_tables;
pub mod interfaces;
mod listing;
mod neighbour_tables;
mod neighbour_writes;
pub mod neighbours;
mod scalars;
mod traffic_stats;

use std::rc::Rc;

use addresses::Addresses;
use forwarding::Sysctls;
use interfaces::Ipv6Interface;
pub use listing::Listing;
use neighbours::Neighbours;
pub use scalars::ipv6_forwarding;

use super::Host;
use crate::cache::Cached;
use crate::kernel::snmp_stats::SnmpStats;
use crate::smi::{enumeration, mib2};
use crate::tree::Module;

enumeration! {
    enum InetVersion {
        Ipv4 = 1 "ipv4",
        Ipv6 = 2 "ipv6",
    }
}

/// The snapshots that IPV6-MIB shows too.
pub struct Sources {
    pub addresses: Cached<Addresses>,
    pub neighbours: Cached<Neighbours>,
    pub ipv6_interfaces: Cached<Listing<Ipv6Interface>>,
    pub sysctls: Sysctls,
}

impl Sources {
    pub fn of(host: &Host) -> Rc<Self> {
        host.share(|host| {
            let ipv6_interfaces = interfaces::ipv6(host);
            let sysctls = Sysctls::new(host, &ipv6_interfaces);
            let (addresses, neighbours) = (addresses::source(host), neighbours::source(host));
            Rc::new(Self { addresses, neighbours, ipv6_interfaces, sysctls })
        })
    }
}

/// The counters of IP and ICMP, and those of TCP and UDP, which the kernel keeps in the same files.
pub fn snmp_stats(host: &Host) -> Cached<SnmpStats> {
    host.keep(|host| host.caches.polled("/proc/net/snmp, netstat, snmp6", SnmpStats::read))
}

pub fn modules(host: &Host) -> Vec<Module> {
    let sources = &Sources::of(host);
    let (ipv4_interfaces, link_stats) = (interfaces::ipv4(host), traffic_stats::of_links(host));
    let neighbour_writer = neighbour_writes::Writer::new(host, &sources.neighbours);
    vec![
        Module::new("RFC1213-MIB", mib2![]).branch("at", mib2![3]).with(neighbour_tables::at(&neighbour_writer)),
        Module::new("IP-MIB", mib2![48])
            .branch("ip", mib2![4])
            .branch("icmp", mib2![5])
            .branch("ipTrafficStats", mib2![4, 31])
            .with(scalars::ipv4_forwarding(&sources.sysctls))
            .with(ipv6_forwarding(mib2![4], 25, "ipv6IpForwarding", &sources.sysctls))
            .with(scalars::settings(&sources.sysctls))
            .with(scalars::counters(host))
            .with(address_tables::ipv4(&sources.addresses))
            .with(neighbour_tables::net_to_media(&neighbour_writer))
            .with(listing::last_change(mib2![4], 27, "ipv4InterfaceTableLastChange", &ipv4_interfaces))
            .with(interface_tables::ipv4(&ipv4_interfaces))
            .with(listing::last_change(mib2![4], 29, "ipv6InterfaceTableLastChange", &sources.ipv6_interfaces))
            .with(interface_tables::ipv6(sources))
            .with(traffic_stats::system(host))
            .with(listing::last_change(mib2![4, 31], 2, "ipIfStatsTableLastChange", &link_stats))
            .with(traffic_stats::interfaces(host, &link_stats))
            .with(address_tables::prefixes(&sources.addresses))
            .with(address_tables::all(host, &sources.addresses))
            .with(neighbour_tables::net_to_physical(&neighbour_writer))
            .with(interface_tables::scope_zones(sources))
            .with(icmp::scalars(host))
            .with(icmp::totals(host))
            .with(icmp::by_type(host)),
    ]
}
