//! Reading a netlink payload in place. Whatever is short or malformed reads as missing, and never panics.

use std::net::IpAddr;

use netlink_packet_core::{Emitable, NLA_HEADER_SIZE, NlaBuffer, NlasIterator, Parseable};

/// Reads bytes from the kernel: a list of attributes, or a struct's fields by their offset, in the host's byte order.
pub trait Fields {
    fn array_at<const N: usize>(&self, offset: usize) -> Option<[u8; N]>;

    /// The bytes before the first NUL.
    fn c_string(&self) -> &[u8];

    /// The bytes after `header`, which was parsed from their start. They hold the message's attributes.
    fn after(&self, header: &impl Emitable) -> &[u8];

    /// The type and value of each attribute.
    fn attributes(&self) -> impl Iterator<Item = (u16, &[u8])>;

    /// Each attribute that decodes as a `T`.
    fn decoded<T: for<'a> Parseable<NlaBuffer<&'a [u8]>>>(&self) -> impl Iterator<Item = T>;

    /// The value of the first attribute of a type.
    fn attribute(&self, kind: u16) -> Option<&[u8]> {
        self.attributes().find_map(|(found, value)| (found == kind).then_some(value))
    }

    /// An attribute that is an IPv4 or IPv6 address, told apart by its length.
    fn ip_address(&self) -> Option<IpAddr>;

    fn u8_at(&self, offset: usize) -> Option<u8> {
        self.array_at(offset).map(u8::from_ne_bytes)
    }

    fn u16_at(&self, offset: usize) -> Option<u16> {
        self.array_at(offset).map(u16::from_ne_bytes)
    }

    fn u32_at(&self, offset: usize) -> Option<u32> {
        self.array_at(offset).map(u32::from_ne_bytes)
    }

    fn u64_at(&self, offset: usize) -> Option<u64> {
        self.array_at(offset).map(u64::from_ne_bytes)
    }
}

impl Fields for [u8] {
    fn array_at<const N: usize>(&self, offset: usize) -> Option<[u8; N]> {
        self.get(offset..)?.first_chunk().copied()
    }

    fn ip_address(&self) -> Option<IpAddr> {
        <[u8; 4]>::try_from(self).map(IpAddr::from).or_else(|_| <[u8; 16]>::try_from(self).map(IpAddr::from)).ok()
    }

    fn c_string(&self) -> &[u8] {
        self.split(|&byte| byte == 0).next().unwrap_or_default()
    }

    fn after(&self, header: &impl Emitable) -> &[u8] {
        self.get(header.buffer_len()..).unwrap_or_default()
    }

    fn attributes(&self) -> impl Iterator<Item = (u16, &[u8])> {
        NlasIterator::new(self).map_while(|attribute| {
            let attribute = attribute.ok()?;
            let (kind, end) = (attribute.kind(), usize::from(attribute.length()));
            Some((kind, attribute.into_inner().get(NLA_HEADER_SIZE..end)?))
        })
    }

    fn decoded<T: for<'a> Parseable<NlaBuffer<&'a [u8]>>>(&self) -> impl Iterator<Item = T> {
        NlasIterator::new(self).filter_map(|attribute| T::parse(&attribute.ok()?).ok())
    }
}
