//! Next hops: those within a route, and those that are objects of their own.

use std::collections::HashMap;
use std::io;
use std::mem::offset_of;
use std::net::IpAddr;

use linux_raw_sys::netlink::rtnexthop;
use netlink_packet_route::route::{RouteFlags, RouteNextHopFlags, RouteViaBuffer};
use smallvec::SmallVec;

use crate::kernel::if_index;
use crate::kernel::netlink::constants::{RTA_VIA, RTM_GETNEXTHOP};
use crate::kernel::netlink::{Fields, Message, Socket};

// From linux/nexthop.h, which the crates do not cover.
/// The size of `struct nhmsg`, and the offset of its `nh_flags`.
const NHMSG_LEN: usize = 8;
const NH_FLAGS: usize = 4;
/// The size of `struct nexthop_grp`, which begins with the member's id.
const GROUP_MEMBER_LEN: usize = 8;
const NHA_ID: u16 = 1;
const NHA_GROUP: u16 = 2;
const NHA_OIF: u16 = 5;
const NHA_GATEWAY: u16 = 6;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hop {
    /// The ifindex, or 0 for none.
    pub link: u32,
    /// It may be IPv6 in an IPv4 route.
    pub gateway: Option<IpAddr>,
}

pub type Hops = SmallVec<[Hop; 4]>;

impl Hop {
    /// Takes from a route's attribute whatever it says about the hop.
    pub(super) fn read(&mut self, attribute: u16, value: &[u8]) {
        match attribute {
            libc::RTA_OIF => self.link = value.u32_at(0).map_or(0, if_index::served),
            libc::RTA_GATEWAY => self.gateway = value.ip_address(),
            RTA_VIA => self.gateway = value.get(size_of::<RouteViaBuffer>()..).and_then(Fields::ip_address),
            _ => {}
        }
    }

    /// Reads one of [`records`]: the hop, and its flags.
    pub(super) fn parse_record(record: &[u8]) -> Option<(Self, RouteFlags)> {
        let link = if_index::served(record.u32_at(offset_of!(rtnexthop, rtnh_ifindex))?);
        let mut hop = Self { link, gateway: None };
        record.get(size_of::<rtnexthop>()..)?.attributes().for_each(|(attribute, value)| hop.read(attribute, value));
        Some((hop, RouteFlags::from_bits_retain(record.u8_at(offset_of!(rtnexthop, rtnh_flags))?.into())))
    }

    /// The kernel keeps a hop whose link is down, but does not use it.
    pub(super) fn unless_dead(self, flags: RouteFlags) -> Option<Self> {
        (!flags.contains(RouteFlags::Dead)).then_some(self)
    }
}

/// Splits an RTA_MULTIPATH into each `struct rtnexthop` with its attributes.
pub(super) fn records(mut multipath: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = usize::from(multipath.u16_at(offset_of!(rtnexthop, rtnh_len))?).next_multiple_of(4);
        multipath.split_off(..length).filter(|_| length >= size_of::<rtnexthop>())
    })
}

/// One of [`records`], fit for a request. Of a hop's flags only `onlink` is a setting. The others report its state, and
/// the kernel refuses a request that has them.
pub(super) fn without_state(record: &[u8]) -> Vec<u8> {
    let mut record = record.to_vec();
    record[offset_of!(rtnexthop, rtnh_flags)] &= RouteNextHopFlags::Onlink.bits();
    record
}

/// The nexthop objects, by their id.
#[derive(Default)]
pub(super) struct Nexthops {
    singles: HashMap<u32, Hop>,
    groups: HashMap<u32, Vec<u32>>,
}

impl Nexthops {
    pub fn dump(socket: &mut Socket) -> io::Result<Self> {
        let request = Message::untyped(RTM_GETNEXTHOP, &[0; NHMSG_LEN]);
        match socket.dump(&request, |all: &mut Self, payload| _ = all.insert(payload)) {
            // They came with Linux 5.3.
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Self::default()),
            dump => Ok(dump?.rows),
        }
    }

    /// Reads an RTM_NEWNEXTHOP.
    pub fn insert(&mut self, payload: &[u8]) -> Option<()> {
        let attributes = payload.get(NHMSG_LEN..)?;
        let id = attributes.attribute(NHA_ID)?.u32_at(0)?;
        if let Some(members) = attributes.attribute(NHA_GROUP) {
            self.groups.insert(id, members.chunks(GROUP_MEMBER_LEN).filter_map(|member| member.u32_at(0)).collect());
        } else {
            let link = if_index::served(attributes.attribute(NHA_OIF)?.u32_at(0)?);
            let gateway = attributes.attribute(NHA_GATEWAY).and_then(Fields::ip_address);
            let flags = RouteFlags::from_bits_retain(payload.u32_at(NH_FLAGS)?);
            self.singles.insert(id, Hop { link, gateway }.unless_dead(flags)?);
        }
        Some(())
    }

    /// The hops of an object. The kernel allows no group within a group, so one level is enough.
    pub fn hops(&self, id: u32) -> Hops {
        let members = self.groups.get(&id).map_or(std::slice::from_ref(&id), Vec::as_slice);
        members.iter().filter_map(|member| self.singles.get(member)).copied().collect()
    }
}
