//! As much of snmpd.conf(5) as the checks need. Communities are passed over, and never kept.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::{fs, io};

use crate::config::{Error, read_limited};
use crate::smi::Oid;
use crate::text::decode_file;

/// The names that people write in views.
const NAMED: [(&str, &str); 8] = [
    ("iso", "1"),
    ("internet", "1.3.6.1"),
    ("mgmt", "1.3.6.1.2"),
    ("mib-2", "1.3.6.1.2.1"),
    ("interfaces", "1.3.6.1.2.1.2"),
    ("ifTable", "1.3.6.1.2.1.2.2"),
    ("ip", "1.3.6.1.2.1.4"),
    ("ifMIB", "1.3.6.1.2.1.31"),
];

#[derive(Default)]
pub struct SnmpdConf {
    pub is_master: bool,
    pub agentx_socket: Option<String>,
    pub grants: Vec<Grant>,
    /// A file that exists but could not be read, so that the rest may be incomplete.
    pub unreadable: Option<Error>,
    views: Vec<ViewEntry>,
    files: Vec<PathBuf>,
    included_directory: Option<PathBuf>,
}

/// A line that lets someone read or write.
pub struct Grant {
    /// Such as "rocommunity at /etc/snmp/snmpd.conf:71".
    pub place: String,
    pub writes: bool,
    pub scope: Scope,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Scope {
    /// `None` is a name that we do not know, and take for none of ours.
    Subtree(Option<Vec<u32>>),
    View(String),
}

struct ViewEntry {
    view: String,
    included: bool,
    subtree: Oid,
    /// A clear bit makes its sub-identifier a wildcard (RFC 3415).
    mask: Vec<u8>,
}

impl SnmpdConf {
    pub fn read(files: Vec<PathBuf>) -> Self {
        let mut conf = Self::default();
        files.iter().for_each(|file| conf.read_file(file));
        conf
    }

    pub fn place_for_additions(&self) -> Option<PathBuf> {
        self.included_directory.as_ref().map(|directory| directory.join("kmibd.conf")).or(self.files.first().cloned())
    }

    /// Whether any instance of `object` is within `scope`.
    pub fn shows(&self, scope: &Scope, object: &[u32]) -> bool {
        let view = match scope {
            Scope::Subtree(oid) => return oid.as_ref().is_some_and(|oid| oid.iter().zip(object).all(|(a, b)| a == b)),
            Scope::View(view) => view,
        };
        let applies = |entry: &&ViewEntry| {
            entry.view == *view && entry.matches(object) && (entry.included || entry.subtree.len() <= object.len())
        };
        self.views.iter().filter(applies).max_by_key(|entry| entry.subtree.len()).is_some_and(|entry| entry.included)
    }

