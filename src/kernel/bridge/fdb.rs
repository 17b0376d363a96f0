//! Forwarding entries, from RTM_GETNEIGH in the bridge family.

use std::io;

use netlink_packet_core::{NLM_F_CREATE, NLM_F_REPLACE};
use netlink_packet_route::AddressFamily;
use netlink_packet_route::neighbour::{NeighbourAttribute, NeighbourCacheInfo, NeighbourExtFlags};
use netlink_packet_route::neighbour::{NeighbourFlags, NeighbourHeader, NeighbourState};

use super::MacAddress;
use crate::kernel::if_index;
use crate::kernel::netlink::constants::{NDA_FLAGS_EXT, NDA_MASTER};
use crate::kernel::netlink::{Fields, Message, Socket};

/// Where one address has several entries, the kind that is listed first here counts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// One of the host's own addresses.
    Local,
    Static,
    Learned,
    /// Heard on a locked port with MAC authentication bypass (MAB), and not admitted. Frames from it are dropped, but
    /// frames to it are delivered.
    Refused,
    /// Learned, and aged out, but not yet removed.
    Expired,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Entry {
    pub bridge: u32,
    /// The index of the port's link, or of the bridge itself.
    pub link: u32,
    pub address: MacAddress,
    /// 0 for none.
    pub vlan: u16,
    pub kind: Kind,
    /// Whether it stays on its port when a frame from the address arrives on another. Other entries move.
    pub sticky: bool,
    /// Hundredths of a second since a frame came from the address.
    pub silence: u32,
}

impl Entry {
    /// Reads an RTM_NEWNEIGH. The dump also has each device's own address filter, whose entries name no master.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = NeighbourHeader::parse(payload).ok()?;
        let (mut bridge, mut address, mut vlan, mut silence, mut flags) = (None, None, 0, 0, 0);
        for (kind, value) in payload.after(&header).attributes() {
            match kind {
                NDA_MASTER => bridge = value.u32_at(0),
                libc::NDA_LLADDR => address = value.try_into().ok(),
                libc::NDA_VLAN => vlan = value.u16_at(0)?,
                NDA_FLAGS_EXT => flags = value.u32_at(0)?,
                libc::NDA_CACHEINFO => silence = NeighbourCacheInfo::parse(value).ok()?.updated,
                _ => {}
            }
        }
        let kind = match header.state {
            NeighbourState::Permanent => Kind::Local,
            NeighbourState::Noarp => Kind::Static,
            _ if flags & NeighbourExtFlags::Locked.bits() != 0 => Kind::Refused,
            NeighbourState::Stale => Kind::Expired,
            _ => Kind::Learned,
        };
        let (bridge, link) = (if_index::served(bridge?), if_index::served(header.ifindex));
        let sticky = header.flags.contains(NeighbourFlags::Sticky);
        Some(Self { bridge, link, address: address?, vlan, kind, sticky, silence })
    }
}

pub fn is_unicast(address: &MacAddress) -> bool {
    address[0] & 1 == 0 && *address != [0; 6]
}

/// Folds the entries of all bridges into a `T`.
pub fn dump<T: Default>(mut add: impl FnMut(&mut T, Entry)) -> io::Result<T> {
    let add = |all: &mut T, payload: &[u8]| Entry::parse(payload).into_iter().for_each(|entry| add(all, entry));
    Ok(Socket::route()?.dump(&dump_request(), add)?.rows)
}

/// Asks for the entries of all bridges, and for each link's own address filter.
pub fn dump_request() -> Message {
    Message::new(libc::RTM_GETNEIGH, &NeighbourHeader { family: AddressFamily::Bridge, ..NeighbourHeader::default() })
}

/// Ties `address` to a port, in one VLAN or else in all of the port's.
pub fn add_static(link: u32, address: MacAddress, vlan: Option<u16>) -> io::Result<()> {
    let request = static_entry(link, address, NeighbourFlags::empty());
    Socket::route()?.change(&vlan.map(NeighbourAttribute::Vlan).into_iter().fold(request, Message::attribute))
}

/// Ties `address` to a port in all of the port's VLANs, with an entry that is [sticky](Entry::sticky).
pub fn add_sticky(link: u32, address: MacAddress) -> io::Result<()> {
    Socket::route()?.change(&static_entry(link, address, NeighbourFlags::Sticky))
}

fn static_entry(link: u32, address: MacAddress, flags: NeighbourFlags) -> Message {
    // The state that `bridge fdb add ... static` sends.
    let state = NeighbourState::from(libc::NUD_NOARP | libc::NUD_REACHABLE);
    message(libc::RTM_NEWNEIGH, link, address, state, flags).flags(NLM_F_CREATE | NLM_F_REPLACE)
}

/// Removes `address` from a port, in all of its VLANs.
pub fn remove(link: u32, address: MacAddress) -> io::Result<()> {
    Socket::route()?.change(&message(libc::RTM_DELNEIGH, link, address, NeighbourState::None, NeighbourFlags::empty()))
}

/// A request about an address on a port. NTF_MASTER sends it to the port's bridge, not to the port's own filter.
fn message(kind: u16, link: u32, address: MacAddress, state: NeighbourState, flags: NeighbourFlags) -> Message {
    let (family, ifindex) = (AddressFamily::Bridge, if_index::in_kernel(link));
    let flags = flags | NeighbourFlags::Controller;
    Message::new(kind, &NeighbourHeader { family, ifindex, state, flags, ..NeighbourHeader::default() })
        .attribute(NeighbourAttribute::LinkLayerAddress(address.into()))
}
