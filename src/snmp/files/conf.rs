//! mibiisa's `snmpd.conf`: on each line a keyword and its parameters.

use std::collections::BTreeMap;

use super::hosts::{host, host_and_port};
use super::{Mistake, lines};
use crate::config::{NewDevice, NewDevices};
use crate::smi::Oid;
use crate::snmp::access::{Rights, Scope};
use crate::snmp::message::Version;
use crate::text::closest;

/// The size of a DisplayString. Communities are held to it too.
const MAX_LEN: usize = 255;

#[derive(Clone, Default, PartialEq)]
pub struct Conf {
    pub descr: Option<String>,
    pub contact: String,
    pub location: String,
    pub object_id: Option<Oid>,
    pub communities: BTreeMap<String, Rights>,
    /// `None` admits anyone.
    pub managers: Option<Vec<String>>,
    pub trap_hosts: Vec<(String, u16)>,
    /// There is one if there are trap hosts.
    pub trap_community: Option<String>,
    pub trap_version: Version,
    pub new_devices: NewDevices,
    /// The line of `kernel-file`, which means nothing on Linux.
    pub kernel_file: Option<usize>,
}

type Apply = fn(&mut Conf, &Entry) -> Result<(), String>;

const KEYWORDS: [(&str, Apply); 14] = [
    ("sysdescr", |conf, entry| entry.text().map(|text| conf.descr = Some(text))),
    ("syscontact", |conf, entry| entry.text().map(|text| conf.contact = text)),
    ("syslocation", |conf, entry| entry.text().map(|text| conf.location = text)),
    ("system-group-read-community", |conf, entry| conf.grant(entry, Scope::System, Scope::Nothing)),
    ("system-group-write-community", |conf, entry| conf.grant(entry, Scope::System, Scope::System)),
    ("read-community", |conf, entry| conf.grant(entry, Scope::Everything, Scope::Nothing)),
    ("write-community", |conf, entry| conf.grant(entry, Scope::Everything, Scope::Everything)),
    ("managers", |conf, entry| entry.hosts(host).map(|hosts| conf.managers.get_or_insert_default().extend(hosts))),
    ("trap", |conf, entry| entry.hosts(host_and_port).map(|hosts| conf.trap_hosts.extend(hosts))),
    ("trap-community", |conf, entry| entry.community().map(|community| conf.trap_community = Some(community))),
    ("newdevice", |conf, entry| entry.new_device().map(|device| conf.new_devices.0.push(device))),
    ("kernel-file", |conf, entry| {
        conf.kernel_file = Some(entry.line);
        Ok(())
    }),
    // mibiisa has neither of these.
    ("trap-version", |conf, entry| entry.version().map(|version| conf.trap_version = version)),
    ("sysobjectid", |conf, entry| entry.oid().map(|oid| conf.object_id = Some(oid))),
];

/// Directives that give away a file of net-snmp's.
const NET_SNMP: &str = "access agentaddress agentuser agentxperms agentxsocket authcommunity authtrapenable com2sec \
    com2sec6 createuser disk dontlogtcpwrappersconnects exec extend group includealldisks includedir includefile \
    informsink load master pass pass_persist proc proxy rocommunity rocommunity6 rouser rwcommunity rwcommunity6 \
    rwuser smuxpeer sysservices trap2sink trapcommunity trapsess trapsink view";

impl Conf {
    pub fn parse(bytes: &[u8]) -> Result<Self, Mistake> {
        let lines = lines(bytes);
        let entries = Vec::from_iter(lines.iter().filter_map(|(number, line)| Entry::new(*number, line)));
        recognise_net_snmp(&entries)?;
        let mut conf = Self::default();
        for entry in &entries {
            let (keyword, apply) =
                KEYWORDS.iter().find(|(keyword, _)| *keyword == entry.keyword).ok_or_else(|| entry.unknown())?;
            apply(&mut conf, entry).map_err(|cause| (entry.line, format!("{keyword}: {cause}")))?;
        }
        if conf.communities.is_empty() {
            let cause = "the file ends without a community, and there is no default; add `read-community NAME`";
            return Err((lines.len().max(1), cause.into()));
        }
        match entries.iter().find(|entry| entry.keyword == "trap") {
            Some(trap) if conf.trap_community.is_none() => {
                Err((trap.line, "traps need a community, and there is no default; add `trap-community NAME`".into()))
            }
            _ => Ok(conf),
        }
    }

