//! Netlink messages: building a request, and splitting a datagram.

use std::net::IpAddr;

use netlink_packet_core::{NLA_F_NESTED, NLA_HEADER_SIZE, NetlinkBuffer};

const HEADER_LEN: usize = 16;

/// A request to the kernel.
#[derive(Clone, Debug)]
pub struct Message {
    kind: u16,
    flags: u16,
    payload: Vec<u8>,
}

impl Message {
    /// `header` is the family's fixed struct, such as `ifinfomsg`.
    pub fn new(kind: u16, header: &[u8]) -> Self {
        let mut payload = header.to_vec();
        payload.resize(header.len().next_multiple_of(4), 0);
        Self { kind, flags: 0, payload }
    }

    /// Adds flags such as NLM_F_CREATE.
    pub fn flags(mut self, flags: u16) -> Self {
        self.flags |= flags;
        self
    }

    pub fn attribute(mut self, kind: u16, value: &[u8]) -> Self {
        self.payload.extend(((NLA_HEADER_SIZE + value.len()) as u16).to_ne_bytes());
        self.payload.extend(kind.to_ne_bytes());
        self.payload.extend(value);
        self.payload.resize(self.payload.len().next_multiple_of(4), 0);
        self
    }

    pub fn ip_address(self, kind: u16, address: IpAddr) -> Self {
        match address {
            IpAddr::V4(address) => self.attribute(kind, &address.octets()),
            IpAddr::V6(address) => self.attribute(kind, &address.octets()),
        }
    }

    /// Adds an attribute that holds those which `fill` adds.
    pub fn nested(self, kind: u16, fill: impl FnOnce(Self) -> Self) -> Self {
        let inner = fill(Self::new(0, &[]));
        self.attribute(kind | NLA_F_NESTED, &inner.payload)
    }

    #[cfg(test)]
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    pub(super) fn encode(&self, flags: u16, sequence: u32) -> Vec<u8> {
        let mut bytes = [&[0; HEADER_LEN], &self.payload[..]].concat();
        let length = bytes.len() as u32;
        let mut header = NetlinkBuffer::new(&mut bytes);
        header.set_length(length);
        header.set_message_type(self.kind);
        header.set_flags(self.flags | flags);
        header.set_sequence_number(sequence);
        bytes
    }
}

/// The messages in a datagram.
pub fn split(mut datagram: &[u8]) -> impl Iterator<Item = NetlinkBuffer<&[u8]>> {
    std::iter::from_fn(move || {
        let message = NetlinkBuffer::new_checked(datagram).ok()?;
        datagram = datagram.get((message.length() as usize).next_multiple_of(4)..).unwrap_or_default();
        Some(message)
    })
}
