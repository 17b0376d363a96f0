//! Next hops: those within a route, and those that are objects of their own.

use std::collections::HashMap;
use std::io;
use std::net::IpAddr;

use smallvec::SmallVec;

use super::RTA_VIA;
use crate::kernel::netlink::{Fields, Message, Socket};

const RTM_GETNEXTHOP: u16 = 106;
const RTNH_F_DEAD: u32 = 1;
/// The size of `struct rtnexthop`, of `struct nhmsg` and of `struct nexthop_grp`.
const STRUCT_LEN: usize = 8;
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
            libc::RTA_OIF => self.link = value.u32_at(0).unwrap_or(0),
            libc::RTA_GATEWAY => self.gateway = value.ip_address(),
            RTA_VIA => self.gateway = value.get(2..).and_then(Fields::ip_address),
            _ => {}
        }
    }

    /// Reads one of [`records`], and its flags.
    pub(super) fn parse_record(record: &[u8]) -> Option<(Self, u32)> {
        let mut hop = Self { link: record.u32_at(4)?, gateway: None };
        record.attributes_after(STRUCT_LEN).for_each(|(attribute, value)| hop.read(attribute, value));
        Some((hop, record.u8_at(2)?.into()))
    }

    /// The kernel keeps a hop whose link is down, but does not use it.
    pub(super) fn unless_dead(self, flags: u32) -> Option<Self> {
        (flags & RTNH_F_DEAD == 0).then_some(self)
    }
}

/// Splits an RTA_MULTIPATH into each `struct rtnexthop` with its attributes.
pub(super) fn records(mut multipath: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = usize::from(multipath.u16_at(0)?).next_multiple_of(4);
        multipath.split_off(..length).filter(|_| length >= STRUCT_LEN)
    })
}

/// The nexthop objects, by their id.
#[derive(Default)]
pub(super) struct Nexthops {
    singles: HashMap<u32, Hop>,
    groups: HashMap<u32, Vec<u32>>,
}

impl Nexthops {
    pub fn dump(socket: &mut Socket) -> io::Result<Self> {
        match socket.dump(&Message::new(RTM_GETNEXTHOP, &[0; STRUCT_LEN]), |all: &mut Self, it| _ = all.insert(it)) {
            // They came with Linux 5.3.
            Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Self::default()),
            dump => Ok(dump?.rows),
        }
    }

    /// Reads an RTM_NEWNEXTHOP.
    pub fn insert(&mut self, payload: &[u8]) -> Option<()> {
        let attributes = payload.get(STRUCT_LEN..)?;
        let id = attributes.attribute(NHA_ID)?.u32_at(0)?;
        if let Some(members) = attributes.attribute(NHA_GROUP) {
            self.groups.insert(id, members.chunks(STRUCT_LEN).filter_map(|member| member.u32_at(0)).collect());
        } else {
            let link = attributes.attribute(NHA_OIF)?.u32_at(0)?;
            let gateway = attributes.attribute(NHA_GATEWAY).and_then(Fields::ip_address);
            self.singles.insert(id, Hop { link, gateway }.unless_dead(payload.u32_at(4)?)?);
        }
        Some(())
    }

    /// A group's members are never groups.
    pub fn hops(&self, id: u32) -> Hops {
        let members = self.groups.get(&id).map_or(std::slice::from_ref(&id), Vec::as_slice);
        members.iter().filter_map(|member| self.singles.get(member)).copied().collect()
    }
}
