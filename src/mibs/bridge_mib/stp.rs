//! The scalars of dot1dStp (RFC 4188): the bridge's place in the spanning tree.

use std::sync::Arc;

use super::BridgeSources;
use super::writes::change;
use crate::cache::Bridge;
use crate::kernel::bridge::settings::{self, Stp, Timer, Timers};
use crate::mibs::Host;
use crate::smi::{Counter32, ErrorStatus, Integer, Octets, TimeTicks, Within, enumeration, mib2};
use crate::source::{ReadError, Request};
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const MAX_AGE: u32 = 12;
const HELLO_TIME: u32 = 13;
const FORWARD_DELAY: u32 = 14;
/// The timers count in hundredths of a second.
const SECOND: u32 = 100;

pub const ABSENT_WITH_MSTPD: &str = "Absent while a daemon such as mstpd runs the spanning tree.";

enumeration! {
    enum Protocol {
        Unknown = 1 "unknown",
        Ieee8021d = 3 "ieee8021d",
    }
}

pub fn scalars(host: &Host, sources: &BridgeSources) -> Table<Arc<Bridge>> {
    let planner = host.clone();
    let timers = Editor::new(WriteGroup::Bridge, move |edit| plan_timers(&planner, edit));
    Table::optional_scalars(mib2![17, 2], &sources.bridge)
        .column(1, "dot1dStpProtocolSpecification", |bridge| match bridge.stp {
            Stp::Kernel => Protocol::Ieee8021d,
            Stp::Off | Stp::Daemon => Protocol::Unknown,
        })
        .note("unknown(1) unless the kernel runs the spanning tree.")
        .column(2, "dot1dStpPriority", |bridge| Integer(bridge.priority()))
        .writable(WriteGroup::Bridge, host.bind(plan_priority))
        .column(3, "dot1dStpTimeSinceTopologyChange", |bridge| {
            TimeTicks((bridge.stable_since.elapsed().as_millis() / 10) as u32)
        })
        .note("Without a change, the time since kmibd first read the bridge.")
        .column(4, "dot1dStpTopChanges", |bridge| Counter32(bridge.topology_changes))
        .note("One for each newRoot and topologyChange since kmibd started.")
        .column(5, "dot1dStpDesignatedRoot", |bridge| unless_stp_daemon(bridge, Octets::new(&bridge.root)))
        .note(ABSENT_WITH_MSTPD)
        .column(6, "dot1dStpRootCost", |bridge| unless_stp_daemon(bridge, Integer(bridge.root_cost)))
        .note(ABSENT_WITH_MSTPD)
        .column(7, "dot1dStpRootPort", |bridge| unless_stp_daemon(bridge, Integer(bridge.root_port)))
        .note(ABSENT_WITH_MSTPD)
        .column(8, "dot1dStpMaxAge", |bridge| unless_stp_daemon(bridge, Integer(bridge.timers.max_age)))
        .note(ABSENT_WITH_MSTPD)
        .column(9, "dot1dStpHelloTime", |bridge| unless_stp_daemon(bridge, Integer(bridge.timers.hello_time)))
        .note(ABSENT_WITH_MSTPD)
        .column(10, "dot1dStpHoldTime", |_| Integer(SECOND))
        .note("Always 1 s, as in the kernel.")
        .column(11, "dot1dStpForwardDelay", |bridge| unless_stp_daemon(bridge, Integer(bridge.timers.forward_delay)))
        .note(ABSENT_WITH_MSTPD)
        .column(MAX_AGE, "dot1dStpBridgeMaxAge", |bridge| bridge.own_timers.map(|own| Integer(own.max_age)))
        .editable::<Within<600, 4000>>(&timers)
        .column(HELLO_TIME, "dot1dStpBridgeHelloTime", |bridge| bridge.own_timers.map(|own| Integer(own.hello_time)))
        .editable::<Within<100, 1000>>(&timers)
        .column(FORWARD_DELAY, "dot1dStpBridgeForwardDelay", |bridge| {
            bridge.own_timers.map(|own| Integer(own.forward_delay))
        })
        .note("The kernel's value, even if that is below the MIB's 4 s.")
        .editable::<Within<400, 3000>>(&timers)
}

/// `value`, unless a daemon such as mstpd runs the spanning tree. The kernel then does not know the protocol's results.
pub fn unless_stp_daemon<V>(bridge: &Bridge, value: V) -> Option<V> {
    (bridge.stp != Stp::Daemon).then_some(value)
}

fn plan_priority(
    host: &Host,
    bridge: &Arc<Bridge>,
    Within(priority): Within<0, 65535>,
    _: &Request,
) -> Result<Plan, Refusal> {
    host.guard(&bridge.link)?;
    let index = bridge.index;
    Ok(vec![change(host, move |priority| settings::set_priority(index, priority), bridge.priority(), priority as u16)])
}

fn plan_timers(host: &Host, edit: &Edit<Arc<Bridge>>) -> Result<Plan, Refusal> {
    let bridge = edit.row.ok_or(ErrorStatus::NoCreation)?;
    host.guard(&bridge.link)?;
    let (index, old) = (bridge.index, bridge.own_timers.ok_or(ReadError::Failed)?);
    let asked = |column, old| edit.value::<i32>(column).map_or(old, i32::cast_unsigned);
    let new = Timers {
        max_age: asked(MAX_AGE, old.max_age),
        hello_time: asked(HELLO_TIME, old.hello_time),
        forward_delay: asked(FORWARD_DELAY, old.forward_delay),
    };
    // The two rules of IEEE 802.1D-1998 §8.10.2. The kernel does not enforce them, so the present timers may break one
    // already. Refuse only a SET that newly breaks a rule, or the broken one would block every change to the other timer.
    let outlives_hellos = |timers: Timers| timers.max_age >= timers.hello_time.saturating_add(SECOND).saturating_mul(2);
    let ends_in_time = |timers: Timers| timers.max_age.div_ceil(2) <= timers.forward_delay.saturating_sub(SECOND);
    if (outlives_hellos(old) && !outlives_hellos(new)) || (ends_in_time(old) && !ends_in_time(new)) {
        let rule = "the timers must keep 2 × (hello time + 1 s) ≤ max age ≤ 2 × (forward delay − 1 s)";
        return Err(Refusal::because(ErrorStatus::InconsistentValue, rule));
    }
    let timers = [
        (Timer::MaxAge, old.max_age, new.max_age),
        (Timer::HelloTime, old.hello_time, new.hello_time),
        (Timer::ForwardDelay, old.forward_delay, new.forward_delay),
    ];
    let set = |(timer, old, new)| change(host, move |time| settings::set_timer(index, timer, time), old, new);
    Ok(timers.into_iter().filter(|(_, old, new)| old != new).map(set).collect())
}
