//! rptrInfoTable (RFC 2108): each bridge as a repeater.

use std::sync::Arc;

use super::Repeaters;
use super::health::{self, NEVER_PARTITIONED, Reset, Status};
use crate::cache::{Bridge, Counters, PerLink};
use crate::mibs::{Host, if_mib};
use crate::smi::{Gauge32, Integer, Part, TimeStamp, enumeration, mib2};
use crate::tree::{Table, WriteGroup};

enumeration! {
    enum RepeaterType {
        Other = 1 "other",
    }
}

pub fn table(host: &Host, repeaters: &Repeaters) -> Table<Arc<Bridge>> {
    Table::new("rptrInfoTable", mib2![22, 1, 4, 1], &repeaters.all, |bridge| bridge.index)
        .index([Part::number("rptrInfoId")])
        .column(1, "rptrInfoId", |bridge| Integer(bridge.index))
        .note("The bridge's ifIndex.")
        .column(2, "rptrInfoRptrType", |_| RepeaterType::Other)
        .note("Always other(1).")
        .column(3, "rptrInfoOperStatus", |bridge| Status::of(&bridge.link))
        .note("other(1) while the bridge is administratively down, else ok(2).")
        .column(4, "rptrInfoReset", |_| Reset::No)
        .note("Writing reset(2) makes the bridge forget the addresses that it has learned.")
        .writable(WriteGroup::Bridge, host.bind(health::plan_reset))
        .column(5, "rptrInfoPartitionedPorts", |_| Gauge32(0))
        .note(NEVER_PARTITIONED)
        .column_with(6, "rptrInfoLastChange", &if_mib::counters(host), |bridge, counters| last_change(bridge, counters))
}

fn last_change(bridge: &Bridge, counters: &PerLink<Counters>) -> TimeStamp {
    let discontinuities = bridge.ports.iter().map(|port| counters.of(port.link.index).discontinuity);
    TimeStamp(discontinuities.chain([bridge.switched, bridge.ports_changed]).flatten().max())
}
