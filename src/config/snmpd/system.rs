//! The values that snmpd.conf sets: the system group's, and any other by `override`.

use std::collections::BTreeMap;

use super::directive::{leading_number, parse_hex};
use super::{Conf, Directive, Findings, parse_oid};
use crate::smi::{Oid, Value};
use crate::text::printable_within;

const MAX_TEXT_LEN: usize = 255;

/// The keywords under which the persistent file keeps what a manager has written.
pub const WRITTEN_CONTACT: &str = "psyscontact";
pub const WRITTEN_NAME: &str = "psysname";
pub const WRITTEN_LOCATION: &str = "psyslocation";
pub const WRITTEN_AUTHEN_TRAPS: &str = "pauthtrapenable";

/// What is `None` here keeps its default, and a manager may write it if the MIB allows that.
#[derive(Clone, Default, PartialEq)]
pub struct System {
    pub descr: Option<String>,
    pub object_id: Option<Oid>,
    pub contact: Option<String>,
    pub name: Option<String>,
    pub location: Option<String>,
    pub services: Option<i32>,
    pub authen_traps: Option<bool>,
    pub overrides: Vec<Override>,
}

/// `override [-rw] OID TYPE VALUE`
#[derive(Clone, PartialEq)]
pub struct Override {
    pub name: Oid,
    pub value: Value,
    pub is_writable: bool,
}

impl System {
    pub fn read(conf: &Conf, findings: &mut Findings) -> Self {
        let mut system = Self::default();
        for line in conf.directives.iter().filter(|line| !line.arguments.is_empty()) {
            let outcome = system.obey(line);
            findings.obey(line, outcome);
        }
        system
    }

    fn obey(&mut self, line: &Directive) -> Result<(), &'static str> {
        match &*line.keyword {
            "sysdescr" => self.descr = Some(text(line)),
            "syscontact" => self.contact = Some(text(line)),
            "sysname" => self.name = Some(text(line)),
            "syslocation" => self.location = Some(text(line)),
            "sysobjectid" => self.object_id = Some(oid(line.plain_words().first().unwrap_or(&""))?),
            "sysservices" => self.services = Some(number(&line.arguments)?),
            "authtrapenable" => self.authen_traps = Some(is_enabled(&line.arguments).ok_or("it takes 1 or 2")?),
            "override" => match Override::parse(line)? {
                new if self.overrides.iter().any(|old| old.name == new.name) => {
                    return Err("an earlier line has its OID");
                }
                new => self.overrides.push(new),
            },
            _ => {}
        }
        Ok(())
    }
}

/// What managers have written, by the keywords above.
pub fn written(conf: &Conf) -> BTreeMap<String, String> {
    let lines = conf.named(&[WRITTEN_CONTACT, WRITTEN_NAME, WRITTEN_LOCATION, WRITTEN_AUTHEN_TRAPS]);
    lines.map(|line| (line.keyword.clone(), text(line))).collect()
}

/// The value of `authtrapenable`.
fn is_enabled(text: &str) -> Option<bool> {
    match (leading_number(text), text) {
        (Some(1), _) | (_, "enable") => Some(true),
        (Some(2), _) | (_, "disable") => Some(false),
        _ => None,
    }
}

/// The rest of the line, with any quotes and any comment.
fn text(line: &Directive) -> String {
    printable_within(line.arguments.as_bytes(), MAX_TEXT_LEN).into()
}

fn oid(word: &str) -> Result<Oid, &'static str> {
    parse_oid(word).filter(|oid| oid.len() >= 2).ok_or("it has no OID that kmibd knows; write it in numbers")
}

fn number<T: TryFrom<i64>>(text: &str) -> Result<T, &'static str> {
    let hex = text.strip_prefix("0x").and_then(|digits| i64::from_str_radix(digits, 16).ok());
    hex.or(leading_number(text))
        .and_then(|it| it.try_into().ok())
        .ok_or("its value is no number that the type can hold")
}

impl Override {
    pub fn parse(line: &Directive) -> Result<Self, &'static str> {
        let mut words = line.words().into_iter().peekable();
        let is_writable = words.next_if_eq("-rw").is_some();
        let (name, kind) = (oid(&words.next().unwrap_or_default())?, words.next().unwrap_or_default());
        let value = match (&*kind.to_lowercase(), words.next()) {
            ("null", _) => Value::Null,
            (_, None) => return Err("it takes an OID, a type and a value"),
            ("integer", Some(text)) => Value::Integer(number(&text)?),
            ("counter", Some(text)) => Value::Counter32(number(&text)?),
            ("timeticks", Some(text)) => Value::TimeTicks(number(&text)?),
            ("uinteger" | "unsigned", Some(text)) => Value::Gauge32(number(&text)?),
            ("object_id", Some(text)) => Value::ObjectIdentifier(oid(&text)?),
            ("octet_str", Some(text)) if text.starts_with("0x") => {
                Value::OctetString(parse_hex(&text).ok_or("its value is no hex")?.into())
            }
            ("octet_str", Some(text)) => Value::OctetString(text.as_bytes().into()),
            _ => return Err("its type is not integer, uinteger, counter, timeticks, octet_str, object_id or null"),
        };
        Ok(Self { name, value, is_writable })
    }
}
