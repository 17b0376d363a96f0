//! Messages of SNMPv1 (RFC 1157 §4) and v2c (RFC 1901 §3, RFC 3416 §3).

pub mod ber;

pub use crate::smi::Version;
use crate::smi::{ErrorStatus, Value, VarBind};
use ber::{INTEGER, Malformed, OCTET_STRING, Reader, SEQUENCE};

/// The most that UDP carries over IPv4.
pub const MAX_SIZE: usize = 65_507;

/// The numbers are the PDUs' tags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pdu {
    Get = 0xa0,
    GetNext = 0xa1,
    Response = 0xa2,
    Set = 0xa3,
    TrapV1 = 0xa4,
    GetBulk = 0xa5,
    Inform = 0xa6,
    TrapV2 = 0xa7,
    Report = 0xa8,
}

#[derive(Clone, Copy, PartialEq)]
pub struct Message<'a> {
    pub version: Version,
    pub community: &'a [u8],
    pub pdu: Pdu,
    /// Wider than RFC 3416 has it, because RFC 1157 sets no limit and some managers count without a sign.
    pub request_id: i64,
    /// error-status and error-index, or in a GetBulk non-repeaters and max-repetitions.
    pub parameters: (i32, i32),
    /// The contents of the VarBindList, which are well formed.
    pub list: &'a [u8],
}

/// Why a datagram is no message for us.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum DecodeError {
    Malformed,
    Version(i32),
}

/// An error-status and its error-index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PduError(pub ErrorStatus, pub usize);

impl Version {
    fn pdus(self) -> &'static [Pdu] {
        use Pdu::*;
        match self {
            // SNMPv1 has no GetBulk, but snmpd answers one.
            Self::V1 => &[Get, GetNext, Response, Set, TrapV1, GetBulk],
            Self::V2c => &[Get, GetNext, Response, Set, GetBulk, Inform, TrapV2, Report],
        }
    }

    /// SNMPv1 has no Counter64 and no exceptions (RFC 3584 §4.2.2.1).
    pub fn carries(self, value: &Value) -> bool {
        self == Self::V2c || !(matches!(value, Value::Counter64(_)) || is_exception(value))
    }

    /// The status as this version knows it (RFC 3584 §4.4).
    pub fn status(self, status: ErrorStatus) -> ErrorStatus {
        use ErrorStatus::*;
        match status {
            _ if self == Self::V2c => status,
            WrongValue | WrongEncoding | WrongType | WrongLength | InconsistentValue => BadValue,
            NoAccess | NotWritable | NoCreation | InconsistentName | AuthorizationError => NoSuchName,
            ResourceUnavailable | CommitFailed | UndoFailed => GenErr,
            NoError | TooBig | NoSuchName | BadValue | ReadOnly | GenErr => status,
        }
    }

    /// Appends a message, whose PDU's contents `fill` appends.
    pub fn wrap(self, out: &mut Vec<u8>, community: &[u8], pdu: Pdu, fill: impl FnOnce(&mut Vec<u8>)) {
        ber::put(out, SEQUENCE, |out| {
            ber::put_number(out, INTEGER, self as u8);
            ber::put_octets(out, OCTET_STRING, community);
            ber::put(out, pdu as u8, fill);
        });
    }
}

impl Pdu {
    pub fn is_request(self) -> bool {
        matches!(self, Self::Get | Self::GetNext | Self::GetBulk | Self::Set)
    }
}

impl PduError {
    pub const TOO_BIG: Self = Self(ErrorStatus::TooBig, 0);

    /// Blames the varbind at `position` from 0. undoFailed blames none (RFC 3416 §4.2.5).
    pub fn at(status: ErrorStatus, position: usize) -> Self {
        Self(status, if status == ErrorStatus::UndoFailed { 0 } else { position + 1 })
    }
}

impl<'a> Message<'a> {
    /// Whatever follows the message, its PDU or its varbind list is ignored, as snmpd ignores it.
    pub fn decode(datagram: &'a [u8]) -> Result<Self, DecodeError> {
        let mut fields = Reader(Reader(datagram).contents(SEQUENCE)?);
        let version = match fields.integer()? {
            0 => Version::V1,
            1 => Version::V2c,
            other => return Err(DecodeError::Version(other)),
        };
        let (community, (tag, body)) = (fields.contents(OCTET_STRING)?, fields.element()?);
        let pdu = *version.pdus().iter().find(|&&pdu| pdu as u8 == tag).ok_or(Malformed)?;

        let mut body = Reader(body);
        let (request_id, parameters) = if pdu == Pdu::TrapV1 {
            // A trap that is sent to us is only counted, so its fields are checked and not kept.
            let tags = [ber::OBJECT_IDENTIFIER, ber::IP_ADDRESS, INTEGER, INTEGER, ber::TIME_TICKS];
            tags.into_iter().try_for_each(|tag| body.contents(tag).map(drop))?;
            (0, (0, 0))
        } else {
            let clamp = |number: i64| number.clamp(i32::MIN.into(), i32::MAX.into()) as i32;
            (body.integer()?, (clamp(body.integer()?), clamp(body.integer()?)))
        };
        let list = body.contents(SEQUENCE)?;

        let mut unchecked = Reader(list);
        while !unchecked.0.is_empty() {
            // RFC 3584 §4.2.2.1 demands that this be dropped, although snmpd answers it.
            if let (Version::V1, Value::Counter64(_)) = (version, read_varbind(&mut unchecked)?.value) {
                return Err(DecodeError::Malformed);
            }
        }
        Ok(Self { version, community, pdu, request_id, parameters, list })
    }

    pub fn varbinds(&self) -> impl Iterator<Item = VarBind> + use<'a> {
        let mut list = Reader(self.list);
        std::iter::from_fn(move || read_varbind(&mut list).ok())
    }

    /// Appends the message, which is no SNMPv1 trap.
    pub fn encode(&self, out: &mut Vec<u8>) {
        self.version.wrap(out, self.community, self.pdu, |out| {
            let numbers = [self.request_id, self.parameters.0.into(), self.parameters.1.into()];
            numbers.into_iter().for_each(|number| ber::put_number(out, INTEGER, number));
            ber::put_octets(out, SEQUENCE, self.list);
        });
    }

    /// How long a list the response to this message has room for, whatever its error-index.
    pub fn room(&self) -> usize {
        // The most that the rest of a message takes: the tag and length of the message, community, PDU and list, those
        // of the four numbers, and the contents of version, request-id, error-status and error-index.
        const FRAME: usize = 4 * 4 + 4 * 2 + (1 + 8 + 1 + 2);
        MAX_SIZE.saturating_sub(FRAME + self.community.len())
    }
}

pub fn is_exception(value: &Value) -> bool {
    matches!(value, Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfMibView)
}

fn read_varbind(list: &mut Reader) -> Result<VarBind, Malformed> {
    let mut fields = Reader(list.contents(SEQUENCE)?);
    let varbind = VarBind { name: fields.oid()?, value: fields.value()? };
    fields.finish().map(|()| varbind)
}

pub fn put_varbind(list: &mut Vec<u8>, VarBind { name, value }: &VarBind) {
    ber::put(list, SEQUENCE, |out| {
        ber::put_oid(out, name);
        ber::put_value(out, value);
    });
}

impl From<Malformed> for DecodeError {
    fn from(Malformed: Malformed) -> Self {
        Self::Malformed
    }
}
