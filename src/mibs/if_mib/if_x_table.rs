//! ifXTable (RFC 2863): names, 64-bit counters and the alias.

use super::if_table::NOT_COUNTED;
use super::{Row, alias, new_device, traps};
use crate::mibs::Host;
use crate::smi::{Counter32, Counter64, Text, TimeStamp, mib2};
use crate::tree::{Table, WriteGroup};

pub fn table(host: &Host) -> Table<Row> {
    let (counters, store) = (&host.counters, host.store.clone());
    Table::new("ifXTable", mib2![31, 1, 1], &host.interfaces, |link| link.index)
        .column(1, "ifName", |link| Text::new(&link.label))
        .note("Bytes that are not UTF-8, and control characters, are written as `\\xNN`.")
        .column_with(2, "ifInMulticastPkts", counters, |link, all| Counter32(all.of(link.index).multicast))
        .column(3, "ifInBroadcastPkts", |_| Counter32(0))
        .note(NOT_COUNTED)
        .column(4, "ifOutMulticastPkts", |_| Counter32(0))
        .note(NOT_COUNTED)
        .column(5, "ifOutBroadcastPkts", |_| Counter32(0))
        .note(NOT_COUNTED)
        .column_with(6, "ifHCInOctets", counters, |link, all| Counter64(all.of(link.index).rx_bytes))
        .column_with(7, "ifHCInUcastPkts", counters, |link, all| Counter64(all.of(link.index).rx_unicast))
        .column_with(8, "ifHCInMulticastPkts", counters, |link, all| Counter64(all.of(link.index).multicast))
        .column(9, "ifHCInBroadcastPkts", |_| Counter64(0))
        .note(NOT_COUNTED)
        .column_with(10, "ifHCOutOctets", counters, |link, all| Counter64(all.of(link.index).tx_bytes))
        .column_with(11, "ifHCOutUcastPkts", counters, |link, all| Counter64(all.of(link.index).tx_packets))
        .column(12, "ifHCOutMulticastPkts", |_| Counter64(0))
        .note(NOT_COUNTED)
        .column(13, "ifHCOutBroadcastPkts", |_| Counter64(0))
        .note(NOT_COUNTED)
        .column_with(14, "ifLinkUpDownTrapEnable", &host.links, move |link, links| traps::setting(link, links, &store))
        .note("Enabled by default for links with no lower layer.")
        .writable(WriteGroup::Alias, host.bind(traps::plan))
        .column_with(15, "ifHighSpeed", &host.speeds, new_device::speed(host, 1_000_000))
        .column(16, "ifPromiscuousMode", |link| link.promiscuity > 0)
        .column_with(17, "ifConnectorPresent", &host.hardware, |link, all| all.get(link.index).is_some())
        .note("True for a link with a device behind it.")
        .column(18, "ifAlias", |link| alias::served(link))
        .note("The kernel's alias, escaped like ifName, and cut to 64 octets between characters.")
        .writable(WriteGroup::Alias, host.bind(alias::plan))
        .column_with(19, "ifCounterDiscontinuityTime", counters, |link, all| {
            TimeStamp(all.of(link.index).discontinuity)
        })
        .note("When the link appeared, or a counter of it was found to have fallen.")
}
