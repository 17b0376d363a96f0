//! From bytes to PDUs.

use smallvec::SmallVec;

use super::pdu::*;
use crate::smi::{Bytes, Oid, SearchRange, Value, VarBind};

/// A fault after which the start of the next PDU is unknown.
#[derive(Debug, PartialEq, thiserror::Error)]
pub enum FramingError {
    #[error("it does not speak AgentX version 1")]
    Version,
    #[error("it announced a PDU of {0} bytes, and the limit is {MAX_PAYLOAD_LEN}")]
    TooLong(usize),
}

/// A payload that is malformed, of an unknown type, or past a limit.
#[derive(Debug, PartialEq)]
pub struct ParseError;

/// One PDU, with its payload still unread.
pub struct Frame<'a> {
    pub header: Header,
    pub kind: u8,
    flags: u8,
    payload: &'a [u8],
}

impl<'a> Frame<'a> {
    /// Takes the first PDU off `stream`, if all of it is there.
    pub fn split(stream: &mut &'a [u8]) -> Result<Option<Self>, FramingError> {
        let Some((head, rest)) = stream.split_first_chunk::<HEADER_LEN>() else { return Ok(None) };
        let [1, kind, flags, _, words @ ..] = head else { return Err(FramingError::Version) };
        let big_endian = flags & flag::NETWORK_BYTE_ORDER != 0;
        let mut reader = Reader { bytes: words, big_endian };
        let [session, transaction, packet, length] = std::array::from_fn(|_| reader.u32().unwrap_or_default());
        if length as usize > MAX_PAYLOAD_LEN {
            return Err(FramingError::TooLong(length as usize));
        }
        Ok(rest.split_at_checked(length as usize).map(|(payload, rest)| {
            *stream = rest;
            Self { header: Header { big_endian, session, transaction, packet }, kind: *kind, flags: *flags, payload }
        }))
    }

    pub fn decode(&self) -> Result<Pdu, ParseError> {
        let mut reader = Reader { bytes: self.payload, big_endian: self.header.big_endian };
        let named = self.flags & flag::NON_DEFAULT_CONTEXT != 0 && has_context(self.kind);
        let context = if named { reader.octets()?.to_vec() } else { Vec::new() };
        let body = reader.body(self.kind, self.flags)?;
        if reader.bytes.is_empty() { Ok(Pdu { header: self.header, context, body }) } else { Err(ParseError) }
    }
}

struct Reader<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl<'a> Reader<'a> {
    fn body(&mut self, kind: u8, flags: u8) -> Result<Body, ParseError> {
        Ok(match kind {
            kind::OPEN => {
                Body::Open { timeout: self.array::<4>()?[0], id: self.oid()?, description: self.octets()?.into() }
            }
            kind::CLOSE => Body::Close(CloseReason(self.array::<4>()?[0])),
            kind::REGISTER => self.region().map(|(timeout, region)| Body::Register { timeout, region })?,
            kind::UNREGISTER => Body::Unregister(self.region()?.1),
            kind::GET => Body::Get(self.list(Self::range)?),
            kind::GET_NEXT => Body::GetNext(self.list(Self::range)?),
            kind::GET_BULK => {
                Body::GetBulk { non_repeaters: self.u16()?, repetitions: self.u16()?, ranges: self.list(Self::range)? }
            }
            kind::TEST_SET => Body::TestSet(self.list(Self::varbind)?),
            kind::COMMIT_SET => Body::CommitSet,
            kind::UNDO_SET => Body::UndoSet,
            kind::CLEANUP_SET => Body::CleanupSet,
            kind::NOTIFY => Body::Notify(self.list(Self::varbind)?),
            kind::PING => Body::Ping,
            kind::INDEX_ALLOCATE => {
                let choices = [(flag::NEW_INDEX, IndexChoice::New), (flag::ANY_INDEX, IndexChoice::Any)];
                let choice = choices.into_iter().find(|(flag, _)| flags & flag != 0);
                Body::IndexAllocate(choice.map_or(IndexChoice::Given, |(_, it)| it), self.list(Self::varbind)?)
            }
            kind::INDEX_DEALLOCATE => Body::IndexDeallocate(self.list(Self::varbind)?),
            kind::ADD_AGENT_CAPS => Body::AddAgentCaps { id: self.oid()?, description: self.octets()?.into() },
            kind::REMOVE_AGENT_CAPS => Body::RemoveAgentCaps(self.oid()?),
            kind::RESPONSE => Body::Response(Response {
                uptime: self.u32()?,
                error: Error(self.u16()?),
                index: self.u16()?,
                varbinds: self.list(Self::varbind)?,
            }),
            _ => return Err(ParseError),
        })
    }

