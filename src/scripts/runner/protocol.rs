//! The words in which `pass` and `pass_persist` scripts are asked, and in which they answer. No I/O.
//!
//! snmpd reads a reply loosely: it looks only at the beginning of each line. Scripts rely on that, and so we do too.

use std::net::Ipv4Addr;

use crate::scripts::message::{Answer, Question};
use crate::smi::{Bytes, ErrorStatus, Oid, Value, VarBind};
use crate::text::printable_within;

/// The words with which a script refuses a SET. Any other reply is success.
const REFUSALS: [(&str, ErrorStatus); 18] = [
    ("too-big", ErrorStatus::TooBig),
    ("no-such-name", ErrorStatus::NoSuchName),
    ("bad-value", ErrorStatus::BadValue),
    ("read-only", ErrorStatus::ReadOnly),
    ("gen-error", ErrorStatus::GenErr),
    ("no-access", ErrorStatus::NoAccess),
    ("wrong-type", ErrorStatus::WrongType),
    ("wrong-length", ErrorStatus::WrongLength),
    ("wrong-encoding", ErrorStatus::WrongEncoding),
    ("wrong-value", ErrorStatus::WrongValue),
    ("no-creation", ErrorStatus::NoCreation),
    ("inconsistent-value", ErrorStatus::InconsistentValue),
    ("resource-unavailable", ErrorStatus::ResourceUnavailable),
    ("commit-failed", ErrorStatus::CommitFailed),
    ("undo-failed", ErrorStatus::UndoFailed),
    ("authorization-error", ErrorStatus::AuthorizationError),
    ("not-writable", ErrorStatus::NotWritable),
    ("inconsistent-name", ErrorStatus::InconsistentName),
];

