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
    /// The zone of its link-local addresses, or 0 to give none.
    pub zone: u32,
    /// How many hops the route has, on hidden links too.
    pub hops: u16,
    /// Whether a route that ties with this one comes before it in the kernel.
    pub standby: bool,
    /// Whether a row that the kernel prefers has taken the short policy.
    pub outranked: bool,
}

/// inetCidrRoutePolicy. The variants are in index order, which is by length first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Policy {
    /// 0.0
    Main,
    /// 0.0.TABLE
    Table(u32),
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
            Self::Table(table) => start.join(&[*table]),
            Self::Long(arcs) => start.join(arcs),
            Self::From(arcs, (address, length)) => start.join(arcs).join(&(address.octets(), *length).to_oid()),
        };
        policy.encode(oid);
    }
}

impl Path {
    fn policy(&self) -> Policy {
        let Properties { table, tos, metric, from, .. } = self.route;
        let arcs = [table, tos.into(), metric, self.hop.link];
        match from {
            Some(prefix) => Policy::From(arcs, prefix),
            None if self.outranked || tos != 0 => Policy::Long(arcs),
            None if table == MAIN_TABLE => Policy::Main,
            None => Policy::Table(table),
        }
    }

    /// Of two paths to one prefix, the kernel uses the one of lower rank.
    pub fn rank(&self) -> (u32, bool) {
        (self.route.metric, self.standby)
    }

    pub fn next_hop(&self) -> InetAddress {
        self.hop.gateway.map_or(InetAddress::Unknown, |gateway| InetAddress::on_link(gateway, self.zone))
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
        (InetAddress::on_link(*destination, path.zone), path.route.prefix_len, path.policy(), path.next_hop())
    }

    pub fn ipv4_destination(&self) -> Ipv4Addr {
        ipv4(self.destination)
    }
}
