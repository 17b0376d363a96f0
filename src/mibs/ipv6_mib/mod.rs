//! IPV6-MIB (RFC 2465). IP-MIB has made it obsolete, so this is only the part that pollers fall back on.

mod addr_table;
mod if_table;
mod net_to_media_table;

use super::Host;
use super::ip_mib::forwarding::Sysctls;
use super::ip_mib::{Sources, ipv6_forwarding};
use crate::smi::{Gauge32, TimeStamp, mib2};
use crate::tree::{Module, Table, WriteGroup};

pub fn modules(host: &Host) -> Vec<Module> {
    let sources = &Sources::of(host);
    let sysctls = &sources.sysctls;
    let settings = Table::scalars(mib2![55, 1], &sysctls.settings)
        .column(2, "ipv6DefaultHopLimit", |settings| settings.hop_limit)
        .writable(WriteGroup::Forwarding, sysctls.bind(Sysctls::plan_hop_limit));
    let interfaces = Table::scalars(mib2![55, 1], &sources.ipv6_interfaces)
        .column(3, "ipv6Interfaces", |listing| Gauge32(listing.rows.len() as u64))
        .column(4, "ipv6IfTableLastChange", |listing| TimeStamp(listing.changed));
    let module = Module::new("IPV6-MIB", mib2![55])
        .branch("ipv6MIB", mib2![55])
        .with(ipv6_forwarding(mib2![55, 1], 1, "ipv6Forwarding", sysctls))
        .with(settings)
        .with(interfaces)
        .with(if_table::table(sources))
        .with(addr_table::table(host, sources))
        .with(net_to_media_table::table(sources));
    vec![module]
}
