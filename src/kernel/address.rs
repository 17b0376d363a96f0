//! The host's own IP addresses, from RTM_GETADDR.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use super::netlink::{Fields, Message, Socket};
use super::ticks::Ticks;

/// The size of `struct ifaddrmsg`.
const HEADER_LEN: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Address {
    pub link: u32,
    pub local: IpAddr,
    /// The network on the link. If there is a peer, it is the peer's.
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
        // Other families have addresses too.
        payload.u8_at(0).filter(|&family| [libc::AF_INET, libc::AF_INET6].contains(&family.into()))?;
        let attributes = payload.get(HEADER_LEN..)?;
        let address = |kind| attributes.attribute(kind)?.ip_address();
        let (remote, prefix_len) = (address(libc::IFA_ADDRESS), payload.u8_at(1)?);
        let local = address(libc::IFA_LOCAL).or(remote)?;
        let cache_info = |position: usize| attributes.attribute(libc::IFA_CACHEINFO)?.u32_at(4 * position);
        Some(Self {
            link: payload.u32_at(4)?,
            local,
            prefix: masked(remote.unwrap_or(local), prefix_len),
            prefix_len,
            broadcast: address(libc::IFA_BROADCAST),
            flags: attributes
                .attribute(libc::IFA_FLAGS)
                .map_or(payload.u8_at(2).map(u32::from), |all| all.u32_at(0))?,
            preferred_for: cache_info(0).unwrap_or(u32::MAX),
            valid_for: cache_info(1).unwrap_or(u32::MAX),
            created: Ticks(cache_info(2).unwrap_or(0)),
            updated: Ticks(cache_info(3).unwrap_or(0)),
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
    Socket::route()?.collect(&Message::new(libc::RTM_GETADDR, &[0; HEADER_LEN]), Address::parse)
}
