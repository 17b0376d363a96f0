//! Forwarding entries, from RTM_GETNEIGH in the bridge family.

use std::io;

use netlink_packet_core::{NLM_F_CREATE, NLM_F_REPLACE};

use super::MacAddress;
use crate::kernel::netlink::{Fields, Message, Socket};

/// The size of `struct ndmsg`.
const HEADER_LEN: usize = 12;
const NDA_MASTER: u16 = 9;
const NDA_FLAGS_EXT: u16 = 15;
const NTF_EXT_LOCKED: u32 = 1 << 1;
/// The offset of `ndm_updated` in `struct nda_cacheinfo`.
const UPDATED: usize = 8;

/// In falling order of authority.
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
    /// Hundredths of a second since a frame came from the address.
    pub silence: u32,
}

impl Entry {
    /// Reads an RTM_NEWNEIGH. The dump also has each device's own address filter, whose entries name no master.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let (mut bridge, mut address, mut vlan, mut silence, mut flags) = (None, None, 0, 0, 0);
        for (kind, value) in payload.attributes_after(HEADER_LEN) {
            match kind {
                NDA_MASTER => bridge = value.u32_at(0),
                libc::NDA_LLADDR => address = value.try_into().ok(),
                libc::NDA_VLAN => vlan = value.u16_at(0)?,
                NDA_FLAGS_EXT => flags = value.u32_at(0)?,
                libc::NDA_CACHEINFO => silence = value.u32_at(UPDATED)?,
                _ => {}
            }
        }
        let kind = match payload.u16_at(8)? {
            libc::NUD_PERMANENT => Kind::Local,
            libc::NUD_NOARP => Kind::Static,
            _ if flags & NTF_EXT_LOCKED != 0 => Kind::Refused,
            libc::NUD_STALE => Kind::Expired,
            _ => Kind::Learned,
        };
        Some(Self { bridge: bridge?, link: payload.u32_at(4)?, address: address?, vlan, kind, silence })
    }
}

pub fn is_unicast(address: &MacAddress) -> bool {
    address[0] & 1 == 0 && *address != [0; 6]
}

/// Folds the entries of all bridges into a `T`.
pub fn dump<T: Default>(mut add: impl FnMut(&mut T, Entry)) -> io::Result<T> {
    let add = |all: &mut T, payload: &[u8]| Entry::parse(payload).into_iter().for_each(|entry| add(all, entry));
    Ok(Socket::route()?.dump(&message(libc::RTM_GETNEIGH, 0, 0, 0), add)?.rows)
}

/// Ties `address` to a port, in one VLAN or else in all of the port's.
pub fn add_static(link: u32, address: MacAddress, vlan: Option<u16>) -> io::Result<()> {
    let request = message(libc::RTM_NEWNEIGH, link, libc::NUD_NOARP | libc::NUD_REACHABLE, libc::NTF_MASTER)
        .flags(NLM_F_CREATE | NLM_F_REPLACE)
        .attribute(libc::NDA_LLADDR, &address);
    let request = vlan.iter().fold(request, |request, vlan| request.attribute(libc::NDA_VLAN, &vlan.to_ne_bytes()));
    Socket::route()?.change(&request)
}

/// Removes `address` from a port, in all of its VLANs.
pub fn remove(link: u32, address: MacAddress) -> io::Result<()> {
    let request = message(libc::RTM_DELNEIGH, link, 0, libc::NTF_MASTER).attribute(libc::NDA_LLADDR, &address);
    Socket::route()?.change(&request)
}

fn message(kind: u16, link: u32, state: u16, flags: u8) -> Message {
    let [state_0, state_1] = state.to_ne_bytes();
    Message::new(
        kind,
        [[libc::AF_BRIDGE as u8, 0, 0, 0], link.to_ne_bytes(), [state_0, state_1, flags, 0]].as_flattened(),
    )
}
