//! Settings that are valid, and yet cannot mean what was typed. They stay accepted, and get a warning.

use std::path::Path;

use super::{Config, Patterns};
use crate::config::AgentxAddress;
use crate::config::snmpd::regions::SNMPD_PRIORITY;

/// The kernel's limit on the name of a link.
const MAX_NAME_LEN: usize = 15;
/// The speeds of Ethernet in Mb/s. No link has them in bits a second.
const MEGABITS: [u64; 9] = [10, 100, 1000, 2500, 5000, 10_000, 25_000, 40_000, 100_000];

pub struct Warning {
    pub key: &'static str,
    /// Text by which to find the line, where the key alone would not do.
    pub value: String,
    pub cause: String,
}

impl Config {
    pub(super) fn find_warnings(&self) -> Vec<Warning> {
        let mut warnings = Vec::new();
        let mut warn = |key, value: &str, cause: Option<String>| {
            warnings.extend(cause.map(|cause| Warning { key, value: value.into(), cause }));
        };
        let lists: [(_, &Patterns); 4] = [
            ("include_interfaces", &self.include_interfaces),
            ("exclude_interfaces", &self.exclude_interfaces),
            ("protected_interfaces", &self.protected_interfaces),
            ("vrfs", &self.vrfs),
        ];
        for (key, patterns) in lists.into_iter().chain(self.interface.tables.iter().map(|it| ("match", &it.names))) {
            patterns.texts().for_each(|text| warn(key, text, pattern(text)));
        }
        warn("default_bridge", "", bridge_name(&self.default_bridge));
        warn("state_dir", "", path_in_file(&self.state_dir));
        if let AgentxAddress::Unix(socket) = &self.agentx {
            warn("agentx", "", path_in_file(socket));
        }
        let outranked = format!("snmpd's own modules have {SNMPD_PRIORITY}, and the lower number wins");
        warn("priority", "", (self.priority.get() >= SNMPD_PRIORITY).then_some(outranked));
        for group in self.allow_write.intersection(&self.deny_write) {
            warn("allow_write", "", Some(format!("\"{group}\" is in deny_write too, which wins")));
        }
        for table in &self.interface.tables {
            if let Some(speed) = table.speed.filter(|speed| MEGABITS.contains(speed)) {
                let cause = format!("{speed} means bits a second; for megabits, write \"{speed}M\"");
                warn("speed", &speed.to_string(), Some(cause));
            }
            let is_idle = (table.speed, table.if_type, &table.descr, &table.alias) == (None, None, &None, &None);
            let first = table.names.texts().next();
            let cause = "this [[interface]] does nothing: it needs a pattern, and a speed, type, descr or alias";
            warn("match", first.unwrap_or("[]"), (is_idle || first.is_none()).then(|| cause.into()));
        }
        warnings
    }
}

fn pattern(text: &str) -> Option<String> {
    // `eth0.*` and `*.*` are how one names VLANs.
    let is_any_text = |(at, _)| !text[..at].ends_with(|last: char| last.is_ascii_digit() || "*?]".contains(last));
    let is_regex = text.match_indices(".*").any(is_any_text) || text.contains(['^', '$', '+', '\\', '(']);
    let cause = if text.contains([',', ';', '|', '{']) {
        "is one pattern; give each its own quotes, as in [\"eth0\", \"eth1\"]".into()
    } else if is_regex {
        let shell = text.replace("[^", "[!").replace(r"\d", "[0-9]").replace(".*", "*").replace(".+", "?*");
        let shell = shell.replace('+', "*").replace(['^', '$', '\\', '(', ')'], "");
        format!("looks like a regular expression, but patterns are globs, as in a shell; write \"{shell}\"")
    } else if text.starts_with('!') {
        "matches only a name that begins with `!`, since patterns cannot be negated".into()
    } else if let Some((name, _)) = text.split_once(['@', ':']) {
        format!("is not the name of a link, even if `ip` prints it so; write \"{name}\"")
    } else if text.contains(['/', '"', '\'', '“', '”'])
        || (text.len() > MAX_NAME_LEN && !text.contains(['*', '[', '\\']))
    {
        format!("can match no link: a name has at most {MAX_NAME_LEN} bytes, and no slash or quotes")
    } else {
        return None;
    };
    Some(format!("\"{text}\" {cause}"))
}

fn bridge_name(name: &str) -> Option<String> {
    let is_no_name = name.contains(|it: char| it.is_whitespace() || "*?[,/".contains(it)) || name.len() > MAX_NAME_LEN;
    is_no_name.then(|| format!("\"{name}\" is not the name of one bridge, and no pattern is expanded here"))
}

fn path_in_file(path: &Path) -> Option<String> {
    let relative = || format!("\"{}\" is relative, so it depends on where kmibd is started", path.display());
    unexpanded(path).or_else(|| path.is_relative().then(relative))
}

/// A path that a shell was meant to expand, or that has stray spaces.
pub fn unexpanded(path: &Path) -> Option<String> {
    match path.to_string_lossy() {
        text if text.starts_with('~') || text.contains(['$', '%']) => Some(format!(
            "\"{text}\" is taken letter by letter: `~` and variables are not expanded. Give the full path"
        )),
        text if text.trim() != text => Some(format!("\"{text}\" has a space at its start or end")),
        _ => None,
    }
}
