//! A set of ports as a bitmap, with port 1 in the top bit of the first octet (RFC 4363, PortList).

use std::sync::Arc;

use crate::cache::Port;
use crate::smi::{Bytes, ErrorStatus, Input, Octets, Value};

pub struct PortList(Bytes);

impl PortList {
    const MAX_LEN: usize = 512;

    /// Those of a bridge's `ports` that are `wanted`. It is as long as it would be with them all.
    pub fn of(ports: &[Arc<Port>], wanted: impl Fn(&Port) -> bool) -> Octets {
        let highest = ports.last().map_or(1, |port| port.number);
        let mut octets = Bytes::from_elem(0, highest.div_ceil(8).into());
        for position in ports.iter().filter(|port| wanted(port)).map(|port| usize::from(port.number - 1)) {
            octets[position / 8] |= 0x80 >> (position % 8);
        }
        Octets(octets)
    }

    pub fn numbers(&self) -> impl Iterator<Item = u16> {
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
