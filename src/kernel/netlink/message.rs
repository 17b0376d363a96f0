//! Netlink messages: building a request, and splitting a datagram.

use netlink_packet_core::{DefaultNla, Emitable, NLA_ALIGNTO, NLA_F_NESTED, NetlinkBuffer, Nla};

/// A request to the kernel.
#[derive(Clone, Debug)]
pub struct Message {
    kind: u16,
    flags: u16,
    payload: Vec<u8>,
}

impl Message {
    /// `header` is the fixed struct that messages of this type begin with, such as a `LinkHeader`.
    pub fn new(kind: u16, header: &impl Emitable) -> Self {
        Self::untyped(kind, &[]).append(header)
    }

    /// For a header that the crates have no type for. It is padded with zeros.
    pub fn untyped(kind: u16, header: &[u8]) -> Self {
        let mut payload = header.to_vec();
        payload.resize(header.len().next_multiple_of(NLA_ALIGNTO), 0);
        Self { kind, flags: 0, payload }
    }

    /// Adds flags such as NLM_F_CREATE.
    pub fn flags(mut self, flags: u16) -> Self {
        self.flags |= flags;
        self
    }

    pub fn attribute(self, attribute: impl Nla) -> Self {
        self.append(&attribute)
    }

    /// Adds an attribute byte for byte, where the crates have no type for it or would change its value.
    pub fn raw(self, kind: u16, value: &[u8]) -> Self {
        self.attribute(DefaultNla::new(kind, value.into()))
    }

    /// Adds an attribute, marked NLA_F_NESTED, that holds the attributes which `fill` adds.
    pub fn nested(self, kind: u16, fill: impl FnOnce(Self) -> Self) -> Self {
        self.raw(kind | NLA_F_NESTED, &fill(Self::untyped(0, &[])).payload)
    }

    fn append(mut self, part: &impl Emitable) -> Self {
        let start = self.payload.len();
        self.payload.resize(start + part.buffer_len(), 0);
        part.emit(&mut self.payload[start..]);
        self
    }

    #[cfg(test)]
    pub fn payload(&self) -> &[u8] {
        &self.payload
    }

    pub(super) fn encode(&self, flags: u16, sequence: u32) -> Vec<u8> {
        let mut bytes = [&[0; size_of::<libc::nlmsghdr>()], &self.payload[..]].concat();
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
