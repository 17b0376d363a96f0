//! Messages, to and from octets. This file has those of SNMPv1 (RFC 1157 §4) and v2c (RFC 1901 §3), which name a
//! community, and `v3` has the others. Both carry a [`Pdu`].

pub mod ber;
mod pdu;
pub mod v3;

use ber::{INTEGER, Malformed, OCTET_STRING, Reader, SEQUENCE};
pub use pdu::{Pdu, PduError, PduType, is_exception, put_varbind};

pub use crate::smi::Version;

/// The most that UDP carries over IPv4. A message over TCP has the same limit.
pub const MAX_SIZE: usize = 65_507;

#[derive(Clone, Copy, PartialEq)]
pub struct Message<'a> {
    pub version: Version,
    pub community: &'a [u8],
    pub pdu: Pdu<'a>,
}

/// Why a datagram is no [`Message`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecodeError {
    Malformed,
    Version(i32),
}

impl<'a> Message<'a> {
    /// The most that a message takes besides its community and its PDU: two tags and lengths, and the version.
    pub const FRAME: usize = 2 * 4 + 3;

    /// Whatever follows the message or its PDU is ignored, as snmpd ignores it.
    pub fn decode(datagram: &'a [u8]) -> Result<Self, DecodeError> {
        let mut fields = Reader(Reader(datagram).contents(SEQUENCE)?);
        let version = match fields.integer()? {
            0 => Version::V1,
            1 => Version::V2c,
            other => return Err(DecodeError::Version(other)),
        };
        Ok(Self { version, community: fields.contents(OCTET_STRING)?, pdu: Pdu::decode(&mut fields, version)? })
    }

    pub fn encode(&self, out: &mut Vec<u8>) {
        Self::wrap(out, self.version, self.community, |out| self.pdu.encode(out));
    }

    /// Appends a message, whose PDU `put_pdu` appends.
    pub fn wrap(out: &mut Vec<u8>, version: Version, community: &[u8], put_pdu: impl FnOnce(&mut Vec<u8>)) {
        ber::put(out, SEQUENCE, |out| {
            ber::put_number(out, INTEGER, version as u8);
            ber::put_octets(out, OCTET_STRING, community);
            put_pdu(out);
        });
    }
}

impl From<Malformed> for DecodeError {
    fn from(Malformed: Malformed) -> Self {
        Self::Malformed
    }
}
