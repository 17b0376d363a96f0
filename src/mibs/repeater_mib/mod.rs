//! SNMP-REPEATER-MIB (RFC 2108). Each bridge is a repeater with one group, and both have the bridge's ifIndex.

mod address_search;
mod address_tables;
mod group_table;
mod health;
mod hubs;
mod info_table;
mod mau_tables;
mod meters;
mod monitor_port_tables;
mod monitor_totals;
mod owner;
mod port_table;
mod scalars;
mod top_n;
mod tracks;

use hubs::Hubs;
use meters::{Measure, Meters};

use super::{Host, Tasks};
use crate::config::OptionalModule;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    if !host.has_enabled(OptionalModule::Repeater) {
        return Vec::new();
    }
    let hubs = &Hubs::new(host);
    let meters = &Meters::new(host, hubs);
    let module = Module::new("SNMP-REPEATER-MIB", mib2![22, 5])
        .branch("snmpDot3RptrMgt", mib2![22])
        .branch("rptrBasicPackage", mib2![22, 1])
        .branch("rptrMonitorPackage", mib2![22, 2])
        .branch("rptrAddrTrackPackage", mib2![22, 3])
        .branch("rptrTopNPackage", mib2![22, 4])
        .with(scalars::basic(host, hubs))
        .with(group_table::table(hubs))
        .with(port_table::table(host, hubs))
        .with(info_table::table(host, hubs))
        .with(scalars::monitor(hubs))
        .with(monitor_totals::groups(hubs, meters))
        .with(monitor_port_tables::common(host, hubs, meters))
        .with(monitor_port_tables::fast(hubs, meters))
        .with(monitor_totals::repeaters(hubs, meters))
        .with(monitor_totals::fast_repeaters(hubs, meters))
        .with(address_search::table(host, hubs))
        .with(address_tables::last(host))
        .with(address_tables::all(host))
        .with(top_n::control_table(host, hubs, meters))
        .with(top_n::port_table(host));
    vec![module, mau_tables::module(host, hubs)]
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    if host.has_changed(|config| config.bridge_ports) {
        tracks::tracks(host).invalidate();
    }
    if host.has_enabled(OptionalModule::Repeater) {
        health::start(host);
        top_n::start(host, tasks);
    }
}