    fn grant(&mut self, entry: &Entry, read: Scope, write: Scope) -> Result<(), String> {
        let rights = self.communities.entry(entry.community()?).or_default();
        *rights = rights.union(Rights { read, write });
        Ok(())
    }
}

/// In a file that is plainly mibiisa's, a stray directive is only an unknown keyword.
fn recognise_net_snmp(entries: &[Entry]) -> Result<(), Mistake> {
    let is_ours = entries.iter().any(|entry| entry.keyword.ends_with("-community"));
    let Some(Entry { line, keyword, .. }) = entries.iter().find(|entry| !is_ours && entry.is_net_snmp()) else {
        return Ok(());
    };
    let cause = format!(
        "`{keyword}` shows that this is net-snmp's snmpd.conf, but the standalone agent reads mibiisa's; \
         write one with `read-community NAME`, or keep snmpd and run kmibd as its subagent"
    );
    Err((*line, cause))
}

struct Entry<'a> {
    line: usize,
    /// In lower case.
    keyword: String,
    parameters: &'a str,
}

impl<'a> Entry<'a> {
    fn new(line: usize, text: &'a str) -> Option<Self> {
        let text = text.split('#').next()?.trim();
        let (keyword, parameters) = text.split_once(char::is_whitespace).unwrap_or((text, ""));
        (!text.is_empty()).then(|| Self { line, keyword: keyword.to_lowercase(), parameters: parameters.trim() })
    }

    fn is_net_snmp(&self) -> bool {
        NET_SNMP.split_whitespace().any(|directive| directive == self.keyword)
    }

    fn unknown(&self) -> Mistake {
        // What follows a stray `=` or `:` may be a community.
        let word: String =
            self.keyword.chars().take_while(|&c| c.is_alphanumeric() || "-_".contains(c)).take(40).collect();
        if word.is_empty() {
            return (self.line, "the line does not begin with a keyword; begin a comment with `#`".into());
        }
        let advice = match closest(&word, KEYWORDS.map(|(keyword, _)| keyword)) {
            Some(known) if known == word => return (self.line, format!("`{known}` must be followed by a space")),
            _ if self.is_net_snmp() => "it is net-snmp's, and this file is mibiisa's".into(),
            Some(known) => format!("did you mean `{known}`?"),
            None => "each entry is a keyword and its parameters, on one line".into(),
        };
        (self.line, format!("unknown keyword `{word}`; {advice}"))
    }

    fn text(&self) -> Result<String, String> {
        match self.parameters.replace('\t', " ") {
            text if text.len() > MAX_LEN => Err(format!("it has {} octets, and at most {MAX_LEN} fit", text.len())),
            text if text.contains(char::is_control) => Err("it has a control character; remove that".into()),
            text => Ok(text),
        }
    }

    fn community(&self) -> Result<String, String> {
        match self.text()? {
            name if name.is_empty() => Err("the community is missing; note that `#` begins a comment".into()),
            name if name.contains(char::is_whitespace) => Err("expected one word; hosts go on a managers line".into()),
            name => Ok(name),
        }
    }

    fn hosts<T>(&self, parse: fn(&str) -> Result<T, String>) -> Result<Vec<T>, String> {
        let words = self.parameters.split(|c: char| c.is_whitespace() || c == ',').filter(|word| !word.is_empty());
        let hosts: Vec<_> = words.map(parse).collect::<Result<_, _>>()?;
        if hosts.is_empty() { Err("no host is named; name one, or remove the line".into()) } else { Ok(hosts) }
    }

    fn new_device(&self) -> Result<NewDevice, String> {
        if let [if_type, speed, name] = Vec::from_iter(self.parameters.split_whitespace())[..]
            && let (Ok(if_type @ 1..), Ok(bits_per_second)) = (if_type.parse(), speed.parse())
        {
            return Ok(NewDevice { name: name.into(), if_type, bits_per_second });
        }
        Err("expected an ifType number, bits a second and a name, as in `newdevice 6 100000000 eth0`".into())
    }

    fn version(&self) -> Result<Version, String> {
        match self.parameters.to_lowercase().trim_start_matches('v') {
            "1" => Ok(Version::V1),
            "2c" | "2" => Ok(Version::V2c),
            _ => Err("expected 1 or 2c".into()),
        }
    }

    fn oid(&self) -> Result<Oid, String> {
        let oid = self.parameters.parse().ok().filter(|oid: &Oid| matches!(**oid, [0 | 1, ..40, ..] | [2, _, ..]));
        oid.ok_or_else(|| "expected a numeric OID, such as 1.3.6.1.4.1.42.2.1.1".into())
    }
}
