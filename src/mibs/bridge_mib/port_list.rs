//! A set of ports as a bitmap, with port 1 in the top bit of the first octet (RFC 4363, PortList).

use std::sync::Arc;

use crate::cache::Port;
use crate::smi::{Bytes, ErrorStatus, Input, Octets, Value};

pub struct PortList(Bytes);

impl PortList {
    /// The limit of dot1dStaticAllowedToGoTo. Q-BRIDGE-MIB sets none, but ifIndexes grow without end on a container
    /// host, and a bitmap that reached them would not fit in a message.
    const MAX_LEN: usize = 512;

    /// The list of those `ports` that are `wanted`, or `None` if one of them has a number too high for a list.
    /// Its length is set by the highest port that fits, wanted or not, so all lists of a bridge are equally long.
    pub fn of(ports: &[Arc<Port>], wanted: impl Fn(&Port) -> bool) -> Option<Octets> {
        let lengths = ports.iter().map(|port| port.number.div_ceil(8) as usize);
        let mut octets = Bytes::from_elem(0, lengths.rev().find(|&length| length <= Self::MAX_LEN).unwrap_or(1));
        for port in ports.iter().filter(|port| wanted(port)) {
            let position = port.number.checked_sub(1)? as usize;
            *octets.get_mut(position / 8)? |= 0x80 >> (position % 8);
        }
        Some(Octets(octets))
    }

    pub fn numbers(&self) -> impl Iterator<Item = u32> {
        let bits = self.0.iter().flat_map(|octet| (0..8).map(move |bit| octet & (0x80 >> bit) != 0));
        (1..).zip(bits).filter_map(|(number, set)| set.then_some(number))
    }
}

impl Input for PortList {
    const LIMITS: Option<(i64, i64)> = Some((0, Self::MAX_LEN as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        let Octets(octets) = Octets::from_value(value)?;
        if octets.len() > Self::MAX_LEN { Err(ErrorStatus::WrongLength) } else { Ok(Self(octets)) }
    }
}
