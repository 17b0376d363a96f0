//! Internet addresses of either family (RFC 4001).

use std::net::IpAddr;

use super::{FromIndex, Index, Octets, Oid, enumeration};

enumeration! {
    pub enum InetAddressType {
        Unknown = 0 "unknown",
        Ipv4 = 1 "ipv4",
        Ipv6 = 2 "ipv6",
        Ipv4z = 3 "ipv4z",
        Ipv6z = 4 "ipv6z",
    }
}

/// An InetAddressType with its InetAddress. As an index it is both, and the variants are in index order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum InetAddress {
    Unknown,
    Plain(IpAddr),
    /// With the ifIndex that is its zone.
    Zoned(IpAddr, u32),
}

impl InetAddress {
    /// `address` as seen on a link. An IPv6 link-local address gets the link as its zone, unless that is 0.
    pub fn on_link(address: IpAddr, zone: u32) -> Self {
        match address {
            IpAddr::V6(v6) if v6.is_unicast_link_local() && zone != 0 => Self::Zoned(address, zone),
            _ => Self::Plain(address),
        }
    }

    pub fn address(self) -> Option<IpAddr> {
        match self {
            Self::Unknown => None,
            Self::Plain(address) | Self::Zoned(address, _) => Some(address),
        }
    }

    pub fn kind(self) -> InetAddressType {
        match self {
            Self::Unknown => InetAddressType::Unknown,
            Self::Plain(IpAddr::V4(_)) => InetAddressType::Ipv4,
            Self::Plain(IpAddr::V6(_)) => InetAddressType::Ipv6,
            Self::Zoned(IpAddr::V4(_), _) => InetAddressType::Ipv4z,
            Self::Zoned(IpAddr::V6(_), _) => InetAddressType::Ipv6z,
        }
    }

    pub fn octets(self) -> Octets {
        let mut octets = match self.address() {
            None => Octets::new(&[]),
            Some(IpAddr::V4(address)) => Octets::new(&address.octets()),
            Some(IpAddr::V6(address)) => Octets::new(&address.octets()),
        };
        if let Self::Zoned(_, zone) = self {
            octets.0.extend_from_slice(&zone.to_be_bytes());
        }
        octets
    }
}

impl Index for InetAddress {
    fn encode(&self, oid: &mut Oid) {
        (self.kind(), self.octets()).encode(oid);
    }
}

impl FromIndex for InetAddress {
    fn decode(arcs: &mut &[u32]) -> Option<Self> {
        let v4 = |arcs: &mut &[u32]| <[u8; 4]>::decode(arcs).map(IpAddr::from);
        let v6 = |arcs: &mut &[u32]| <[u8; 16]>::decode(arcs).map(IpAddr::from);
        let zone = |arcs: &mut &[u32]| FromIndex::decode(arcs).map(u32::from_be_bytes);
        match <(u8, u8)>::decode(arcs)? {
            (0, 0) => Some(Self::Unknown),
            (1, 4) => Some(Self::Plain(v4(arcs)?)),
            (2, 16) => Some(Self::Plain(v6(arcs)?)),
            (3, 8) => Some(Self::Zoned(v4(arcs)?, zone(arcs)?)),
            (4, 20) => Some(Self::Zoned(v6(arcs)?, zone(arcs)?)),
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smi::oid;

    #[test]
    fn addresses_sort_as_their_indexes_do_and_decode_again() {
        let on_link = |(address, zone): (&str, u32)| InetAddress::on_link(address.parse().unwrap(), zone);
        let mut addresses = vec![InetAddress::Unknown];
        addresses
            .extend([("10.0.0.1", 1), ("fe80::1", 0), ("ff02::1", 1), ("fe80::1", 2), ("fe80::1", 256)].map(on_link));
        assert!(addresses.is_sorted() && addresses.is_sorted_by_key(Index::to_oid));
        assert_eq!(addresses[1].to_oid(), oid![1, 4, 10, 0, 0, 1]);
        assert!(addresses[5].to_oid().starts_with(&[4, 20, 254]) && addresses[5].to_oid().ends_with(&[1, 0, 0, 1, 0]));
        for address in addresses {
            assert_eq!(InetAddress::decode(&mut &address.to_oid()[..]), Some(address));
        }
    }
}
