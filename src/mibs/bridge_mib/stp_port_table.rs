//! dot1dStpPortTable (RFC 4188): each port's place in the spanning tree.

use std::sync::Arc;

use super::BridgeSources;
use super::stp::{ABSENT_WITH_MSTPD, unless_stp_daemon};
use super::writes::{change, guard_port, plan_enable};
use crate::cache::{Bridge, Port};
use crate::kernel::bridge::port::{self, State};
use crate::mibs::Host;
use crate::smi::{Counter32, Enable, ErrorStatus, Integer, Octets, Part, Within, enumeration, mib2};
use crate::source::Request;
use crate::tree::{Edit, Editor, Plan, Refusal, Table, WriteGroup};

const COST: u32 = 5;
const COST_32: u32 = 11;
/// The kernel's priority has six bits, and the MIB's eight.
const PRIORITY_STEP: u16 = 4;

/// The costs that the kernel takes.
type Cost = Within<1, 65535>;

enumeration! {
    enum PortState {
        Disabled = 1 "disabled",
        Blocking = 2 "blocking",
        Listening = 3 "listening",
        Learning = 4 "learning",
        Forwarding = 5 "forwarding",
    }
}

pub fn table(host: &Host, sources: &BridgeSources) -> Table<Arc<Port>> {
    let (planner, bridge, transitions) = (host.clone(), &sources.bridge, &super::bridging(host).forward_transitions);
    let cost = Editor::new(WriteGroup::Bridge, move |edit| plan_cost(&planner, edit));
    let id = |bridge: &Option<Arc<Bridge>>, id: &[u8]| unless_stp_daemon(bridge.as_ref()?, Octets::new(id));
    Table::new("dot1dStpPortTable", mib2![17, 2, 15], &sources.ports, |port| port.number)
        .index([Part::number("dot1dStpPort").same_as("dot1dBasePort")])
        .column(1, "dot1dStpPort", |port| Integer(port.number))
        .column(2, "dot1dStpPortPriority", |port| Integer(port.priority.saturating_mul(PRIORITY_STEP)))
        .note("Four times the kernel's priority, as on the wire. A write must be a multiple of 4.")
        .writable(WriteGroup::Bridge, host.bind(plan_priority))
        .column(3, "dot1dStpPortState", |port| state(port))
        .column(4, "dot1dStpPortEnable", |port| Enable::of(port))
        .note("The port's ifAdminStatus.")
        .writable(WriteGroup::AdminStatus, host.bind(plan_enable))
        .column(COST, "dot1dStpPortPathCost", |port| Integer(port.cost.min(65535)))
        .editable::<Cost>(&cost)
        .column_with(6, "dot1dStpPortDesignatedRoot", bridge, move |port, bridge| id(bridge, &port.designated_root))
        .note(ABSENT_WITH_MSTPD)
        .column_with(7, "dot1dStpPortDesignatedCost", bridge, |port, bridge| designated_cost(port, bridge.as_ref()?))
        .note("Absent with mstpd, and on a blocked port if the root cost is above 65535.")
        .column_with(8, "dot1dStpPortDesignatedBridge", bridge, move |port, bridge| id(bridge, &port.designated_bridge))
        .note(ABSENT_WITH_MSTPD)
        .column_with(9, "dot1dStpPortDesignatedPort", bridge, move |port, bridge| {
            id(bridge, &port.designated_port.to_be_bytes())
        })
        .note("As on the wire, so with the kernel's port number whatever `bridge_ports` says. Absent with mstpd.")
        .column_with(10, "dot1dStpPortForwardTransitions", transitions, |port, all| {
            all.get(port.link.index).copied().map(Counter32)
        })
        .note("Counts while the kernel runs the spanning tree. Absent before Linux 5.6.")
        .column(COST_32, "dot1dStpPortPathCost32", |port| Integer(port.cost))
        .note("The kernel takes no cost above 65535.")
        .editable::<Cost>(&cost)
}

fn state(port: &Port) -> PortState {
    match port.state {
        State::Disabled => PortState::Disabled,
        State::Blocking => PortState::Blocking,
        State::Listening => PortState::Listening,
        State::Learning => PortState::Learning,
        State::Forwarding => PortState::Forwarding,
    }
}

/// Netlink truncates the designated cost to 16 bits. It is never above the bridge's root cost, so it is exact while
/// that fits. Beyond that it can be worked out for a designated port and for the root port, but not for a blocked one.
fn designated_cost(port: &Port, bridge: &Bridge) -> Option<Integer<u32>> {
    let cost = match u16::try_from(bridge.root_cost) {
        Ok(_) => port.designated_cost.into(),
        Err(_) if port.designated_bridge == bridge.id => bridge.root_cost,
        Err(_) if port.number == bridge.root_port => bridge.root_cost.saturating_sub(port.cost),
        Err(_) => return None,
    };
    unless_stp_daemon(bridge, Integer(cost))
}

fn plan_priority(
    host: &Host,
    port: &Arc<Port>,
    Within(priority): Within<0, 252>,
    request: &Request,
) -> Result<Plan, Refusal> {
    guard_port(host, port, request)?;
    let (index, priority) = (port.link.index, priority as u16);
    if !priority.is_multiple_of(PRIORITY_STEP) {
        return Err(Refusal::because(ErrorStatus::WrongValue, "a port's priority must be a multiple of 4"));
    }
    Ok(vec![change(host, move |priority| port::set_priority(index, priority), port.priority, priority / PRIORITY_STEP)])
}

fn plan_cost(host: &Host, edit: &Edit<Arc<Port>>) -> Result<Plan, Refusal> {
    let port = edit.row.ok_or(ErrorStatus::NoCreation)?;
    guard_port(host, port, edit.request)?;
    let (index, short, long) = (port.link.index, edit.value::<i32>(COST), edit.value(COST_32));
    match short.or(long).filter(|&cost| long.is_none_or(|long| long == cost)) {
        Some(cost) => Ok(vec![change(host, move |cost| port::set_cost(index, cost), port.cost, cost.cast_unsigned())]),
        None => Err(Refusal::inconsistent(COST_32, "a port has one cost")),
    }
}
