//! ifXTable (RFC 2863): names, 64-bit counters and the alias.

use super::if_table::BY_DRIVER;
use super::{Row, alias, promiscuous, speed, traps};
use crate::mibs::Host;
use crate::smi::{Counter32, Counter64, Part, Text, TimeStamp, mib2};
use crate::tree::{Table, WriteGroup};

pub fn table(host: &Host) -> Table<Row> {
    let (counters, for_traps, for_alias) = (&super::counters(host), host.clone(), host.clone());
    Table::new("ifXTable", mib2![31, 1, 1], &host.interfaces, |link| link.index)
        .index([Part::link("ifIndex")])
        .column(1, "ifName", |link| Text::new(&link.label))
        .note("Bytes that are not UTF-8, and control characters, are written as `\\xNN`.")
        .column_with(2, "ifInMulticastPkts", counters, |link, all| Counter32(all.of(link.index).received.multicast))
        .column_with(3, "ifInBroadcastPkts", counters, |link, all| Counter32(all.of(link.index).received.broadcast))
        .note(BY_DRIVER)
        .column_with(4, "ifOutMulticastPkts", counters, |link, all| Counter32(all.of(link.index).sent.multicast))
        .note(BY_DRIVER)
        .column_with(5, "ifOutBroadcastPkts", counters, |link, all| Counter32(all.of(link.index).sent.broadcast))
        .note(BY_DRIVER)
        .column_with(6, "ifHCInOctets", counters, |link, all| Counter64(all.of(link.index).rx_bytes))
        .column_with(7, "ifHCInUcastPkts", counters, |link, all| Counter64(all.of(link.index).received.unicast))
        .column_with(8, "ifHCInMulticastPkts", counters, |link, all| Counter64(all.of(link.index).received.multicast))
        .column_with(9, "ifHCInBroadcastPkts", counters, |link, all| Counter64(all.of(link.index).received.broadcast))
        .note(BY_DRIVER)
        .column_with(10, "ifHCOutOctets", counters, |link, all| Counter64(all.of(link.index).tx_bytes))
        .column_with(11, "ifHCOutUcastPkts", counters, |link, all| Counter64(all.of(link.index).sent.unicast))
        .column_with(12, "ifHCOutMulticastPkts", counters, |link, all| Counter64(all.of(link.index).sent.multicast))
        .note(BY_DRIVER)
        .column_with(13, "ifHCOutBroadcastPkts", counters, |link, all| Counter64(all.of(link.index).sent.broadcast))
        .note(BY_DRIVER)
        .column_with(14, "ifLinkUpDownTrapEnable", &host.links, move |link, links| traps::setting(&for_traps, link, links))
        .note("Enabled by default for links with no lower layer and for DSA ports, unless `link_traps` is false.")
        .writable(WriteGroup::Alias, host.bind(traps::plan))
        .column_with(15, "ifHighSpeed", &speed::source(host), speed::column(host, 1_000_000))
        .column(16, "ifPromiscuousMode", |link| link.promiscuity > 0)
        .note("Also true while a bridge or a capture needs it.")
        .writable(WriteGroup::LinkModes, host.bind(promiscuous::plan))
        .column_with(17, "ifConnectorPresent", &super::hardware(host), |link, all| all.get(link.index).is_some())
        .note("True for a link with a device behind it.")
        .column(18, "ifAlias", move |link| alias::of(&for_alias, link))
        .note("The kernel's alias, escaped like ifName, and cut to 64 octets between characters. Else that of `[[interface]]`.")
        .writable(WriteGroup::Alias, host.bind(alias::plan))
        .column_with(19, "ifCounterDiscontinuityTime", counters, |link, all| {
            TimeStamp(all.of(link.index).discontinuity)
        })
        .note("When the link appeared, or a counter of it was found to have fallen.")
}
