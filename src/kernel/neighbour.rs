//! The ARP and Neighbor Discovery caches, from RTM_GETNEIGH, and their timers.

use std::io;
use std::net::IpAddr;

use netlink_packet_core::{NLM_F_CREATE, NLM_F_REPLACE};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::neighbour::{NeighbourAttribute, NeighbourCacheInfo, NeighbourExtFlags};
use netlink_packet_route::neighbour::{NeighbourFlags, NeighbourHeader, NeighbourState};
use netlink_packet_route::neighbour_table::{NeighbourTableHeader, NeighbourTableParameter};
use smallvec::SmallVec;

use super::if_index;
use super::netlink::constants::{NDA_FLAGS_EXT, NDA_PROTOCOL, NDTA_PARMS};
use super::netlink::{Fields, Message, Socket};
use super::ticks::Ticks;

/// An Ethernet address fits without an allocation.
pub type HardwareAddress = SmallVec<[u8; 16]>;

#[derive(Clone, Debug, PartialEq)]
pub struct Neighbour {
    pub link: u32,
    pub address: IpAddr,
    /// Empty until the address is resolved.
    pub hardware: HardwareAddress,
    pub state: State,
    pub updated: Ticks,
    /// These three fields are served nowhere. They are kept so that an undo can restore the entry exactly.
    flags: NeighbourFlags,
    extended_flags: u8,
    protocol: u8,
}

// A router may have 100,000 of them.
const _: () = assert!(size_of::<Neighbour>() <= 56);

/// The NUD states, by the number of their bit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Incomplete,
    Reachable,
    Stale,
    Delay,
    Probe,
    Failed,
    NoArp,
    Permanent,
}

impl State {
    fn parse(bits: u16) -> Option<Self> {
        use State::*;
        let all = [Incomplete, Reachable, Stale, Delay, Probe, Failed, NoArp, Permanent];
        all.get(bits.checked_ilog2()? as usize).copied()
    }
}

impl Neighbour {
    /// An entry without flags or a protocol.
    pub fn new(link: u32, address: IpAddr, hardware: &[u8], state: State) -> Self {
        let (hardware, updated) = (hardware.into(), Ticks::default());
        Self { link, address, hardware, state, updated, flags: NeighbourFlags::empty(), extended_flags: 0, protocol: 0 }
    }

    /// Takes over the router flag of the entry that this replaces. Without it, the kernel would drop the routes
    /// through that neighbour.
    pub fn replacing(self, old: &Self) -> Self {
        Self { flags: old.flags & NeighbourFlags::Router, ..self }
    }

    pub fn parse(payload: &[u8], now: Ticks) -> Option<Self> {
        let header = NeighbourHeader::parse(payload).ok()?;
        if !matches!(header.family, AddressFamily::Inet | AddressFamily::Inet6) {
            return None;
        }
        let (state, flags) = (State::parse(header.state.into())?, header.flags);
        let (mut address, mut hardware, mut age, mut extended_flags, mut protocol) = (None, &[][..], 0, 0, 0);
        for (kind, value) in payload.after(&header).attributes() {
            match kind {
                libc::NDA_DST => address = value.ip_address(),
                libc::NDA_LLADDR => hardware = value,
                libc::NDA_CACHEINFO => age = NeighbourCacheInfo::parse(value).ok()?.updated,
                NDA_FLAGS_EXT => extended_flags = value.u32_at(0)? as u8,
                NDA_PROTOCOL => protocol = value.u8_at(0)?,
                _ => {}
            }
        }
        let plain = Self::new(if_index::served(header.ifindex), address?, hardware, state);
        Some(Self { updated: now.less(age), flags, extended_flags, protocol, ..plain })
    }

    /// Whether `ip neighbour` shows it. The kernel also caches multicast, broadcast and its own addresses.
    pub fn is_listed(&self) -> bool {
        self.state != State::NoArp || self.flags.contains(NeighbourFlags::ExtLearned)
    }

    pub fn is_resolved(&self) -> bool {
        !matches!(self.state, State::Incomplete | State::Failed)
    }
}

/// A request about the entry for `address` on a link.
fn message(kind: u16, link: u32, address: IpAddr, state: NeighbourState, flags: NeighbourFlags) -> Message {
    let family = if address.is_ipv4() { AddressFamily::Inet } else { AddressFamily::Inet6 };
    let ifindex = if_index::in_kernel(link);
    Message::new(kind, &NeighbourHeader { family, ifindex, state, flags, ..NeighbourHeader::default() })
        .attribute(NeighbourAttribute::Destination(address.into()))
}

pub fn dump() -> io::Result<Vec<Neighbour>> {
    let request = Message::new(libc::RTM_GETNEIGH, &NeighbourHeader::default());
    Socket::route()?.collect(&request, |payload| Neighbour::parse(payload, Ticks::now()))
}

/// Creates or replaces an entry.
pub fn put(entry: &Neighbour) -> io::Result<()> {
    // The kernel starts no timer for an entry that it is told is incomplete, so it would stay unresolved for good.
    let state = if entry.is_resolved() { entry.state } else { State::Failed };
    let state = NeighbourState::from(1 << state as u16);
    let mut request =
        message(libc::RTM_NEWNEIGH, entry.link, entry.address, state, entry.flags).flags(NLM_F_CREATE | NLM_F_REPLACE);
    if !entry.hardware.is_empty() {
        request = request.attribute(NeighbourAttribute::LinkLayerAddress(entry.hardware.to_vec()));
    }
    // An old kernel would refuse these attributes. But it never reports them, so there they are 0 and are left out.
    if entry.extended_flags != 0 {
        let flags = NeighbourExtFlags::from_bits_retain(entry.extended_flags.into());
        request = request.attribute(NeighbourAttribute::ExtFlags(flags));
    }
    if entry.protocol != 0 {
        request = request.attribute(NeighbourAttribute::Protocol(entry.protocol.into()));
    }
    Socket::route()?.change(&request)
}

/// Deletes an entry, unless it has just expired.
pub fn delete(link: u32, address: IpAddr) -> io::Result<()> {
    let request = message(libc::RTM_DELNEIGH, link, address, NeighbourState::None, NeighbourFlags::empty());
    match Socket::route()?.change(&request) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
        outcome => outcome,
    }
}

/// A link's timers, in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Timers {
    pub base_reachable: u64,
    pub retransmit: u64,
}

/// The timers of each link that has this address family.
pub fn timers(family: i32) -> io::Result<Vec<(u32, Timers)>> {
    let header = NeighbourTableHeader { family: AddressFamily::from(family as u8) };
    Socket::route()?.collect(&Message::new(libc::RTM_GETNEIGHTBL, &header), |payload| {
        let (mut link, mut timers) = (None, Timers::default());
        for parameter in payload.after(&header).attribute(NDTA_PARMS)?.decoded() {
            match parameter {
                NeighbourTableParameter::Ifindex(index) => link = Some(if_index::served(index)),
                NeighbourTableParameter::BaseReachableTime(time) => timers.base_reachable = time,
                NeighbourTableParameter::RetransTime(time) => timers.retransmit = time,
                _ => {}
            }
        }
        // The table's defaults name no link.
        Some((link?, timers))
    })
}