/// A question that has been checked for one script.
pub enum Call<'a> {
    Get(&'a Oid),
    GetNext(&'a Oid),
    Set(&'a Oid, Typed),
}

impl<'a> Call<'a> {
    /// `None` unless a script that serves `subtree` may be asked this.
    pub fn of(question: &'a Question, subtree: &[u32]) -> Option<Self> {
        let within = |name: &'a Oid| Some(name).filter(|name| name.starts_with(subtree) && name.len() <= Oid::MAX_LEN);
        match question {
            Question::Run | Question::Walk { .. } => None,
            Question::Get(name) => within(name).map(Self::Get),
            Question::GetNext(name) => within(name).map(Self::GetNext),
            Question::Set(varbind) => Some(Self::Set(within(&varbind.name)?, Typed::of(&varbind.value)?)),
        }
    }

    /// What follows a `pass` script's own arguments.
    pub fn arguments(&self) -> Vec<String> {
        match self {
            Self::Get(name) => vec!["-g".into(), format!(".{name}")],
            Self::GetNext(name) => vec!["-n".into(), format!(".{name}")],
            Self::Set(name, value) => vec!["-s".into(), format!(".{name}"), value.kind.into(), value.text.clone()],
        }
    }

    /// What a `pass_persist` script reads. snmpd ends a SET with an empty line, and some scripts wait for it.
    pub fn lines(&self) -> String {
        match self {
            Self::Get(name) => format!("get\n.{name}\n"),
            Self::GetNext(name) => format!("getnext\n.{name}\n"),
            Self::Set(name, Typed { kind, text }) => {
                let quote = if ["string", "octet", "opaque", "objectid"].contains(kind) { "\"" } else { "" };
                format!("set\n.{name}\n{kind} {quote}{text}{quote}\n\n")
            }
        }
    }
}

/// A value of a SET in words. The text is printable ASCII, so it can neither end a line nor an argument.
pub struct Typed {
    kind: &'static str,
    text: String,
}

impl Typed {
    pub fn of(value: &Value) -> Option<Self> {
        let hex = |bytes: &Bytes| Vec::from_iter(bytes.iter().map(|byte| format!("{byte:02x}"))).join(" ");
        let (kind, text) = match value {
            Value::Integer(number) => ("integer", number.to_string()),
            Value::Counter32(number) => ("counter", number.to_string()),
            Value::Counter64(number) => ("counter64", number.to_string()),
            Value::Gauge32(number) => ("gauge", number.to_string()),
            Value::TimeTicks(number) => ("timeticks", number.to_string()),
            Value::IpAddress(address) => ("ipaddress", address.to_string()),
            Value::ObjectIdentifier(oid) => ("objectid", format!(".{oid}")),
            Value::OctetString(bytes) if bytes.iter().all(|byte| (b' '..=b'~').contains(byte)) => {
                ("string", String::from_utf8_lossy(bytes).into())
            }
            Value::OctetString(bytes) => ("octet", hex(bytes)),
            Value::Opaque(bytes) => ("opaque", hex(bytes)),
            Value::Null | Value::NoSuchObject | Value::NoSuchInstance | Value::EndOfMibView => return None,
        };
        Some(Self { kind, text })
    }
}

/// What a script has printed in answer to `call`. For a read that is three lines: a name, a type and a value.
pub fn parse_output(call: &Call, output: &[u8]) -> Result<Answer, String> {
    if let Call::Set(..) = call {
        let refusal = REFUSALS.iter().find(|(word, _)| begins_with(output, word));
        return Ok(Answer::Status(refusal.map_or(0, |&(_, status)| status as i32)));
    }
    if output.trim_ascii().is_empty() || is_none(output) {
        return Ok(Answer::Found(None));
    }
    let name = parse_name(output)?;
    let mut lines = output.split_inclusive(|&byte| byte == b'\n').skip(1);
    let (kind, text) = lines.next().zip(lines.next()).ok_or("it printed an OID without a type and a value")?;
    Ok(Answer::Found(Some(Box::new(VarBind { name, value: parse_value(kind, text)? }))))
}

pub fn is_none(reply: &[u8]) -> bool {
    reply.starts_with(b"NONE")
}

pub fn parse_name(line: &[u8]) -> Result<Oid, String> {
    leading_arcs(line).filter(|oid| oid.can_be_encoded()).ok_or_else(|| unexpected(line, "an OID"))
}

pub fn unexpected(output: &[u8], expected: &str) -> String {
    let line = output.split(|&byte| byte == b'\n').next().unwrap_or_default();
    format!("it printed \"{}\" in place of {expected}", printable_within(line, 100))
}

fn parse_value(kind: &[u8], line: &[u8]) -> Result<Value, String> {
    let line = line.strip_suffix(b"\n").unwrap_or(line);
    let (is, text) = (|word| begins_with(kind, word), String::from_utf8_lossy(line));
    // A number that is too large for its type wraps, as a counter should.
    let number = leading_number(&text);
    Ok(match () {
        () if is("string") => Value::OctetString(line.strip_suffix(b"\r").unwrap_or(line).into()),
        () if is("integer64") => opaque_integer64(number as i64),
        () if is("integer") => Value::Integer(number as i32),
        () if is("counter64") => Value::Counter64(number as u64),
        () if is("counter") => Value::Counter32(number as u32),
        () if is("gauge") || is("unsigned") => Value::Gauge32(number as u32),
        () if is("timetick") => Value::TimeTicks(number as u32),
        () if is("octet") => Value::OctetString(hex_octets(&text)),
        () if is("opaque") => Value::Opaque(hex_octets(&text)),
        () if is("objectid") => Value::ObjectIdentifier(parse_name(line)?),
        () if is("ipaddress") => Value::IpAddress(ip_address(line).ok_or_else(|| unexpected(line, "an IP address"))?),
        () => return Err(unexpected(kind, "a type")),
    })
}

fn begins_with(line: &[u8], word: &str) -> bool {
    line.get(..word.len()).is_some_and(|start| start.eq_ignore_ascii_case(word.as_bytes()))
}

/// The number that `text` begins with, or else 0. `3.7` and `3 kB` are both 3. It stops at the largest Counter64.
fn leading_number(text: &str) -> i128 {
    let text = text.trim_start();
    let digits = text.strip_prefix(['+', '-']).unwrap_or(text).bytes().take_while(u8::is_ascii_digit);
    let magnitude = digits.fold(0_u64, |sum, digit| sum.saturating_mul(10).saturating_add((digit - b'0').into()));
    if text.starts_with('-') { -i128::from(magnitude) } else { magnitude.into() }
}

/// The numbers with dots between them that `line` begins with.
fn leading_arcs(line: &[u8]) -> Option<Oid> {
    let length = line.iter().take_while(|&&byte| byte.is_ascii_digit() || byte == b'.').count();
    str::from_utf8(&line[..length]).ok()?.trim_end_matches('.').parse().ok()
}

fn ip_address(line: &[u8]) -> Option<Ipv4Addr> {
    let octets: Option<Vec<u8>> = leading_arcs(line)?.iter().map(|&arc| arc.try_into().ok()).collect();
    <[u8; 4]>::try_from(octets?).ok().map(Ipv4Addr::from)
}

/// Octets such as `00 3f 0xdd`, up to the first word that is none.
fn hex_octets(text: &str) -> Bytes {
    let octet = |word: &str| u64::from_str_radix(word.trim_start_matches("0x"), 16).ok().map(|number| number as u8);
    text.split_whitespace().map_while(octet).collect()
}

/// SNMP has no such type. net-snmp puts the number in an Opaque, in BER under a tag of its own.
fn opaque_integer64(number: i64) -> Value {
    const TAG: [u8; 2] = [0x9f, 0x7a];
    let sign_bits = if number < 0 { number.leading_ones() } else { number.leading_zeros() };
    let octets = &number.to_be_bytes()[(sign_bits as usize - 1) / 8..];
    Value::Opaque([&TAG, &[octets.len() as u8][..], octets].concat().into())
}
