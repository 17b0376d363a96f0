//! ifExtnsTable (RFC 1229): the firmware, and what became ifXTable.

use crate::mibs::Host;
use crate::mibs::if_mib::{self, Row};
use crate::smi::{Counter32, Integer, Oid, Part, Text, mib2};
use crate::tree::Table;

pub fn table(host: &Host) -> Table<Row> {
    let counters = &if_mib::counters(host);
    let firmware =
        host.caches.survey("ETHTOOL_GDRVINFO", &if_mib::adapters(host), |ethtool, link, _| ethtool.firmware(link));
    Table::new("ifExtnsTable", mib2![12, 1], &host.interfaces, |link| link.index)
        .index([Part::link("ifExtnsIfIndex")])
        .column(1, "ifExtnsIfIndex", |link| Integer(link.index))
        .column(2, "ifExtnsChipSet", |_| Oid::zero_dot_zero())
        .note("Always 0.0, which is unknown.")
        .column_with(3, "ifExtnsRevWare", &firmware, |link, all| {
            Text::new(&all.of(link.index).escape_ascii().to_string())
        })
        .note("The firmware's version, as in `ethtool -i`. Empty if there is none.")
        .column_with(4, "ifExtnsMulticastsTransmittedOks", counters, |link, all| {
            Counter32(all.of(link.index).sent.multicast)
        })
        .column_with(5, "ifExtnsBroadcastsTransmittedOks", counters, |link, all| {
            Counter32(all.of(link.index).sent.broadcast)
        })
        .column_with(6, "ifExtnsMulticastsReceivedOks", counters, |link, all| {
            Counter32(all.of(link.index).received.multicast)
        })
        .column_with(7, "ifExtnsBroadcastsReceivedOks", counters, |link, all| {
            Counter32(all.of(link.index).received.broadcast)
        })
        .column(8, "ifExtnsPromiscuous", |link| link.promiscuity > 0)
}