    fn read_file(&mut self, path: &Path) {
        let real = path.canonicalize().unwrap_or(path.into());
        if self.files.contains(&real) {
            return;
        }
        match read_limited(path) {
            Ok(bytes) => {
                self.files.push(real);
                self.parse(&decode_file(&bytes), path);
            }
            Err(Error::Read { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => {}
            Err(error) => self.unreadable = Some(error),
        }
    }

    pub fn parse(&mut self, text: &str, path: &Path) {
        for (line, number) in text.lines().zip(1..) {
            let words = shlex::split(line).unwrap_or_else(|| line.split_whitespace().map(String::from).collect());
            let Some((keyword, words)) = words.split_first() else { continue };
            let (keyword, words) = (keyword.to_lowercase(), Vec::from_iter(words.iter().map(|word| word.trim())));
            match (&*keyword, &words[..]) {
                ("master", [mode, ..]) => self.is_master = ["agentx", "all", "yes", "on"].contains(mode),
                ("agentxsocket", [address, ..]) => self.agentx_socket = Some(address.to_string()),
                ("includefile", [file, ..]) => self.read_file(&path.with_file_name(file)),
                ("includedir", [directory, ..]) => self.read_directory(Path::new(directory)),
                ("view", [view, kind, subtree, mask @ ..]) => {
                    self.views.extend(ViewEntry::parse(view, kind, subtree, mask))
                }
                _ => {
                    let place = || format!("{keyword} at {}:{number}", path.display());
                    let grants = grants(&keyword, &words).into_iter();
                    self.grants.extend(grants.map(|(writes, scope)| Grant { place: place(), writes, scope }));
                }
            }
        }
    }

    fn read_directory(&mut self, directory: &Path) {
        let Ok(entries) = fs::read_dir(directory) else { return };
        self.included_directory = Some(directory.into());
        let files: BTreeSet<_> = entries.flatten().map(|entry| entry.path()).collect();
        for file in files.iter().filter(|file| file.extension().is_some_and(|extension| extension == "conf")) {
            self.read_file(file);
        }
    }
}

/// What a line lets someone read (false) and write (true).
fn grants(keyword: &str, words: &[&str]) -> Vec<(bool, Scope)> {
    let (rights, rest) = match (keyword, words) {
        ("rocommunity" | "rocommunity6" | "rouser", _) => ("read", words),
        ("rwcommunity" | "rwcommunity6" | "rwuser", _) => ("read,write", words),
        ("authcommunity" | "authuser" | "authgroup" | "authaccess", [rights, rest @ ..]) => (*rights, rest),
        ("access", [_group, _context, _model, _level, _prefix, read, write, ..]) => {
            let views = [(false, read), (true, write)].into_iter().filter(|(_, view)| **view != "none");
            return views.map(|(writes, view)| (writes, Scope::View(view.to_string()))).collect();
        }
        _ => return Vec::new(),
    };
    // What is left begins with who it is for, and from where or how securely.
    let scope = match if let ["-s" | "-v", _, rest @ ..] = rest { rest } else { rest } {
        [_, view, ..] if keyword == "authaccess" => Scope::View(view.to_string()),
        [_, _, "-V", view, ..] => Scope::View(view.to_string()),
        [_, _, subtree, ..] => Scope::Subtree(parse_subtree(subtree).map(|oid| oid.to_vec())),
        _ => Scope::Subtree(Some(Vec::new())),
    };
    [(false, "read"), (true, "write")]
        .into_iter()
        .filter(|(_, right)| rights.contains(right))
        .map(|(writes, _)| (writes, scope.clone()))
        .collect()
}

fn parse_subtree(text: &str) -> Option<Oid> {
    let last = text.rsplit(['.', ':']).next()?;
    NAMED.iter().find(|(name, _)| *name == last).map_or(text, |(_, oid)| oid).parse().ok()
}

impl ViewEntry {
    fn parse(view: &str, kind: &str, subtree: &str, mask: &[&str]) -> Option<Self> {
        let octets = mask.first().into_iter().flat_map(|mask| mask.split([':', '.']));
        let mask = octets.map_while(|octet| u8::from_str_radix(octet.trim_start_matches("0x"), 16).ok()).collect();
        Some(Self { view: view.into(), included: kind.starts_with('i'), subtree: parse_subtree(subtree)?, mask })
    }

    fn matches(&self, object: &[u32]) -> bool {
        let is_wildcard = |at: usize| self.mask.get(at / 8).is_some_and(|octet| octet & (0x80 >> (at % 8)) == 0);
        self.subtree.iter().zip(object).enumerate().all(|(at, (ours, theirs))| ours == theirs || is_wildcard(at))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::smi::mib2;

    /// For each grant, whether it writes and whether it shows ifDescr.
    fn judge(text: &str) -> Vec<(bool, bool)> {
        let mut conf = SnmpdConf::default();
        conf.parse(text, Path::new("snmpd.conf"));
        conf.grants.iter().map(|grant| (grant.writes, conf.shows(&grant.scope, &mib2![2, 2, 1, 2]))).collect()
    }

    #[test]
    fn every_form_of_grant_is_understood() {
        assert_eq!(judge("# rocommunity x\nROCOMMUNITY \"a b\"\r\n"), [(false, true)]);
        assert_eq!(judge("rocommunity x default .1.3.6.1.2.1.1"), [(false, false)]);
        assert_eq!(judge("rwuser -s usm u priv .iso.org.dod.internet.mgmt.mib-2"), [(false, true), (true, true)]);
        assert_eq!(judge("authcommunity write x default -V absent"), [(true, false)]);
        assert_eq!(judge("view all included .1 80\naccess g \"\" any noauth exact all none none"), [(false, true)]);
    }

    #[test]
    fn the_longest_entry_of_a_view_decides() {
        let with = |entries: &str| judge(&format!("rouser u priv -V v\nview v included .1\n{entries}"))[0].1;
        assert!(!with("view v excluded interfaces"));
        assert!(with("view v excluded interfaces\nview v included .1.3.6.1.2.1.2.2.1.0.7 ff:a0"));
        assert!(with("view v excluded .1.3.6.1.2.1.2.2.1.2.7\nview other excluded ifTable"));
    }
}
