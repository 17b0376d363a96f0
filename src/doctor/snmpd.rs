//! Remedies that change snmpd's configuration.

use std::path::Path;

pub use crate::net_snmp::Snmpd;

impl Snmpd {
    /// The commands that add lines to snmpd's configuration, and put them in force.
    pub fn configure(&self, lines: impl IntoIterator<Item = impl AsRef<str>>) -> Vec<String> {
        let file = self.conf.place_for_additions().unwrap_or("/etc/snmp/snmpd.conf".into());
        let append = lines.into_iter().map(|line| format!("echo {} >> {}", quote(line.as_ref()), quote_path(&file)));
        append.chain(["systemctl restart snmpd".into()]).collect()
    }
}

/// One word for a shell.
pub fn quote(text: &str) -> String {
    shlex::try_quote(text).unwrap_or_default().into()
}

pub fn quote_path(path: &Path) -> String {
    quote(&path.to_string_lossy())
}
