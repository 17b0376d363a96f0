//! Bridge ports, from RTM_GETLINK in the bridge family.

use std::io;

use netlink_packet_route::AddressFamily;
use netlink_packet_route::link::{BridgePortState, InfoBridgePort, LinkAttribute, LinkExtentMask, LinkHeader};
use netlink_packet_route::stats::{BridgeStpXstats, StatsFilterMask, StatsHeader};

use super::flags::Flags;
use super::vlans::Membership;
use super::{BridgeId, bridge_id};
use crate::kernel::netlink::constants::{IFLA_STATS_LINK_XSTATS_SLAVE, LINK_XSTATS_TYPE_BRIDGE};
use crate::kernel::netlink::{Fields, Message, Socket};
use crate::kernel::{if_index, link, link_stats};

/// From linux/if_bridge.h. The crate finds it only by also decoding the counters of each of a port's VLANs.
const BRIDGE_XSTATS_STP: u16 = 4;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum State {
    #[default]
    Disabled,
    Listening,
    Learning,
    Forwarding,
    Blocking,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Port {
    /// From 1 on each bridge: the low ten bits of the port's identifier.
    pub kernel_number: u16,
    pub state: State,
    /// From 0 to 63: the top six bits of the port's identifier.
    pub priority: u16,
    pub cost: u32,
    pub designated_root: BridgeId,
    pub designated_bridge: BridgeId,
    pub designated_port: u16,
    /// The low 16 bits, which is all that netlink gives.
    pub designated_cost: u16,
    pub flags: Flags,
}

/// A link in a bridge: a port, or the bridge's own interface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Member {
    pub index: u32,
    pub bridge: u32,
    pub port: Option<Port>,
    pub vlans: Membership,
}

impl State {
    fn of(state: BridgePortState) -> Option<Self> {
        match state {
            BridgePortState::Disabled => Some(Self::Disabled),
            BridgePortState::Listening => Some(Self::Listening),
            BridgePortState::Learning => Some(Self::Learning),
            BridgePortState::Forwarding => Some(Self::Forwarding),
            BridgePortState::Blocking => Some(Self::Blocking),
            _ => None,
        }
    }
}

impl Port {
    /// Reads an IFLA_PROTINFO.
    fn parse(info: &[u8]) -> Option<Self> {
        let mut port = Self::default();
        for attribute in info.decoded() {
            match attribute {
                InfoBridgePort::PortNumber(number) => port.kernel_number = number,
                InfoBridgePort::State(state) => port.state = State::of(state)?,
                InfoBridgePort::Priority(priority) => port.priority = priority,
                InfoBridgePort::Cost(cost) => port.cost = cost,
                InfoBridgePort::RootId(id) => port.designated_root = bridge_id(id),
                InfoBridgePort::BridgeId(id) => port.designated_bridge = bridge_id(id),
                InfoBridgePort::DesignatedPort(id) => port.designated_port = id,
                InfoBridgePort::DesignatedCost(cost) => port.designated_cost = cost,
                other => port.flags.take_in(&other),
            }
        }
        (port.kernel_number > 0).then_some(port)
    }
}

impl Member {
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = LinkHeader::parse(payload).ok()?;
        let (index, bridge, attributes) = (if_index::served(header.index), master(payload)?, payload.after(&header));
        let port = attributes.attribute(libc::IFLA_PROTINFO).and_then(Port::parse);
        let vlans = Membership::parse(attributes.attribute(libc::IFLA_AF_SPEC).unwrap_or_default());
        // An adapter with a switch of its own reports itself a second time, with no port number.
        (port.is_some() || index == bridge).then_some(Self { index, bridge, port, vlans })
    }
}

/// The bridge that a message of the bridge family is about.
pub(super) fn master(payload: &[u8]) -> Option<u32> {
    let header = LinkHeader::parse(payload).ok().filter(|it| it.interface_family == AddressFamily::Bridge)?;
    payload.after(&header).attribute(libc::IFLA_MASTER)?.u32_at(0).map(if_index::served)
}

pub fn dump() -> io::Result<Vec<Member>> {
    let request = link::message(libc::RTM_GETLINK, AddressFamily::Bridge, 0)
        .attribute(LinkAttribute::ExtMask(vec![LinkExtentMask::BrvlanCompressed]));
    Socket::route()?.collect(&request, Member::parse)
}

/// Each port's index, and how often the kernel's spanning tree has made it forward. Empty before Linux 5.6.
pub fn forward_transitions() -> io::Result<Vec<(u32, u64)>> {
    Socket::route()?.collect(&link_stats::request(StatsFilterMask::LinkXstatsPort), |payload| {
        let header = StatsHeader::parse(payload).ok()?;
        let stats = payload.after(&header).attribute(IFLA_STATS_LINK_XSTATS_SLAVE)?;
        let stp = stats.attribute(LINK_XSTATS_TYPE_BRIDGE)?.attribute(BRIDGE_XSTATS_STP)?;
        Some((if_index::served(header.ifindex), BridgeStpXstats::parse(stp).ok()?.transition_fwd))
    })
}

pub fn set_priority(index: u32, priority: u16) -> io::Result<()> {
    set(index, [InfoBridgePort::Priority(priority)])
}

pub fn set_cost(index: u32, cost: u32) -> io::Result<()> {
    set(index, [InfoBridgePort::Cost(cost)])
}

pub(super) fn set(index: u32, settings: impl IntoIterator<Item = InfoBridgePort>) -> io::Result<()> {
    let request = link::message(libc::RTM_SETLINK, AddressFamily::Bridge, index);
    Socket::route()?
        .change(&request.nested(libc::IFLA_PROTINFO, |info| settings.into_iter().fold(info, Message::attribute)))
}
