//! The addresses that links listen to, besides their own and the broadcast address.

use std::{fs, io};

use netlink_packet_route::neighbour::{NeighbourFlags, NeighbourHeader, NeighbourState};

use super::bridge::fdb;
use super::if_index;
use super::netlink::{Fields, Socket};

/// An ifindex and a link-layer address.
pub type Entry = (u32, Box<[u8]>);

/// What `ip maddress` lists as `link`.
pub fn multicast() -> io::Result<Vec<Entry>> {
    Ok(fs::read("/proc/net/dev_mcast")?.split(|&byte| byte == b'\n').filter_map(parse_multicast).collect())
}

/// What `bridge fdb` lists as `self permanent`: the addresses of macvlans, of a bridge above, and the like.
pub fn unicast() -> io::Result<Vec<Entry>> {
    Socket::route()?.collect(&fdb::dump_request(), parse_unicast)
}

/// A line holds the ifindex, the name, two counts, and the address in hex.
pub fn parse_multicast(line: &[u8]) -> Option<Entry> {
    let mut words = line.split(|&byte| byte == b' ');
    let index = str::from_utf8(words.next()?).ok()?.parse().ok()?;
    let octet = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    Some((if_index::served(index), words.next_back()?.chunks(2).map(octet).collect::<Option<_>>()?))
}

pub fn parse_unicast(payload: &[u8]) -> Option<Entry> {
    let header = NeighbourHeader::parse(payload).ok()?;
    let attributes = payload.after(&header);
    let address = attributes.attribute(libc::NDA_LLADDR)?;
    // A vxlan lists its remote stations with the same state and flags, but with more attributes, such as their VTEP.
    let is_bare = attributes.attributes().all(|(kind, _)| matches!(kind, libc::NDA_LLADDR | libc::NDA_VLAN));
    let is_filter = header.state == NeighbourState::Permanent && header.flags == NeighbourFlags::Own && is_bare;
    let is_unicast = address.first()? & 1 == 0;
    (is_filter && is_unicast).then(|| (if_index::served(header.ifindex), address.into()))
}
