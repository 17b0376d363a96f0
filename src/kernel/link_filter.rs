//! The addresses that links listen to, besides their own and the broadcast address.

use std::{fs, io};

use super::netlink::{Fields, Message, Socket};

/// The size of `struct ndmsg`.
const HEADER_LEN: usize = 12;

/// An ifindex and a link-layer address.
pub type Entry = (u32, Box<[u8]>);

/// What `ip maddress` lists as `link`.
pub fn multicast() -> io::Result<Vec<Entry>> {
    Ok(fs::read("/proc/net/dev_mcast")?.split(|&byte| byte == b'\n').filter_map(parse_multicast).collect())
}

/// What `bridge fdb` lists as `self permanent`: the addresses of macvlans, of a bridge above, and the like.
pub fn unicast() -> io::Result<Vec<Entry>> {
    let mut header = [0; HEADER_LEN];
    header[0] = libc::AF_BRIDGE as u8;
    Socket::route()?.collect(&Message::new(libc::RTM_GETNEIGH, &header), parse_unicast)
}

/// A line holds the ifindex, the name, two counts, and the address in hex.
pub fn parse_multicast(line: &[u8]) -> Option<Entry> {
    let mut words = line.split(|&byte| byte == b' ');
    let index = str::from_utf8(words.next()?).ok()?.parse().ok()?;
    let octet = |pair| u8::from_str_radix(str::from_utf8(pair).ok()?, 16).ok();
    Some((index, words.next_back()?.chunks(2).map(octet).collect::<Option<_>>()?))
}

pub fn parse_unicast(payload: &[u8]) -> Option<Entry> {
    let (state, flags, attributes) = (payload.u16_at(8)?, payload.u8_at(10)?, payload.get(HEADER_LEN..)?);
    let address = attributes.attribute(libc::NDA_LLADDR)?;
    // A vxlan lists the stations behind it in the same way, but says more of each, such as where it is.
    let is_bare =
        payload.attributes_after(HEADER_LEN).all(|(kind, _)| matches!(kind, libc::NDA_LLADDR | libc::NDA_VLAN));
    let is_filter = state == libc::NUD_PERMANENT && flags == libc::NTF_SELF && is_bare;
    (is_filter && address.first()? & 1 == 0).then_some((payload.u32_at(4)?, address.into()))
}
