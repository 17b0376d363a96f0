//! A row of the route tables: one next hop of one route.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

use crate::kernel::route::{Hop, MAIN_TABLE, Properties};
use crate::mibs::ip_mib::addresses::ipv4;
use crate::smi::{Index, InetAddress, Oid, oid};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Row {
    pub destination: IpAddr,
    pub path: Path,
}

/// All of a row but its destination address. A full Internet table has a million rows, and a few hundred of these.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Path {
    pub route: Properties,
    pub hop: Hop,
    /// Whether to index the row as snmpd would (`compat`), as far as snmpd's index can be known.
    pub compat: bool,
    /// How many next hops the route has, counting those on links that are not served.
    pub hops: u16,
    /// Whether the kernel lists another route with the same prefix and metric before this one, and so uses that.
    pub standby: bool,
    /// Whether a netlink request to delete this hop could match that earlier route, and delete it instead.
    pub shadowed: bool,
    /// Whether a route that the kernel prefers would have the same index. This row then takes [`Policy::Long`].
    pub outranked: bool,
}

/// inetCidrRoutePolicy: an OID in the index that tells apart routes with the same destination and next hop. The
/// variants are in index order, which is by length first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Policy {
    /// 0.0
    Main,
    /// 0.0.TABLE, or snmpd's 0.0.IFINDEX
    Short(u32),
    /// 0.0.TABLE.TOS.METRIC.IFINDEX
    Long([u32; 4]),
    /// The same, followed by the octets and the length of a source prefix.
    From([u32; 4], (Ipv6Addr, u8)),
}

impl Index for Policy {
    fn encode(&self, oid: &mut Oid) {
        let start = oid![0, 0];
        let policy = match self {
            Self::Main => start,
            Self::Short(number) => start.join(&[*number]),
            Self::Long(arcs) => start.join(arcs),
            Self::From(arcs, (address, length)) => start.join(arcs).join(&(address.octets(), *length).to_oid()),
        };
        policy.encode(oid);
    }
}

impl Path {
    /// Of two paths to one prefix, the kernel uses the one of lower rank.
    pub fn rank(&self) -> (u32, bool) {
        (self.route.metric, self.standby)
    }

    /// An address as it appears in this path's index: a link-local one has the link as its zone, except with `compat`.
    pub fn served(&self, address: IpAddr) -> InetAddress {
        if self.compat { InetAddress::Plain(address) } else { InetAddress::on_link(address, self.hop.link) }
    }

    pub fn gateway(&self) -> InetAddress {
        self.hop.gateway.map_or(InetAddress::Unknown, |gateway| self.served(gateway))
    }

    /// 0.0.0.0 if there is none, or it is IPv6.
    pub fn ipv4_next_hop(&self) -> Ipv4Addr {
        self.hop.gateway.map_or(Ipv4Addr::UNSPECIFIED, ipv4)
    }

    pub fn ipv4_mask(&self) -> Ipv4Addr {
        Ipv4Addr::from(!u32::MAX.unbounded_shr(self.route.prefix_len.into()))
    }
}

impl Row {
    /// The index in inetCidrRouteTable.
    pub fn index(&self) -> (InetAddress, u8, Policy, InetAddress) {
        let Self { destination, path } = self;
        (path.served(*destination), path.route.prefix_len, self.policy(), self.next_hop())
    }

    fn policy(&self) -> Policy {
        let Path { route: Properties { table, tos, metric, from, .. }, hop, compat, outranked, .. } = self.path;
        let arcs = [table, tos.into(), metric, hop.link];
        match from {
            Some(prefix) => Policy::From(arcs, prefix),
            None if outranked || tos != 0 => Policy::Long(arcs),
            None if table != MAIN_TABLE => Policy::Short(table),
            None if compat && self.destination.is_ipv4() && hop.gateway.is_none() => Policy::Short(hop.link),
            None => Policy::Main,
        }
    }

    /// With `compat`, a route without a gateway has the zero address, as in snmpd: LibreNMS drops a row that has none.
    fn next_hop(&self) -> InetAddress {
        match (self.path.gateway(), self.destination) {
            (InetAddress::Unknown, IpAddr::V4(_)) if self.path.compat => {
                InetAddress::Plain(Ipv4Addr::UNSPECIFIED.into())
            }
            (InetAddress::Unknown, IpAddr::V6(_)) if self.path.compat => {
                InetAddress::Plain(Ipv6Addr::UNSPECIFIED.into())
            }
            (gateway, _) => gateway,
        }
    }

    pub fn ipv4_destination(&self) -> Ipv4Addr {
        ipv4(self.destination)
    }
}
