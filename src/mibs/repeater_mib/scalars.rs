//! The scalars of RFC 1516, which knew of one repeater. They describe the first (RFC 2108, rptrRptrInfo).

use std::sync::Arc;

use super::Repeaters;
use super::health::{self, NEVER_PARTITIONED, Reset, SelfTest, Status};
use super::monitor_totals::NEVER_JAMS;
use crate::cache::Bridge;
use crate::mibs::Host;
use crate::smi::{Counter32, Gauge32, Integer, mib2};
use crate::tree::{Table, WriteGroup};

pub fn basic(host: &Host, repeaters: &Repeaters) -> Table<Arc<Bridge>> {
    Table::optional_scalars(mib2![22, 1, 1], &repeaters.first)
        .column_with(1, "rptrGroupCapacity", &repeaters.all, |_, all| all.last().map(|bridge| Integer(bridge.index)))
        .note("The highest rptrGroupIndex.")
        .column(2, "rptrOperStatus", |bridge| Status::of(&bridge.link))
        .note("The rptrInfoOperStatus of the first repeater.")
        .column(3, "rptrHealthText", |bridge| health::text(&bridge.link))
        .column(4, "rptrReset", |_| Reset::No)
        .note("The rptrInfoReset of the first repeater.")
        .writable(WriteGroup::Bridge, host.bind(health::plan_reset))
        .column(5, "rptrNonDisruptTest", |_| SelfTest::No)
        .note("A bridge has no self-test. Writing selfTest(2) only sends the health notification.")
        .writable(WriteGroup::Agent, host.bind(health::plan_self_test))
        .column(6, "rptrTotalPartitionedPorts", |_| Gauge32(0))
        .note(NEVER_PARTITIONED)
}

pub fn monitor(repeaters: &Repeaters) -> Table<Arc<Bridge>> {
    Table::optional_scalars(mib2![22, 2, 1], &repeaters.first)
        .column(1, "rptrMonitorTransmitCollisions", |_| Counter32(0))
        .note(NEVER_JAMS)
}
