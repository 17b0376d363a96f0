//! The VLANs of a bridge port, kept as the ranges that the kernel gives: a trunk has thousands.

use std::ops::RangeInclusive;

use netlink_packet_route::link::{AfSpecBridge, BridgeVlanInfo, BridgeVlanInfoFlags};

use crate::kernel::netlink::Fields;

pub const MAX_ID: u16 = 4094;
/// The one VLAN that a bridge without filtering is shown to have.
pub const DEFAULT_ID: u16 = 1;

/// How a port sends the frames of a VLAN.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Egress {
    Tagged,
    Untagged,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Membership {
    /// The VLAN that untagged frames join. Without one, they are dropped.
    pub pvid: Option<u16>,
    ranges: Vec<(RangeInclusive<u16>, Egress)>,
}

impl Membership {
    /// What holds for every port of a bridge that does not filter.
    pub fn unfiltered() -> Self {
        Self { pvid: Some(DEFAULT_ID), ranges: vec![(DEFAULT_ID..=DEFAULT_ID, Egress::Untagged)] }
    }

    /// Reads an IFLA_AF_SPEC.
    pub fn parse(spec: &[u8]) -> Self {
        let (mut membership, mut begun) = (Self::default(), None);
        for attribute in spec.decoded() {
            let AfSpecBridge::VlanInfo(BridgeVlanInfo { flags, vid: id @ 1..=MAX_ID }) = attribute else { continue };
            if flags.contains(BridgeVlanInfoFlags::RangeBegin) {
                begun = Some(id);
                continue;
            }
            if flags.contains(BridgeVlanInfoFlags::Pvid) {
                membership.pvid = Some(id);
            }
            let egress = if flags.contains(BridgeVlanInfoFlags::Untagged) { Egress::Untagged } else { Egress::Tagged };
            membership.ranges.push((begun.take().unwrap_or(id)..=id, egress));
        }
        membership
    }

    pub fn is_empty(&self) -> bool {
        self.ranges.is_empty()
    }

    /// `None` if the port is not in the VLAN.
    pub fn egress(&self, id: u16) -> Option<Egress> {
        self.ranges.iter().find(|(range, _)| range.contains(&id)).map(|&(_, egress)| egress)
    }

    /// The VLANs that any of `members` is in, in rising order.
    pub fn union<'a>(members: impl Iterator<Item = &'a Self>) -> Vec<u16> {
        let mut ranges: Vec<_> = members.flat_map(|member| &member.ranges).map(|(range, _)| range).collect();
        ranges.sort_unstable_by_key(|range| range.start());
        ranges.into_iter().fold(Vec::new(), |mut ids, range| {
            ids.extend(ids.last().map_or(0, |last| last + 1).max(*range.start())..=*range.end());
            ids
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernel::netlink::Message;

    fn membership(infos: &[[u16; 2]]) -> Membership {
        let add = |spec: Message, &[flags, vid]: &[u16; 2]| {
            let flags = BridgeVlanInfoFlags::from_bits_retain(flags);
            spec.attribute(AfSpecBridge::VlanInfo(BridgeVlanInfo { flags, vid }))
        };
        Membership::parse(infos.iter().fold(Message::untyped(0, &[]), add).payload())
    }

    #[test]
    fn ranges_that_overlap_count_once() {
        let (trunk, access) = (membership(&[[8, 10], [16, 13], [0, 4095]]), membership(&[[6, 11], [8, 13], [16, 14]]));
        assert_eq!(Membership::union([&trunk, &access].into_iter()), [10, 11, 12, 13, 14]);
        assert_eq!((trunk.pvid, trunk.egress(11), trunk.egress(14)), (None, Some(Egress::Tagged), None));
        assert_eq!((access.pvid, access.egress(11)), (Some(11), Some(Egress::Untagged)));
    }
}
