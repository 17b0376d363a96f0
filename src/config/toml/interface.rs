//! The `[[interface]]` tables: what some interfaces are said to be, whatever the kernel says.

use std::collections::HashMap;

use serde::{Deserialize, Deserializer, de};
use toml::Value;

use super::Patterns;
use crate::smi::{IfType, MAX_ALIAS_LEN, Output};
use crate::text::{closest, printable};

#[derive(Clone, Debug, PartialEq, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Interface {
    #[serde(rename = "match")]
    pub names: Patterns,
    /// In bits a second.
    #[serde(default, deserialize_with = "speed")]
    pub speed: Option<u64>,
    #[serde(default, rename = "type", deserialize_with = "if_type")]
    pub if_type: Option<i32>,
    #[serde(default, deserialize_with = "text::<_, 255>")]
    pub descr: Option<String>,
    #[serde(default, deserialize_with = "text::<_, MAX_ALIAS_LEN>")]
    pub alias: Option<String>,
}

/// The tables in the order of the file. A host may have one for each of thousands of links, so they are indexed.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(from = "Vec<Interface>")]
pub struct Interfaces {
    pub tables: Vec<Interface>,
    /// The positions of the tables that match a name letter by letter.
    by_name: HashMap<String, Vec<usize>>,
    /// The positions of those that have a wildcard.
    by_pattern: Vec<usize>,
}

impl Interfaces {
    /// A setting for the link `name`, from the last table that matches it and has that setting.
    pub fn get<'a, T>(&'a self, name: &str, setting: impl Fn(&'a Interface) -> Option<T>) -> Option<T> {
        let matching = self.by_pattern.iter().filter(|&&position| self.tables[position].names.matches(name));
        let positions = matching.chain(self.by_name.get(name).into_iter().flatten());
        let settings = positions.filter_map(|&position| Some((position, setting(&self.tables[position])?)));
        settings.max_by_key(|(position, _)| *position).map(|(_, setting)| setting)
    }

    /// Each name that is given in full and has an alias, with that alias.
    pub fn aliases_by_name(&self) -> impl Iterator<Item = (&str, &str)> {
        self.by_name.keys().filter_map(|name| Some((&**name, self.get(name, |table| table.alias.as_deref())?)))
    }
}

impl From<Vec<Interface>> for Interfaces {
    fn from(tables: Vec<Interface>) -> Self {
        let (mut by_name, mut by_pattern) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (position, table) in tables.iter().enumerate() {
            if table.names.texts().any(|pattern| pattern.contains(['*', '?', '['])) {
                by_pattern.push(position);
            } else {
                table.names.texts().for_each(|name| by_name.entry(name.into()).or_default().push(position));
            }
        }
        Self { tables, by_name, by_pattern }
    }
}

fn speed<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u64>, D::Error> {
    let bits = match Value::deserialize(deserializer)? {
        Value::Integer(bits) => u64::try_from(bits).ok(),
        Value::Float(bits) => whole_bits(bits),
        Value::String(text) => parse_speed(&text),
        _ => None,
    };
    bits.map(Some).ok_or_else(|| de::Error::custom("expected bits a second, such as 64000, \"100M\" or \"2.5G\""))
}

/// Takes `100M`, `2.5 Gb/s`, `64kbps` and the like, but no `MB/s`, which may mean bytes.
fn parse_speed(text: &str) -> Option<u64> {
    let text = text.trim();
    let rest = ["bit/s", "bits/s", "b/s", "bps", "bit", "bE", "b"].iter().find_map(|unit| text.strip_suffix(unit));
    let rest = rest.unwrap_or(text).to_ascii_lowercase();
    let prefixes = [('k', 1e3), ('m', 1e6), ('g', 1e9), ('t', 1e12)];
    let scaled = prefixes.into_iter().find_map(|(prefix, scale)| Some((rest.strip_suffix(prefix)?, scale)));
    let (number, scale) = scaled.unwrap_or((&rest, 1.0));
    whole_bits(number.trim_end().parse::<f64>().ok()? * scale)
}

/// Refuses a fraction of a bit, as in `speed = 2.5`, where a unit was forgotten.
fn whole_bits(bits: f64) -> Option<u64> {
    ((0.0..u64::MAX as f64).contains(&bits) && (bits - bits.round()).abs() < 1e-3).then(|| bits.round() as u64)
}

fn if_type<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<i32>, D::Error> {
    let (value, labels) = (Value::deserialize(deserializer)?, IfType::SYNTAX.labels());
    let text = value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into());
    let labelled = labels.iter().find(|(_, label)| label.eq_ignore_ascii_case(&text)).map(|&(number, _)| number);
    labelled.or(text.parse().ok().filter(|&number| number >= 0)).map(Some).ok_or_else(|| {
        let example = closest(&text, labels.iter().map(|&(_, label)| label)).unwrap_or("ethernetCsmacd");
        de::Error::custom(format!("expected a number from IANAifType-MIB, or a name such as \"{example}\""))
    })
}

fn text<'de, D: Deserializer<'de>, const MAX_LEN: usize>(deserializer: D) -> Result<Option<String>, D::Error> {
    match printable(String::deserialize(deserializer)?.as_bytes()) {
        text if text.len() > MAX_LEN => Err(de::Error::custom(format!("the MIB allows at most {MAX_LEN} bytes"))),
        text => Ok(Some(text)),
    }
}
