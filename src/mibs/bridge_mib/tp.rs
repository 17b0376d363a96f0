//! The scalars and the port table of dot1dTp (RFC 4188).

use std::sync::Arc;

use super::BridgeSources;
use super::writes::change;
use crate::cache::{Bridge, Port};
use crate::kernel::bridge::settings::{self, Timer};
use crate::mibs::{Host, if_mib};
use crate::smi::{Counter32, Integer, Part, Within, mib2};
use crate::source::Request;
use crate::tree::{Plan, Refusal, Table, WriteGroup};

pub fn scalars(host: &Host, sources: &BridgeSources) -> Table<Arc<Bridge>> {
    Table::optional_scalars(mib2![17, 4], &sources.bridge)
        .column(1, "dot1dTpLearnedEntryDiscards", |bridge| bridge.learning_limit.is_none().then_some(Counter32(0)))
        .note("0, or absent if `fdb_max_learned` is set: Linux does not count these.")
        .column(2, "dot1dTpAgingTime", |bridge| Integer(bridge.ageing / 100))
        .note("The time in use. During a topology change the kernel shortens it to twice the forward delay.")
        .writable(WriteGroup::Bridge, host.bind(plan_ageing))
}

pub fn port_table(host: &Host, sources: &BridgeSources) -> Table<Arc<Port>> {
    let counters = &if_mib::counters(host);
    Table::new("dot1dTpPortTable", mib2![17, 4, 4], &sources.ports, |port| port.number)
        .index([Part::number("dot1dTpPort").same_as("dot1dBasePort")])
        .column(1, "dot1dTpPort", |port| Integer(port.number))
        .column(2, "dot1dTpPortMaxInfo", |port| Integer(port.link.mtu))
        .column_with(3, "dot1dTpPortInFrames", counters, |port, all| Counter32(all.of(port.link.index).rx_packets))
        .column_with(4, "dot1dTpPortOutFrames", counters, |port, all| Counter32(all.of(port.link.index).tx_packets))
        .column_with(5, "dot1dTpPortInDiscards", counters, |port, all| Counter32(all.of(port.link.index).rx_discards()))
        .note("The port's ifInDiscards. Linux does not count the frames that the bridge filters.")
}

fn plan_ageing(
    host: &Host,
    bridge: &Arc<Bridge>,
    Within(seconds): Within<10, 1_000_000>,
    _: &Request,
) -> Result<Plan, Refusal> {
    host.guard(&bridge.link)?;
    let (index, ageing) = (bridge.index, seconds.cast_unsigned() * 100);
    Ok(vec![change(host, move |time| settings::set_timer(index, Timer::Ageing, time), bridge.ageing, ageing)])
}
