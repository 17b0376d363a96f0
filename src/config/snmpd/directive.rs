//! One line of snmpd.conf, and how snmpd splits it into words.

use std::fmt;
use std::path::Path;
use std::rc::Rc;

/// A keyword and what follows it. That may hold a secret, so messages name the [`Place`] and not the text.
#[derive(Clone, PartialEq)]
pub struct Directive {
    /// In lower case, since snmpd takes any.
    pub keyword: String,
    pub arguments: String,
    pub place: Place,
    /// Whether the line was no UTF-8, and has been read as Latin-1.
    pub is_latin_1: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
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

    /// The arguments as some directives take them: split at spaces, where quotes and `#` mean nothing.
    pub fn plain_words(&self) -> Vec<&str> {
        self.arguments.split_whitespace().collect()
    }

    /// The value of a directive that turns something on or off.
    pub fn truth(&self) -> Option<bool> {
        match &*self.words().first()?.to_lowercase() {
            "yes" | "true" | "1" => Some(true),
            "no" | "false" | "0" => Some(false),
            _ => None,
        }
    }

    /// A word of this line in the octets that the file has. Those are what snmpd takes for a secret.
    pub fn octets_of(&self, word: &str) -> Vec<u8> {
        if self.is_latin_1 { encoding_rs::WINDOWS_1252.encode(word).0.into() } else { word.into() }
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

/// The number that `text` begins with, as snmpd reads most numbers. `None` where it would get 0 for want of digits.
pub fn leading_number(text: &str) -> Option<i64> {
    let sign = usize::from(text.starts_with(['-', '+']));
    text[..sign + text[sign..].bytes().take_while(u8::is_ascii_digit).count()].parse().ok()
}

/// Hex digits, perhaps after `0x`.
pub fn parse_hex(word: &str) -> Option<Vec<u8>> {
    hex::decode(word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word)).ok()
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
