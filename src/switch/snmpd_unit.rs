//! snmpd.service with its drop-ins, as `systemctl cat` prints them (systemd.syntax(7), systemd.service(5)).

use std::collections::BTreeMap;
use std::path::Path;

use crate::config::read_at_most;
use crate::config::snmpd::CommandLine;

/// One assignment. The value is as it was written, with its quotes and its variables.
pub struct Setting {
    pub section: String,
    pub key: String,
    pub value: String,
}

pub struct SnmpdUnit {
    /// In their order, without those that an empty assignment has cancelled.
    pub settings: Vec<Setting>,
}

impl SnmpdUnit {
    pub fn parse(text: &str) -> Self {
        let lines = text.lines().map(str::trim).filter(|line| !line.starts_with(['#', ';']));
        let (mut settings, mut section) = (Vec::<Setting>::new(), "");
        let joined = Vec::from_iter(lines).join("\n").replace("\\\n", " ");
        for line in joined.lines() {
            if let Some(name) = line.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
                section = name;
            } else if let Some((key, value)) = line.split_once('=') {
                let (key, value) = (key.trim().to_owned(), value.trim().to_owned());
                match value.is_empty() {
                    true => settings.retain(|earlier| earlier.key != key),
                    false => settings.push(Setting { section: section.into(), key, value }),
                }
            }
        }
        Self { settings }
    }

    fn values(&self, key: &str) -> impl Iterator<Item = &str> {
        self.settings.iter().filter(move |setting| setting.key == key).map(|setting| &*setting.value)
    }

    pub fn value(&self, key: &str) -> Option<&str> {
        self.values(key).last()
    }

    /// What follows the program in ExecStart. An error says why that cannot be given to kmibd.
    pub fn options(&self) -> Result<&str, String> {
        let line = self.value("ExecStart").ok_or("snmpd.service has no ExecStart")?.trim_start_matches(['-', '+', '!']);
        let (program, options) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
        match Path::new(program).ends_with("snmpd") && !program.starts_with(['@', ':']) {
            true => Ok(options.trim_start()),
            false => Err(format!("snmpd.service starts snmpd through {program}, which kmibd's sandbox cannot do")),
        }
    }

    /// How snmpd would be started now, with the variables filled in.
    pub fn command_line(&self) -> Result<CommandLine, String> {
        let variables = self.variables();
        let expand = |word: String| match word.strip_prefix('$').filter(|name| !name.starts_with('{')) {
            Some(name) => variables.get(name).map(|value| split(value)).unwrap_or_default(),
            None => {
                vec![variables.iter().fold(word, |word, (name, value)| word.replace(&format!("${{{name}}}"), value))]
            }
        };
        let mut command_line = CommandLine::parse(split(self.options()?).into_iter().flat_map(expand));
        command_line.directory = self.value("WorkingDirectory").unwrap_or("/").trim_start_matches('-').into();
        command_line.config_path = variables.get("SNMPCONFPATH").map(Into::into);
        command_line.persistent_directory = variables.get("SNMP_PERSISTENT_DIR").map(Into::into);
        command_line.home = variables.get("HOME").map(Into::into);
        Ok(command_line)
    }

    /// Those of an EnvironmentFile outrank those of the unit.
    fn variables(&self) -> BTreeMap<String, String> {
        let assignment = |text: &str| text.split_once('=').map(|(name, value)| (name.trim().into(), value.into()));
        let mut variables =
            BTreeMap::from_iter(self.values("Environment").flat_map(split).flat_map(|it| assignment(&it)));
        let files = self.values("EnvironmentFile").map(|file| read_at_most(Path::new(file.trim_start_matches('-')), 1));
        for content in files.flatten() {
            let text = String::from_utf8_lossy(&content).replace("\\\n", "");
            let lines = text.lines().filter(|line| !line.trim_start().starts_with(['#', ';']));
            variables
                .extend(lines.filter_map(assignment).map(|(name, value): (_, String)| (name, split(&value).join(" "))));
        }
        variables
    }
}

/// systemd's quotes are nearly the shell's.
fn split(text: &str) -> Vec<String> {
    shlex::split(text).unwrap_or_else(|| text.split_whitespace().map(String::from).collect())
}
