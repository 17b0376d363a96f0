//! SNMP-REPEATER-MIB (RFC 2108). Each bridge is a repeater with one group, and both have the bridge's ifIndex.
//!
//! Linux has no repeaters, so this is a second view of what `bridge_mib`, `etherlike_mib` and `mau_mib` read. It is
//! served only with `--enable repeater`.

mod address_search;
mod address_tables;
mod counters;
mod group_table;
mod health;
mod info_table;
mod mau_tables;
mod monitor_port_tables;
mod monitor_totals;
mod owner;
mod port_table;
mod repeaters;
mod scalars;
mod top_n;
mod tracks;

use counters::{PortCounter, PortCounters};
use repeaters::Repeaters;

use super::{Host, Tasks};
use crate::config::OptionalModule;
use crate::smi::mib2;
use crate::tree::Module;

pub fn modules(host: &Host) -> Vec<Module> {
    if !host.has_enabled(OptionalModule::Repeater) {
        return Vec::new();
    }
    let repeaters = &Repeaters::new(host);
    let counters = &PortCounters::new(host, repeaters);
    let module = Module::new("SNMP-REPEATER-MIB", mib2![22, 5])
        .branch("snmpDot3RptrMgt", mib2![22])
        .branch("rptrBasicPackage", mib2![22, 1])
        .branch("rptrMonitorPackage", mib2![22, 2])
        .branch("rptrAddrTrackPackage", mib2![22, 3])
        .branch("rptrTopNPackage", mib2![22, 4])
        .with(scalars::basic(host, repeaters))
        .with(group_table::table(repeaters))
        .with(port_table::table(host, repeaters))
        .with(info_table::table(host, repeaters))
        .with(scalars::monitor(repeaters))
        .with(monitor_totals::groups(repeaters, counters))
        .with(monitor_port_tables::common(host, repeaters, counters))
        .with(monitor_port_tables::fast(repeaters, counters))
        .with(monitor_totals::repeaters(repeaters, counters))
        .with(monitor_totals::fast_repeaters(repeaters, counters))
        .with(address_search::table(host, repeaters))
        .with(address_tables::last(host))
        .with(address_tables::all(host))
        .with(top_n::control_table(host, repeaters, counters))
        .with(top_n::port_table(host));
    vec![module, mau_tables::module(host, repeaters)]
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
