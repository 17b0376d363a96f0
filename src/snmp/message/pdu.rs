//! The PDU, which says what a message asks or answers (RFC 3416 §3). It is the same in every version of SNMP.

use super::ber::{self, INTEGER, Malformed, Reader, SEQUENCE};
use crate::smi::{ErrorStatus, Value, VarBind, Version};

/// The numbers are the PDUs' tags.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PduType {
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
pub struct Pdu<'a> {
    pub kind: PduType,
    /// Wider than RFC 3416 has it, because RFC 1157 sets no limit and some managers count without a sign.
    pub request_id: i64,
    /// error-status and error-index, or in a GetBulk non-repeaters and max-repetitions.
    pub parameters: (i32, i32),
    /// The contents of the VarBindList, which are well formed.
    pub list: &'a [u8],
}

/// An error-status and its error-index.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PduError(pub ErrorStatus, pub usize);

impl<'a> Pdu<'a> {
    /// The most that a PDU takes besides its varbinds: the tag and length of itself and of its list, those of its three
    /// numbers, and the contents of request-id, error-status and error-index.
    pub const FRAME: usize = 2 * 4 + 3 * 2 + (8 + 1 + 2);

    /// A PDU without an error.
    pub fn new(kind: PduType, request_id: i64, list: &'a [u8]) -> Self {
        Self { kind, request_id, parameters: (0, 0), list }
    }

    /// Reads the next of a message's `fields`. Whatever follows its varbind list is ignored, as snmpd ignores it.
    pub fn decode(fields: &mut Reader<'a>, version: Version) -> Result<Self, Malformed> {
        let (tag, body) = fields.element()?;
        let kind = *version.pdu_types().iter().find(|&&kind| kind as u8 == tag).ok_or(Malformed)?;

        let mut body = Reader(body);
        let (request_id, parameters) = if kind == PduType::TrapV1 {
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
                return Err(Malformed);
            }
        }
        Ok(Self { kind, request_id, parameters, list })
    }

    pub fn varbinds(&self) -> impl Iterator<Item = VarBind> + use<'a> {
        let mut list = Reader(self.list);
        std::iter::from_fn(move || read_varbind(&mut list).ok())
    }

    /// Appends the PDU, which is no SNMPv1 trap.
    pub fn encode(&self, out: &mut Vec<u8>) {
        ber::put(out, self.kind as u8, |out| {
            let numbers = [self.request_id, self.parameters.0.into(), self.parameters.1.into()];
            numbers.into_iter().for_each(|number| ber::put_number(out, INTEGER, number));
            ber::put_octets(out, SEQUENCE, self.list);
        });
    }
}

impl Version {
    fn pdu_types(self) -> &'static [PduType] {
        use PduType::*;
        match self {
            // SNMPv1 has no GetBulk, but snmpd answers one.
            Self::V1 => &[Get, GetNext, Response, Set, TrapV1, GetBulk],
            Self::V2c | Self::V3 => &[Get, GetNext, Response, Set, GetBulk, Inform, TrapV2, Report],
        }
    }

    /// SNMPv1 has no Counter64 and no exceptions (RFC 3584 §4.2.2.1).
    pub fn carries(self, value: &Value) -> bool {
        self != Self::V1 || !(matches!(value, Value::Counter64(_)) || is_exception(value))
    }

    /// The status as this version knows it (RFC 3584 §4.4).
    pub fn status(self, status: ErrorStatus) -> ErrorStatus {
        use ErrorStatus::*;
        match status {
            _ if self != Self::V1 => status,
            WrongValue | WrongEncoding | WrongType | WrongLength | InconsistentValue => BadValue,
            NoAccess | NotWritable | NoCreation | InconsistentName | AuthorizationError => NoSuchName,
            ResourceUnavailable | CommitFailed | UndoFailed => GenErr,
            NoError | TooBig | NoSuchName | BadValue | ReadOnly | GenErr => status,
        }
    }
}

impl PduType {
    pub fn is_request(self) -> bool {
        matches!(self, Self::Get | Self::GetNext | Self::GetBulk | Self::Set)
    }

    /// Whether its sender waits for an answer.
    pub fn is_confirmed(self) -> bool {
        self.is_request() || self == Self::Inform
    }
}

impl PduError {
    pub const TOO_BIG: Self = Self(ErrorStatus::TooBig, 0);

    /// Blames the varbind at `position` from 0. tooBig and undoFailed blame none (RFC 3416 §4.2).
    pub fn at(status: ErrorStatus, position: usize) -> Self {
        Self(status, if matches!(status, ErrorStatus::TooBig | ErrorStatus::UndoFailed) { 0 } else { position + 1 })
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
