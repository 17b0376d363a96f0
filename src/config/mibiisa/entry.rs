//! The syntax of `snmpd.conf`: its entries, and the forms that their parameters take.

use super::hosts::{host, host_and_port};
use super::{LineMessage, lines, warnings};
use crate::config::NewDevice;
use crate::smi::Oid;
use crate::smi::Version;

/// The size of a DisplayString. Communities are held to it too.
const MAX_LEN: usize = 255;

/// A keyword and its parameters.
pub struct Entry {
    pub line: usize,
    /// In lower case.
    pub keyword: String,
    parameters: String,
    indent: usize,
    /// Whether the `#` that ended it was more likely meant as a part of it, as in `s3#cret` or `Room #4`.
    is_cut: bool,
    /// What is accepted in its parameters, but is probably not what was meant.
    pub warnings: Vec<String>,
}

/// A file's entries. A line that is indented below an entry is joined to it, if `continues` says so of the two.
pub fn entries(bytes: &[u8], continues: impl Fn(&Entry, &Entry) -> bool) -> Vec<Entry> {
    let (mut entries, mut previous_line) = (Vec::<Entry>::new(), 0);
    for (line, text) in lines(bytes) {
        let (content, comment) = text.split_once('#').map_or((&*text, None), |(before, after)| (before, Some(after)));
        let Some(entry) = Entry::new(line, content, comment) else { continue };
        match entries.last_mut() {
            Some(above) if line == previous_line + 1 && entry.indent > above.indent && continues(above, &entry) => {
                above.parameters.extend((!above.parameters.is_empty()).then_some(' '));
                above.parameters.push_str(content.trim());
                above.is_cut |= entry.is_cut;
            }
            _ => entries.push(entry),
        }
        previous_line = line;
    }
    entries
}

impl Entry {
    fn new(line: usize, content: &str, comment: Option<&str>) -> Option<Self> {
        let (keyword, parameters) = content.trim().split_once(char::is_whitespace).unwrap_or((content.trim(), ""));
        let is_cut = |comment: &str| !content.ends_with(char::is_whitespace) || comment.starts_with(char::is_numeric);
        let margin = content.chars().take_while(|c| c.is_whitespace());
        (!keyword.is_empty()).then(|| Self {
            line,
            keyword: keyword.to_lowercase(),
            parameters: parameters.trim().into(),
            indent: margin.map(|c| if c == '\t' { 8 } else { 1 }).sum(),
            is_cut: comment.is_some_and(is_cut),
            warnings: Vec::new(),
        })
    }

    /// The mistake of parameters that were refused for `cause`. A stray `=` is the real cause, if there is one.
    pub fn message(&self, cause: &str) -> LineMessage {
        let cause = match warnings::separator(&self.parameters) {
            Some(sign) => &format!("there is no `{sign}` in this file; put only a space after the keyword"),
            None => cause,
        };
        (self.line, format!("{}: {cause}", self.keyword))
    }

    fn string(&self) -> Result<String, String> {
        match self.parameters.replace('\t', " ") {
            text if text.len() > MAX_LEN => Err(format!("it has {} octets, and at most {MAX_LEN} fit", text.len())),
            text if text.contains(char::is_control) => Err("it has a control character; remove that".into()),
            text => Ok(text),
        }
    }

    pub fn text(&mut self) -> Result<String, String> {
        self.warnings.extend(self.is_cut.then(|| warnings::cut_short("text")));
        self.warnings.extend(warnings::text(&self.parameters));
        self.string()
    }

    pub fn community(&mut self) -> Result<String, String> {
        self.warnings.extend(self.is_cut.then(|| warnings::cut_short("community")));
        self.warnings.extend(warnings::community(&self.parameters));
        match self.string()? {
            name if name.is_empty() => Err("the community is missing; note that `#` begins a comment".into()),
            name if name.contains(char::is_whitespace) => Err(warnings::several_words(&name).into()),
            name => Ok(name),
        }
    }

    fn host_words(&self) -> Result<Vec<String>, String> {
        let words = self.parameters.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
        let words = Vec::from_iter(words.map(String::from));
        if words.is_empty() { Err("no host is named; name one, or remove the line".into()) } else { Ok(words) }
    }

    pub fn managers(&mut self) -> Result<Vec<String>, String> {
        let hosts = self.host_words()?.iter().map(|word| host(word)).collect::<Result<Vec<_>, _>>()?;
        self.warnings.extend(hosts.iter().filter_map(|host| warnings::manager(host)));
        Ok(hosts)
    }

    pub fn trap_hosts(&mut self) -> Result<Vec<(String, u16)>, String> {
        let mut hosts = Vec::new();
        for word in self.host_words()? {
            // The resolver would take `162` for the address 0.0.0.162, and the trap's community would be sent there.
            if let Ok(port @ 1..) = word.parse::<u16>() {
                self.warnings.push(warnings::lone_port(hosts.last(), port));
                continue;
            }
            let (host, port) = host_and_port(&word)?;
            self.warnings.extend(warnings::trap_host(&word, &host));
            hosts.push((host, port));
        }
        Ok(hosts)
    }

    pub fn new_device(&mut self) -> Result<NewDevice, String> {
        if let [if_type, speed, name] = Vec::from_iter(self.parameters.split_whitespace())[..]
            && let (Ok(if_type @ 1..), Ok(bits_per_second)) = (if_type.parse(), speed.parse())
        {
            let device = NewDevice { name: name.into(), if_type, bits_per_second };
            self.warnings.extend(warnings::new_device(&device));
            return Ok(device);
        }
        Err("expected an ifType number, bits a second and a name, as in `newdevice 6 100000000 eth0`".into())
    }

    pub fn version(&self) -> Result<Version, String> {
        match self.parameters.to_lowercase().trim_start_matches('v') {
            "1" => Ok(Version::V1),
            "2c" | "2" => Ok(Version::V2c),
            _ => Err("expected 1 or 2c".into()),
        }
    }

    pub fn object_id(&mut self) -> Result<Oid, String> {
        let oid = self.parameters.parse().ok().filter(|oid: &Oid| matches!(**oid, [0 | 1, ..40, ..] | [2, _, ..]));
        self.warnings.extend(oid.as_deref().and_then(warnings::object_id));
        oid.ok_or_else(|| "expected a numeric OID, such as 1.3.6.1.4.1.42.2.1.1".into())
    }
}
