//! The Rust types that a SET may carry. Converting to one makes the checks of RFC 3416 §4.2.5 (3) to (6).

use std::net::Ipv4Addr;

use super::{ErrorStatus, Octets, Oid, Value};

pub trait Input: Sized {
    /// The least and greatest value that is accepted or, for a string, the least and greatest length.
    const LIMITS: Option<(i64, i64)> = None;

    fn from_value(value: &Value) -> Result<Self, ErrorStatus>;
}

/// Up to `MAX` octets of UTF-8 without control characters.
pub struct DisplayString<const MAX: usize>(pub String);

impl Input for i32 {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        if let Value::Integer(number) = value { Ok(*number) } else { Err(ErrorStatus::WrongType) }
    }
}

impl Input for Ipv4Addr {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        if let Value::IpAddress(address) = value { Ok(*address) } else { Err(ErrorStatus::WrongType) }
    }
}

impl Input for Oid {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        if let Value::ObjectIdentifier(oid) = value { Ok(oid.clone()) } else { Err(ErrorStatus::WrongType) }
    }
}

impl Input for Octets {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        if let Value::OctetString(bytes) = value { Ok(Self::new(bytes)) } else { Err(ErrorStatus::WrongType) }
    }
}

/// A string of fixed size, such as a MacAddress.
impl<const N: usize> Input for [u8; N] {
    const LIMITS: Option<(i64, i64)> = Some((N as i64, N as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        Octets::from_value(value)?.0[..].try_into().map_err(|_| ErrorStatus::WrongLength)
    }
}

impl<const MAX: usize> Input for DisplayString<MAX> {
    const LIMITS: Option<(i64, i64)> = Some((0, MAX as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        let Octets(bytes) = Octets::from_value(value)?;
        match str::from_utf8(&bytes) {
            _ if bytes.len() > MAX => Err(ErrorStatus::WrongLength),
            Ok(text) if !text.contains(char::is_control) => Ok(Self(text.into())),
            _ => Err(ErrorStatus::WrongValue),
        }
    }
}

/// A TruthValue.
impl Input for bool {
    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        Within::<1, 2>::from_value(value).map(|Within(number)| number == 1)
    }
}

/// An INTEGER from `MIN` to `MAX`.
pub struct Within<const MIN: i32, const MAX: i32>(pub i32);

impl<const MIN: i32, const MAX: i32> Input for Within<MIN, MAX> {
    const LIMITS: Option<(i64, i64)> = Some((MIN as i64, MAX as i64));

    fn from_value(value: &Value) -> Result<Self, ErrorStatus> {
        let number = i32::from_value(value)?;
        if (MIN..=MAX).contains(&number) { Ok(Self(number)) } else { Err(ErrorStatus::WrongValue) }
    }
}
