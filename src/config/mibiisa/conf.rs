//! mibiisa's `snmpd.conf`: on each line a keyword and its parameters.

use std::collections::BTreeMap;

use super::entry::{Entry, entries};
use super::rights::{Rights, Scope};
use super::{LineMessage, lines};
use crate::config::NewDevices;
use crate::smi::Oid;
use crate::smi::Version;
use crate::text::closest;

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
    /// The lines that are accepted, but probably do not do what was meant.
    pub warnings: Vec<LineMessage>,
}

type Apply = fn(&mut Conf, &mut Entry) -> Result<(), String>;

const KEYWORDS: [(&str, Apply); 14] = [
    ("sysdescr", |conf, entry| entry.text().map(|text| conf.descr = Some(text))),
    ("syscontact", |conf, entry| entry.text().map(|text| conf.contact = text)),
    ("syslocation", |conf, entry| entry.text().map(|text| conf.location = text)),
    ("system-group-read-community", |conf, entry| conf.grant(entry, Scope::System, Scope::Nothing)),
    ("system-group-write-community", |conf, entry| conf.grant(entry, Scope::System, Scope::System)),
    ("read-community", |conf, entry| conf.grant(entry, Scope::Everything, Scope::Nothing)),
    ("write-community", |conf, entry| conf.grant(entry, Scope::Everything, Scope::Everything)),
    ("managers", |conf, entry| entry.managers().map(|hosts| conf.managers.get_or_insert_default().extend(hosts))),
    ("trap", |conf, entry| entry.trap_hosts().map(|hosts| conf.trap_hosts.extend(hosts))),
    ("trap-community", |conf, entry| entry.community().map(|community| conf.trap_community = Some(community))),
    ("newdevice", |conf, entry| entry.new_device().map(|device| conf.new_devices.0.push(device))),
    ("kernel-file", |conf, entry| {
        conf.kernel_file = Some(entry.line);
        Ok(())
    }),
    // mibiisa has neither of these.
    ("trap-version", |conf, entry| entry.version().map(|version| conf.trap_version = version)),
    ("sysobjectid", |conf, entry| entry.object_id().map(|oid| conf.object_id = Some(oid))),
];

/// The keywords whose text may wrap onto more lines.
const TEXTS: [&str; 3] = ["sysdescr", "syscontact", "syslocation"];
/// With [`TEXTS`], the keywords that do not add up when repeated.
const SINGLE: [&str; 3] = ["trap-community", "trap-version", "sysobjectid"];

/// Directives that give away a file of net-snmp's.
const NET_SNMP: &str = "access agentaddress agentuser agentxperms agentxsocket authcommunity authtrapenable com2sec \
    com2sec6 createuser disk dontlogtcpwrappersconnects exec extend group includealldisks includedir includefile \
    informsink load master pass pass_persist proc proxy rocommunity rocommunity6 rouser rwcommunity rwcommunity6 \
    rwuser smuxpeer sysservices trap2sink trapcommunity trapsess trapsink view";

impl Conf {
    pub fn parse(bytes: &[u8]) -> Result<Self, LineMessage> {
        let mut entries = entries(bytes, continues);
        recognise_net_snmp(&entries)?;
        let (mut conf, mut last_lines) = (Self::default(), BTreeMap::new());
        for entry in &mut entries {
            let &(keyword, apply) =
                KEYWORDS.iter().find(|(keyword, _)| *keyword == entry.keyword).ok_or_else(|| unknown(entry))?;
            apply(&mut conf, entry).map_err(|cause| entry.message(&cause))?;
            if let Some(earlier) = last_lines.insert(keyword, entry.line)
                && (TEXTS.contains(&keyword) || SINGLE.contains(&keyword))
            {
                entry.warnings.push(format!("only the last one counts, so line {earlier} is ignored"));
            }
            conf.warnings.extend(entry.warnings.iter().map(|warning| (entry.line, format!("{keyword}: {warning}"))));
        }
        if conf.communities.is_empty() {
            let cause = "the file ends without a community, and there is no default; add `read-community NAME`";
            return Err((lines(bytes).len().max(1), cause.into()));
        }
        match entries.iter().find(|entry| entry.keyword == "trap") {
            Some(trap) if conf.trap_community.is_none() => {
                Err((trap.line, "traps need a community, and there is no default; add `trap-community NAME`".into()))
            }
            _ => Ok(conf),
        }
    }

    fn grant(&mut self, entry: &mut Entry, read: Scope, write: Scope) -> Result<(), String> {
        let rights = self.communities.entry(entry.community()?).or_default();
        *rights = rights.union(Rights { read, write });
        Ok(())
    }
}

/// In a file that is plainly mibiisa's, a stray directive is only an unknown keyword.
fn recognise_net_snmp(entries: &[Entry]) -> Result<(), LineMessage> {
    let is_ours = entries.iter().any(|entry| entry.keyword.ends_with("-community"));
    let Some(Entry { line, keyword, .. }) = entries.iter().find(|entry| !is_ours && is_net_snmp(&entry.keyword)) else {
        return Ok(());
    };
    let cause = format!(
        "`{keyword}` shows that this is net-snmp's snmpd.conf, but the standalone agent reads mibiisa's; \
         write one with `read-community NAME`, or keep snmpd and run kmibd as its subagent"
    );
    Err((*line, cause))
}

fn is_net_snmp(word: &str) -> bool {
    NET_SNMP.split_whitespace().any(|directive| directive == word)
}

/// Whether an indented line is more of the text above it, as in the example of mibiisa(1M).
///
/// What may be a misspelt or foreign keyword is not. Otherwise its community would be served as text, or a `managers`
/// line would be lost and admit anyone.
fn continues(above: &Entry, line: &Entry) -> bool {
    let word = leading_word(line.keyword.trim_start_matches(|c: char| !c.is_alphanumeric()));
    let may_be_keyword = word.is_empty() || word.contains("community");
    TEXTS.contains(&&*above.keyword) && !may_be_keyword && !is_net_snmp(&word) && nearest_keyword(&word).is_none()
}

/// What follows a stray `=` or `:` may be a community, so it is left off.
fn leading_word(keyword: &str) -> String {
    keyword.chars().take_while(|&c| c.is_alphanumeric() || "-_".contains(c)).take(40).collect()
}

fn nearest_keyword(word: &str) -> Option<&'static str> {
    closest(word, KEYWORDS.map(|(keyword, _)| keyword))
}

fn unknown(entry: &Entry) -> LineMessage {
    let word = leading_word(&entry.keyword);
    let cause = match nearest_keyword(&word) {
        _ if word.is_empty() => "the line does not begin with a keyword; begin a comment with `#`".into(),
        Some(known) if known == word => format!("`{known}` must be followed by a space, and by no `=` or `:`"),
        _ if is_net_snmp(&entry.keyword) => {
            format!("unknown keyword `{word}`; it is net-snmp's, and this file is mibiisa's")
        }
        Some(known) => format!("unknown keyword `{word}`; did you mean `{known}`?"),
        None => format!("unknown keyword `{word}`; each entry is a keyword and its parameters, on one line"),
    };
    (entry.line, cause)
}
