//! Bridge ports, from RTM_GETLINK in the bridge family.

use std::io;

use super::BridgeId;
use super::vlans::Membership;
use crate::kernel::link::{self, HEADER_LEN};
use crate::kernel::netlink::{Fields, Message, Socket};

const RTEXT_FILTER_BRVLAN_COMPRESSED: u32 = 1 << 2;

const IFLA_BRPORT_STATE: u16 = 1;
const IFLA_BRPORT_PRIORITY: u16 = 2;
const IFLA_BRPORT_COST: u16 = 3;
const IFLA_BRPORT_ROOT_ID: u16 = 13;
const IFLA_BRPORT_BRIDGE_ID: u16 = 14;
const IFLA_BRPORT_DESIGNATED_PORT: u16 = 15;
const IFLA_BRPORT_DESIGNATED_COST: u16 = 16;
const IFLA_BRPORT_NO: u16 = 18;

const IFLA_STATS_LINK_XSTATS_SLAVE: u16 = 3;
const LINK_XSTATS_TYPE_BRIDGE: u16 = 1;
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
}

/// A link in a bridge: a port, or the bridge's own interface.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Member {
    pub index: u32,
    pub bridge: u32,
    pub port: Option<Port>,
    pub vlans: Membership,
}

impl Port {
    fn parse(info: &[u8]) -> Option<Self> {
        use State::*;
        let state = info.attribute(IFLA_BRPORT_STATE)?.u8_at(0)?;
        Some(Self {
            kernel_number: info.attribute(IFLA_BRPORT_NO)?.u16_at(0).filter(|&number| number > 0)?,
            state: *[Disabled, Listening, Learning, Forwarding, Blocking].get(usize::from(state))?,
            priority: info.attribute(IFLA_BRPORT_PRIORITY)?.u16_at(0)?,
            cost: info.attribute(IFLA_BRPORT_COST)?.u32_at(0)?,
            designated_root: info.attribute(IFLA_BRPORT_ROOT_ID)?.array_at(0)?,
            designated_bridge: info.attribute(IFLA_BRPORT_BRIDGE_ID)?.array_at(0)?,
            designated_port: info.attribute(IFLA_BRPORT_DESIGNATED_PORT)?.u16_at(0)?,
            designated_cost: info.attribute(IFLA_BRPORT_DESIGNATED_COST)?.u16_at(0)?,
        })
    }
}

impl Member {
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let (index, bridge, attributes) = (payload.u32_at(4)?, master(payload)?, payload.get(HEADER_LEN..)?);
        let port = attributes.attribute(libc::IFLA_PROTINFO).and_then(Port::parse);
        let vlans = Membership::parse(attributes.attribute(libc::IFLA_AF_SPEC).unwrap_or_default());
        // An adapter with a switch of its own reports itself a second time, with no port number.
        (port.is_some() || index == bridge).then_some(Self { index, bridge, port, vlans })
    }
}

/// The bridge that a message of the bridge family is about.
pub(super) fn master(payload: &[u8]) -> Option<u32> {
    payload.u8_at(0).filter(|&family| i32::from(family) == libc::AF_BRIDGE)?;
    payload.get(HEADER_LEN..)?.attribute(libc::IFLA_MASTER)?.u32_at(0)
}

pub fn dump() -> io::Result<Vec<Member>> {
    let request = link::message(libc::RTM_GETLINK, libc::AF_BRIDGE, 0, 0, 0)
        .attribute(libc::IFLA_EXT_MASK, &RTEXT_FILTER_BRVLAN_COMPRESSED.to_ne_bytes());
    Socket::route()?.collect(&request, Member::parse)
}

/// Each port's index, and how often the kernel's spanning tree has made it forward. Empty before Linux 5.6.
pub fn forward_transitions() -> io::Result<Vec<(u32, u64)>> {
    let header = [0, 0, 1 << (IFLA_STATS_LINK_XSTATS_SLAVE - 1)].map(u32::to_ne_bytes);
    let header = header.as_flattened();
    Socket::route()?.collect(&Message::new(libc::RTM_GETSTATS, header), |payload| {
        let stats = payload.get(header.len()..)?.attribute(IFLA_STATS_LINK_XSTATS_SLAVE)?;
        Some((payload.u32_at(4)?, stats.attribute(LINK_XSTATS_TYPE_BRIDGE)?.attribute(BRIDGE_XSTATS_STP)?.u64_at(8)?))
    })
}

pub fn set_priority(index: u32, priority: u16) -> io::Result<()> {
    set(index, IFLA_BRPORT_PRIORITY, &priority.to_ne_bytes())
}

pub fn set_cost(index: u32, cost: u32) -> io::Result<()> {
    set(index, IFLA_BRPORT_COST, &cost.to_ne_bytes())
}

fn set(index: u32, attribute: u16, value: &[u8]) -> io::Result<()> {
    let request = link::message(libc::RTM_SETLINK, libc::AF_BRIDGE, index, 0, 0)
        .nested(libc::IFLA_PROTINFO, |info| info.attribute(attribute, value));
    Socket::route()?.change(&request)
}
