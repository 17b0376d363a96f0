//! What an adoption is made from, and whether that has changed since.

use std::collections::BTreeSet;
use std::path::{self, Path, PathBuf};

use crate::config::snmpd::interfaces::{FILTER, OVERRIDE, SAVED_ROW, link_notifications, saved_alias};
use crate::config::snmpd::{CommandLine, Conf, Directive};
use crate::config::{Error, read_limited};
use crate::net_snmp::{Snmpd, unit_command_line};
use crate::text::printable;

/// How the adopted file begins each line that it was made from.
pub(super) const QUOTED_LINE: &str = "#> ";
/// How it begins the line with the command that makes it again.
pub(super) const COMMAND_LINE: &str = "#     ";

#[derive(Clone, Debug, Default, clap::Parser)]
pub struct Files {
    /// snmpd's configuration [default: the files that this host's snmpd reads]
    #[arg(long, value_name = "FILE")]
    snmpd_conf: Option<PathBuf>,

    /// snmpd's persistent file, with the aliases that were set through it [default: /var/lib/snmp/snmpd.conf]
    #[arg(long, value_name = "FILE")]
    snmpd_state: Option<PathBuf>,
}

pub struct Sources {
    /// The directives of the configuration, and then those of the persistent file.
    pub conf: Conf,
    /// `None` if snmpd is not running, and it is unclear how it would be started.
    pub(super) command_line: Option<CommandLine>,
    pub(super) program: PathBuf,
    persistent: PathBuf,
    files: Files,
}

impl Sources {
    /// Fails if there is no configuration, or if a file that was named cannot be read.
    pub fn read(files: Files) -> Result<Self, Error> {
        let snmpd = Snmpd::find(None);
        let program = snmpd.as_ref().and_then(|snmpd| snmpd.process.exe().ok()).filter(|program| program.exists());
        let command_line = snmpd.map(|snmpd| snmpd.command_line).or_else(unit_command_line);
        let usual = command_line.clone().unwrap_or_default();

        let mut paths = files.snmpd_conf.clone().map_or_else(|| usual.config_files(), |named| vec![named]);
        let main = paths.iter().find(|path| path.try_exists().unwrap_or(true)).or(paths.first());
        main.into_iter().chain(&files.snmpd_state).try_for_each(|path| read_limited(path).map(drop))?;
        let persistent = files.snmpd_state.clone().unwrap_or_else(|| usual.persistent_file());
        paths.retain(|path| *path != persistent);
        paths.push(persistent.clone());
        let conf = Conf::read(&paths, usual.search_path());
        Ok(Self { conf, command_line, program: program.unwrap_or("/usr/sbin/snmpd".into()), persistent, files })
    }

    /// The sources that `adopted`, the text of an adopted file, was made from, as they are now.
    pub fn of(adopted: &str) -> Result<Self, Error> {
        let command = adopted.lines().find_map(|line| shlex::split(line.strip_prefix(COMMAND_LINE)?));
        let words = command.into_iter().flatten().skip(1).filter(|word| word != "--write");
        Self::read(clap::Parser::try_parse_from(words).unwrap_or_default())
    }

    /// The files that were read, but for the persistent one, which snmpd itself writes at each start.
    pub fn configuration(&self) -> impl Iterator<Item = &Path> {
        self.conf.files.iter().map(|file| &**file).filter(|file| *file != self.persistent)
    }

    /// The command that adopts from the same files.
    pub fn command(&self) -> String {
        let named = [("--snmpd-conf", &self.files.snmpd_conf), ("--snmpd-state", &self.files.snmpd_state)];
        let options = named.into_iter().filter_map(|(flag, file)| {
            let file = path::absolute(file.as_ref()?).ok()?;
            Some(format!(" {flag} {}", shlex::try_quote(&printable(file.as_os_str().as_encoded_bytes())).ok()?))
        });
        format!("kmibd adopt --write{}", String::from_iter(options))
    }

    /// The lines that bear on the result, tidied. None of them can hold a secret.
    pub(super) fn relevant_lines(&self) -> Vec<String> {
        let has_alias = |row: &&Directive| saved_alias(row).is_some_and(|(_, alias)| !alias.is_empty());
        let directives = (self.conf.named(&[OVERRIDE, FILTER, "agentxsocket"]))
            .chain(link_notifications(&self.conf))
            .chain(self.conf.named(&[SAVED_ROW]).filter(has_alias));
        let tidy = |directive: &Directive| {
            let arguments = Vec::from_iter(directive.arguments.split_whitespace()).join(" ");
            printable(format!("{} {arguments}", directive.keyword).trim_end().as_bytes())
        };
        directives.map(tidy).collect()
    }

    /// The relevant lines that have been added or removed since `adopted` was made.
    pub fn changes_since(&self, adopted: &str) -> Vec<String> {
        let then = adopted.lines().filter_map(|line| Some(line.trim_end().strip_prefix(QUOTED_LINE)?.to_owned()));
        let (then, now) = (BTreeSet::from_iter(then), BTreeSet::from_iter(self.relevant_lines()));
        // A saved alias that has gone is no edit: snmpd drops it if it starts without that link or its own ifXTable.
        let removed = then.difference(&now).filter(|line| !line.starts_with(SAVED_ROW));
        let added = now.difference(&then).map(|line| format!("`{line}` is new"));
        added.chain(removed.map(|line| format!("`{line}` is gone"))).collect()
    }
}
