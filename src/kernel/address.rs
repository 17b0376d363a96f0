//! The host's own IP addresses, from RTM_GETADDR.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use netlink_packet_route::AddressFamily;
use netlink_packet_route::address::{AddressHeader, CacheInfo};

use super::if_index;
use super::netlink::{Fields, Message, Socket};
use super::ticks::Ticks;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub link: u32,
    pub local: IpAddr,
    /// The network that the address belongs to. On a point-to-point link it is that of the peer's address.
    pub prefix: IpAddr,
    pub prefix_len: u8,
    pub broadcast: Option<IpAddr>,
    /// The IFA_F flags.
    flags: u32,
    /// The seconds that remain. `u32::MAX` is for ever.
    pub preferred_for: u32,
    pub valid_for: u32,
    pub created: Ticks,
    pub updated: Ticks,
}

impl Address {
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = AddressHeader::parse(payload).ok()?;
        // The dump also has the addresses of other families, such as MCTP.
        if !matches!(header.family, AddressFamily::Inet | AddressFamily::Inet6) {
            return None;
        }
        let attributes = payload.after(&header);
        let address = |kind| attributes.attribute(kind)?.ip_address();
        let remote = address(libc::IFA_ADDRESS);
        let local = address(libc::IFA_LOCAL).or(remote)?;
        let times = attributes.attribute(libc::IFA_CACHEINFO).and_then(|info| CacheInfo::parse(info).ok());
        Some(Self {
            link: if_index::served(header.index),
            local,
            prefix: masked(remote.unwrap_or(local), header.prefix_len),
            prefix_len: header.prefix_len,
            broadcast: address(libc::IFA_BROADCAST),
            // The header has room for only the first eight flags.
            flags: attributes
                .attribute(libc::IFA_FLAGS)
                .map_or(Some(header.flags.bits().into()), |all| all.u32_at(0))?,
            preferred_for: times.map_or(u32::MAX, |times| times.ifa_preferred),
            valid_for: times.map_or(u32::MAX, |times| times.ifa_valid),
            created: Ticks(times.map_or(0, |times| times.cstamp)),
            updated: Ticks(times.map_or(0, |times| times.tstamp)),
        })
    }

    pub fn has_flag(&self, flag: u32) -> bool {
        self.flags & flag != 0
    }

    pub fn is_link_local(&self) -> bool {
        match self.local {
            IpAddr::V4(address) => address.is_link_local(),
            IpAddr::V6(address) => address.is_unicast_link_local(),
        }
    }
}

/// The first `length` bits of an address.
pub fn masked(address: IpAddr, length: u8) -> IpAddr {
    let mask = !u128::MAX.unbounded_shr(length.into());
    match address {
        IpAddr::V4(address) => Ipv4Addr::from_bits(address.to_bits() & (mask >> 96) as u32).into(),
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() & mask).into(),
    }
}

pub fn dump() -> io::Result<Vec<Address>> {
    Socket::route()?.collect(&Message::new(libc::RTM_GETADDR, &AddressHeader::default()), Address::parse)
}
