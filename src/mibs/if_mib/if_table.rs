//! ifTable (RFC 2863): the interfaces as MIB-II knows them.

use super::status::{AdminStatus, OperStatus};
use super::{Row, admin_status, overrides, speed};
use crate::cache::PerLink;
use crate::kernel::qdisc;
use crate::mibs::Host;
use crate::smi::{Counter32, Gauge32, Integer, Octets, Oid, Part, TimeStamp, mib2};
use crate::tree::{Table, WriteGroup};

pub const BY_DRIVER: &str = "0 unless the driver counts them: see [Ethernet](ethernet.md).";

pub fn table(host: &Host) -> Table<Row> {
    let (counters, hardware, compat) = (&super::counters(host), &super::hardware(host), host.imitates_snmpd());
    let queues = host.caches.polled("RTM_GETQDISC", || qdisc::queue_lengths().map(PerLink::from_iter)).unless_stalled();
    Table::new("ifTable", mib2![2, 2], &host.interfaces, |link| link.index)
        .index([Part::link("ifIndex")])
        .column(1, "ifIndex", |link| Integer(link.index))
        .column_with(2, "ifDescr", hardware, overrides::description(host))
        .note("The adapter's name for a PCI device, else the interface's. See `if_descr`.")
        .column_with(3, "ifType", hardware, overrides::kind(host))
        .column(4, "ifMtu", |link| Integer(link.mtu))
        .column_with(5, "ifSpeed", &speed::source(host), speed::column(host, 1))
        .note("0 if the link has no speed, or its adapter is suspended. A bridge has that of its uplinks.")
        .column(6, "ifPhysAddress", physical_address)
        .column(7, "ifAdminStatus", |link| AdminStatus::of(link))
        .writable(WriteGroup::AdminStatus, host.bind(admin_status::plan))
        .column_with(8, "ifOperStatus", &host.links, move |link, links| OperStatus::of(link, links, compat))
        .column(9, "ifLastChange", |link| TimeStamp(link.last_change))
        .note("0 if the state has not changed since kmibd and the master started.")
        .column_with(10, "ifInOctets", counters, |link, all| Counter32(all.of(link.index).rx_bytes))
        .column_with(11, "ifInUcastPkts", counters, |link, all| Counter32(all.of(link.index).received.unicast))
        .note("All packets less those counted as multicast or broadcast.")
        .column_with(12, "ifInNUcastPkts", counters, |link, all| Counter32(all.of(link.index).received.non_unicast()))
        .column_with(13, "ifInDiscards", counters, |link, all| Counter32(all.of(link.index).rx_discards()))
        .note("rx_dropped and rx_missed_errors, as in /proc/net/dev.")
        .column_with(14, "ifInErrors", counters, |link, all| Counter32(all.of(link.index).rx_errors))
        .column(15, "ifInUnknownProtos", |_| Counter32(0))
        .note("Always 0: Linux counts these among the discards.")
        .column_with(16, "ifOutOctets", counters, |link, all| Counter32(all.of(link.index).tx_bytes))
        .column_with(17, "ifOutUcastPkts", counters, |link, all| Counter32(all.of(link.index).sent.unicast))
        .note("All packets less those counted as multicast or broadcast.")
        .column_with(18, "ifOutNUcastPkts", counters, |link, all| Counter32(all.of(link.index).sent.non_unicast()))
        .note(BY_DRIVER)
        .column_with(19, "ifOutDiscards", counters, |link, all| Counter32(all.of(link.index).tx_dropped))
        .column_with(20, "ifOutErrors", counters, |link, all| Counter32(all.of(link.index).tx_errors))
        .column_with(21, "ifOutQLen", &queues, |link, all| Gauge32(all.of(link.index)))
        .note("The packets that wait in the root qdisc.")
        .column(22, "ifSpecific", |_| Oid::zero_dot_zero())
        .note("Always 0.0.")
}

/// ifPhysAddress. The loopback and an unbound tunnel have all zeros, which is served as the empty string: no address.
pub fn physical_address(link: &Row) -> Octets {
    Octets::new(if link.address.iter().all(|&byte| byte == 0) { &[] } else { &link.address })
}
