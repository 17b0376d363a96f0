//! What snmpd has been told about interfaces: their types, speeds and aliases, which to serve, and their traps.

use super::{Conf, Directive, parse_oid};
use crate::smi::mib2;
use crate::usm::saved::take_octets;

pub const OVERRIDE: &str = "interface";
pub const FILTER: &str = "include_ifmib_iface_prefix";
/// A row that snmpd has saved in its persistent file.
pub const SAVED_ROW: &str = "ifxtable";

/// `interface NAME TYPE SPEED`
#[derive(Debug, PartialEq)]
pub struct Override {
    pub name: String,
    pub if_type: i32,
    pub bits_per_second: u64,
}

impl Override {
    /// An error is why snmpd ignores the line too.
    pub fn parse(directive: &Directive) -> Result<Self, &'static str> {
        let [name, if_type, speed, ..] = Vec::from_iter(directive.arguments.split_whitespace())[..] else {
            return Err("it needs a name, a type and a speed");
        };
        let if_type = c_number(if_type).and_then(|number| number.try_into().ok()).ok_or("its type is no number")?;
        Ok(Self { name: name.into(), if_type, bits_per_second: c_number(speed).ok_or("its speed is no number")? })
    }
}

/// Decimal, or as in C hexadecimal after `0x` and octal after `0`.
pub(super) fn c_number(text: &str) -> Option<u64> {
    match text.strip_prefix("0x").or(text.strip_prefix("0X")) {
        Some(digits) => u64::from_str_radix(digits, 16).ok(),
        None => u64::from_str_radix(text, if text.starts_with('0') { 8 } else { 10 }).ok(),
    }
}

/// The shell pattern for one word of `include_ifmib_iface_prefix`, or `None` if there is no such pattern.
///
/// Despite its name, snmpd takes the word for a regular expression that may match anywhere: `eth` admits veth0 too.
pub fn filter_pattern(expression: &str) -> Option<String> {
    let (start, rest) = expression.strip_prefix('^').map_or(("*", expression), |rest| ("", rest));
    let (rest, end) = rest.strip_suffix('$').map_or((rest, "*"), |rest| (rest, ""));
    let (mut characters, mut pieces) = (rest.chars(), vec![start.to_owned()]);
    while let Some(character) = characters.next() {
        let piece = match character {
            '.' => "?".into(),
            '\\' => characters.next().filter(|escaped| ".-_".contains(*escaped))?.into(),
            '[' => {
                let (class, rest) = characters.as_str().split_once(']').filter(|(class, _)| !class.contains('['))?;
                characters = rest.chars();
                class.strip_prefix('^').map_or(format!("[{class}]"), |others| format!("[!{others}]"))
            }
            // Any number of something is the same as anything if that is `.`, or if anything may follow anyway.
            '*' if pieces.pop()? == "?" || (characters.as_str().is_empty() && end == "*") => "*".into(),
            _ if character.is_alphanumeric() || "-_@:".contains(character) => character.into(),
            _ => return None,
        };
        pieces.push(piece);
    }
    pieces.push(end.into());
    pieces.dedup_by(|next, last| next == "*" && last == "*");
    Some(pieces.concat()).filter(|pattern| glob::Pattern::new(pattern).is_ok())
}

/// The ifIndex and the ifAlias in a line such as `ifXTable .3 14:0 18:"an alias" $`.
pub fn saved_alias(directive: &Directive) -> Option<(u32, Vec<u8>)> {
    let index = directive.words().first()?.trim_start_matches('.').parse().ok()?;
    Some((index, take_octets(&mut directive.arguments.split_once("18:")?.1)?))
}

/// The lines that make snmpd send a notification when a link goes up or down, if it has its trigger modules.
pub fn link_notifications(conf: &Conf) -> Vec<&Directive> {
    let names_link_trap = |word: &String| {
        let word = word.to_lowercase();
        ["linkup", "linkdown", "1.3.6.1.6.3.1.1.5.3", "1.3.6.1.6.3.1.1.5.4"].iter().any(|trap| word.contains(trap))
    };
    let events = conf.named(&["notificationevent"]).map(Directive::words);
    let events: Vec<_> = events.filter(|words| words.get(1).is_some_and(names_link_trap)).collect();
    let concerns_links = |word: &String| {
        names_link_trap(word)
            || events.iter().any(|event| event[0] == *word)
            || parse_oid(word).is_some_and(|oid| oid.starts_with(&mib2![2, 2, 1, 8]))
    };
    let notifies = |directive: &&Directive| match &*directive.keyword {
        "linkupdownnotifications" => directive.arguments.starts_with("yes"),
        "monitor" => directive.words().iter().any(concerns_links),
        _ => false,
    };
    conf.directives.iter().filter(notifies).collect()
}