    /// Reads items to the end of the payload.
    fn list<T>(&mut self, item: impl Fn(&mut Self) -> Result<T, ParseError>) -> Result<SmallVec<[T; 1]>, ParseError> {
        let mut items = SmallVec::new();
        while !self.bytes.is_empty() {
            if items.len() == MAX_VARBINDS {
                return Err(ParseError);
            }
            items.push(item(self)?);
        }
        Ok(items)
    }

    /// With its timeout.
    fn region(&mut self) -> Result<(u8, Region), ParseError> {
        let ([timeout, priority, position, _], subtree) = (self.array()?, self.oid()?.to_vec());
        let range = if position == 0 { None } else { Some((position, self.u32()?)) };
        Ok((timeout, Region { priority, subtree, range }))
    }

    fn range(&mut self) -> Result<SearchRange, ParseError> {
        let include = self.bytes.get(2).is_some_and(|&include| include != 0);
        Ok(SearchRange { start: self.oid()?, include, end: self.oid()? })
    }

    fn varbind(&mut self) -> Result<VarBind, ParseError> {
        let (tag, _reserved, name) = (self.u16()?, self.u16()?, self.oid()?);
        let value = match tag {
            tag::INTEGER => Value::Integer(self.u32()?.cast_signed()),
            tag::OCTET_STRING => Value::OctetString(Bytes::from_slice(self.octets()?)),
            tag::NULL => Value::Null,
            tag::OBJECT_IDENTIFIER => Value::ObjectIdentifier(self.oid()?),
            tag::IP_ADDRESS => Value::IpAddress(<[u8; 4]>::try_from(self.octets()?).map_err(|_| ParseError)?.into()),
            tag::COUNTER32 => Value::Counter32(self.u32()?),
            tag::GAUGE32 => Value::Gauge32(self.u32()?),
            tag::TIME_TICKS => Value::TimeTicks(self.u32()?),
            tag::OPAQUE => Value::Opaque(Bytes::from_slice(self.octets()?)),
            tag::COUNTER64 => Value::Counter64(u64::from_be_bytes(self.number()?)),
            tag::NO_SUCH_OBJECT => Value::NoSuchObject,
            tag::NO_SUCH_INSTANCE => Value::NoSuchInstance,
            tag::END_OF_MIB_VIEW => Value::EndOfMibView,
            _ => return Err(ParseError),
        };
        Ok(VarBind { name, value })
    }

    fn oid(&mut self) -> Result<Oid, ParseError> {
        let [count, prefix, _include, _] = self.array()?;
        let mut oid = Oid::default();
        if prefix != 0 {
            oid.append(&INTERNET);
            oid.push(prefix.into());
        }
        if oid.len() + usize::from(count) > Oid::MAX_LEN {
            return Err(ParseError);
        }
        for _ in 0..count {
            oid.push(self.u32()?);
        }
        Ok(oid)
    }

    fn octets(&mut self) -> Result<&'a [u8], ParseError> {
        let length = self.u32()? as usize;
        let padded = length.checked_next_multiple_of(4).and_then(|padded| self.bytes.split_off(..padded));
        Ok(&padded.ok_or(ParseError)?[..length])
    }

    fn u16(&mut self) -> Result<u16, ParseError> {
        self.number().map(u16::from_be_bytes)
    }

    fn u32(&mut self) -> Result<u32, ParseError> {
        self.number().map(u32::from_be_bytes)
    }

    /// The bytes of a number, the most significant first.
    fn number<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        let mut bytes = self.array()?;
        if !self.big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn array<const N: usize>(&mut self) -> Result<[u8; N], ParseError> {
        let (array, rest) = self.bytes.split_first_chunk().ok_or(ParseError)?;
        self.bytes = rest;
        Ok(*array)
    }
}
