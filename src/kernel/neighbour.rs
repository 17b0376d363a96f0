//! The ARP and Neighbor Discovery caches, from RTM_GETNEIGH, and their timers.

use std::io;
use std::net::IpAddr;

use libc::{NLM_F_CREATE, NLM_F_REPLACE, NTF_EXT_LEARNED, NTF_ROUTER};
use smallvec::SmallVec;

use super::netlink::{Fields, Message, Socket};
use super::ticks::Ticks;

/// The size of `struct ndmsg`.
const HEADER_LEN: usize = 12;
const NDA_PROTOCOL: u16 = 12;
const NDA_FLAGS_EXT: u16 = 15;
const NDTA_PARMS: u16 = 6;
const NDTPA_IFINDEX: u16 = 1;
const NDTPA_BASE_REACHABLE_TIME: u16 = 4;
const NDTPA_RETRANS_TIME: u16 = 5;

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
    /// What it takes to put the entry back as it was.
    flags: u8,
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
    /// An entry that says no more than this.
    pub fn new(link: u32, address: IpAddr, hardware: &[u8], state: State) -> Self {
        let (hardware, updated) = (hardware.into(), Ticks::default());
        Self { link, address, hardware, state, updated, flags: 0, extended_flags: 0, protocol: 0 }
    }

    /// This, as the successor of an entry. The kernel drops the routes through a router that stops being one.
    pub fn replacing(self, old: &Self) -> Self {
        Self { flags: old.flags & NTF_ROUTER, ..self }
    }

    pub fn parse(payload: &[u8], now: Ticks) -> Option<Self> {
        payload.u8_at(0).filter(|&family| [libc::AF_INET, libc::AF_INET6].contains(&family.into()))?;
        let (state, flags) = (State::parse(payload.u16_at(8)?)?, payload.u8_at(10)?);
        let (mut address, mut hardware, mut age, mut extended_flags, mut protocol) = (None, &[][..], 0, 0, 0);
        for (kind, value) in payload.attributes_after(HEADER_LEN) {
            match kind {
                libc::NDA_DST => address = value.ip_address(),
                libc::NDA_LLADDR => hardware = value,
                libc::NDA_CACHEINFO => age = value.u32_at(8)?,
                NDA_FLAGS_EXT => extended_flags = value.u32_at(0)? as u8,
                NDA_PROTOCOL => protocol = value.u8_at(0)?,
                _ => {}
            }
        }
        let plain = Self::new(payload.u32_at(4)?, address?, hardware, state);
        Some(Self { updated: now.less(age), flags, extended_flags, protocol, ..plain })
    }

    /// Whether `ip neighbour` shows it. The kernel also caches multicast, broadcast and its own addresses.
    pub fn is_listed(&self) -> bool {
        self.state != State::NoArp || self.flags & NTF_EXT_LEARNED != 0
    }

    pub fn is_resolved(&self) -> bool {
        !matches!(self.state, State::Incomplete | State::Failed)
    }
}

fn header(family: i32, link: u32, state: u16, flags: u8) -> Vec<u8> {
    [&[family as u8, 0, 0, 0][..], &link.to_ne_bytes(), &state.to_ne_bytes(), &[flags, 0]].concat()
}

fn about(kind: u16, link: u32, address: IpAddr, state: u16, flags: u8) -> Message {
    let family = if address.is_ipv4() { libc::AF_INET } else { libc::AF_INET6 };
    Message::new(kind, &header(family, link, state, flags)).ip_address(libc::NDA_DST, address)
}

pub fn dump() -> io::Result<Vec<Neighbour>> {
    let request = Message::new(libc::RTM_GETNEIGH, &header(libc::AF_UNSPEC, 0, 0, 0));
    Socket::route()?.collect(&request, |payload| Neighbour::parse(payload, Ticks::now()))
}

/// Creates or replaces an entry.
pub fn put(entry: &Neighbour) -> io::Result<()> {
    // The kernel starts no timer for an entry that it is told is incomplete, which would so stay unresolved for good.
    let state = if entry.is_resolved() { entry.state } else { State::Failed };
    let mut request = about(libc::RTM_NEWNEIGH, entry.link, entry.address, 1 << state as u16, entry.flags)
        .flags((NLM_F_CREATE | NLM_F_REPLACE) as u16);
    if !entry.hardware.is_empty() {
        request = request.attribute(libc::NDA_LLADDR, &entry.hardware);
    }
    // An old kernel refuses these attributes, but then it has not given them either.
    if entry.extended_flags != 0 {
        request = request.attribute(NDA_FLAGS_EXT, &u32::from(entry.extended_flags).to_ne_bytes());
    }
    if entry.protocol != 0 {
        request = request.attribute(NDA_PROTOCOL, &[entry.protocol]);
    }
    Socket::route()?.change(&request)
}

/// Deletes an entry, unless it has just expired.
pub fn delete(link: u32, address: IpAddr) -> io::Result<()> {
    match Socket::route()?.change(&about(libc::RTM_DELNEIGH, link, address, 0, 0)) {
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
    Socket::route()?.collect(&Message::new(libc::RTM_GETNEIGHTBL, &[family as u8]), |payload| {
        let parameters = payload.get(4..)?.attribute(NDTA_PARMS)?;
        let time = |kind| parameters.attribute(kind)?.u64_at(0);
        let timers = Timers { base_reachable: time(NDTPA_BASE_REACHABLE_TIME)?, retransmit: time(NDTPA_RETRANS_TIME)? };
        Some((parameters.attribute(NDTPA_IFINDEX)?.u32_at(0)?, timers))
    })
}
