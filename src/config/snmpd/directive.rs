//! One line of snmpd.conf, and how snmpd splits it into words.

use std::fmt;
use std::path::Path;
use std::rc::Rc;

use crate::smi::Oid;

/// The names that people write in place of an OID. snmpd knows them only if it has loaded the MIB modules.
const NAMED: [(&str, &str); 15] = [
    ("iso", "1"),
    ("internet", "1.3.6.1"),
    ("mgmt", "1.3.6.1.2"),
    ("mib-2", "1.3.6.1.2.1"),
    ("system", "1.3.6.1.2.1.1"),
    ("interfaces", "1.3.6.1.2.1.2"),
    ("ifTable", "1.3.6.1.2.1.2.2"),
    ("ifDescr", "1.3.6.1.2.1.2.2.1.2"),
    ("ifSpeed", "1.3.6.1.2.1.2.2.1.5"),
    ("ifOperStatus", "1.3.6.1.2.1.2.2.1.8"),
    ("ip", "1.3.6.1.2.1.4"),
    ("ifMIB", "1.3.6.1.2.1.31"),
    ("ifHighSpeed", "1.3.6.1.2.1.31.1.1.1.15"),
    ("ifAlias", "1.3.6.1.2.1.31.1.1.1.18"),
    ("enterprises", "1.3.6.1.4.1"),
];

/// A keyword and what follows it. That may hold a secret, so messages name the [`Place`] and not the text.
#[derive(Clone)]
pub struct Directive {
    /// In lower case, since snmpd takes any.
    pub keyword: String,
    pub arguments: String,
    pub place: Place,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Place {
    pub file: Rc<Path>,
    /// From 1.
    pub line: usize,
}

impl Directive {
    /// The arguments as most directives take them: quotes group, a backslash escapes, and a word that begins with `#`
    /// ends the line.
    pub fn words(&self) -> Vec<String> {
        let mut rest = &*self.arguments;
        std::iter::from_fn(|| take_word(&mut rest)).collect()
    }
}

/// Takes the first word off `line`. A quote counts only at the start of a word, and one that is not closed runs to the
/// end of the line.
pub fn take_word(line: &mut &str) -> Option<String> {
    let text = Some(line.trim_start()).filter(|text| !text.is_empty() && !text.starts_with('#'))?;
    let quote = text.chars().next().filter(|first| ['"', '\''].contains(first));
    let (mut characters, mut word) = (text[usize::from(quote.is_some())..].chars(), String::new());
    while let Some(character) = characters.next() {
        match character {
            '\\' => word.push(characters.next().unwrap_or('\\')),
            _ if quote.map_or(character.is_whitespace(), |quote| quote == character) => break,
            _ => word.push(character),
        }
    }
    *line = characters.as_str().trim_start();
    Some(word)
}

/// Takes `.1.3.6`, `ifAlias.2`, `IF-MIB::ifAlias` or `.iso.org.dod.internet`.
pub fn parse_oid(text: &str) -> Option<Oid> {
    let mut labels = text.rsplit("::").next()?.trim_matches('.').rsplit('.');
    let mut arcs = Vec::new();
    let named = labels.find(|label| label.parse().map(|arc| arcs.push(arc)).is_err());
    let start = match named {
        Some(name) => NAMED.iter().find(|(known, _)| *known == name)?.1.parse().ok()?,
        None => Oid::default(),
    };
    arcs.reverse();
    Some(start.join(&arcs)).filter(|oid| oid.len() <= Oid::MAX_LEN)
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{}:{}", self.file.display(), self.line)
    }
}

/// Such as "rocommunity line at /etc/snmp/snmpd.conf:71".
impl fmt::Display for Directive {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "{} line at {}", self.keyword, self.place)
    }
}
