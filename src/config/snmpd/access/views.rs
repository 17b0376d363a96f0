//! `view NAME included|excluded SUBTREE [MASK]`

use super::{Rules, name};
use crate::config::snmpd::findings::{Objection, doubt, void};
use crate::config::snmpd::{Directive, parse_oid};
use crate::smi::Family;

/// The view of a shorthand that names neither a view nor a subtree.
pub const EVERYTHING: &str = "_all_";
const UNKNOWN_NAME: &str = "its subtree is no OID that kmibd knows; write it in numbers";

impl Rules {
    pub(super) fn add_standard_views(&mut self) {
        for (view, included) in [(EVERYTHING, true), ("_none_", false)] {
            let roots = (0..=2).map(|root| Family { subtree: vec![root], mask: Vec::new(), included });
            self.families.insert(view.into(), roots.collect());
        }
    }

    pub(super) fn view(&mut self, line: &Directive) -> Result<(), Objection> {
        let [view, kind @ ("included" | "excluded"), subtree, ref mask @ ..] = line.plain_words()[..] else {
            return doubt("it takes a name, included or excluded, and a subtree");
        };
        let mask = match parse_mask(mask) {
            Some(mask) => mask,
            None if mask.iter().any(|word| word.starts_with('#')) => {
                return void("snmpd takes a comment on this line for its mask, and ignores the line too");
            }
            None => return doubt("a mask is octets in hex, such as ff:a0"),
        };
        self.add_family(view, subtree, mask, kind == "included")
    }

    pub(super) fn add_family(
        &mut self,
        view: &str,
        subtree: &str,
        mask: Vec<u8>,
        included: bool,
    ) -> Result<(), Objection> {
        let subtree = match parse_oid(subtree) {
            Some(subtree) => subtree.to_vec(),
            None if included => return void(UNKNOWN_NAME),
            None => return doubt(UNKNOWN_NAME),
        };
        self.families.entry(name(view)?).or_default().push(Family { subtree, mask, included });
        Ok(())
    }
}

/// Like snmpd, this reads each part as far as it has hex digits, and keeps the last two. So `ffa0` is one octet.
fn parse_mask(words: &[&str]) -> Option<Vec<u8>> {
    let octet = |part: &str| {
        let part = part.strip_prefix("0x").or(part.strip_prefix("0X")).unwrap_or(part);
        let end = part.bytes().take_while(u8::is_ascii_hexdigit).count();
        u8::from_str_radix(&part[end.saturating_sub(2)..end], 16).ok()
    };
    words.iter().flat_map(|word| word.split([':', '.'])).filter(|part| !part.is_empty()).map(octet).collect()
}
