//! The running snmpd, and the files that it was started with.

use std::ffi::OsStr;
use std::path::{Path, PathBuf};

use procfs::process::{Process, all_processes};

use super::snmpd_conf::SnmpdConf;

const CONFIG_PATH: &str = "/etc/snmp:/usr/share/snmp:/usr/local/etc/snmp:/var/lib/snmp:/var/lib/net-snmp";

pub struct Snmpd {
    pub process: Process,
    arguments: Vec<String>,
    pub conf: SnmpdConf,
}

impl Snmpd {
    /// The process with this ID, or else an snmpd that is not in some container.
    pub fn find(pid: Option<i32>) -> Option<Self> {
        let network = |process: &str| std::fs::read_link(format!("/proc/{process}/ns/net")).ok();
        let is_ours = |process: &Process| {
            process.stat().is_ok_and(|stat| stat.comm == "snmpd" && stat.state != 'Z')
                && pid.is_none_or(|pid| pid == process.pid)
                && (pid.is_some() || network(&process.pid.to_string()).is_none_or(|net| Some(net) == network("self")))
        };
        let process = all_processes().ok()?.flatten().find(is_ours)?;
        let arguments = process.cmdline().unwrap_or_default();
        let mut snmpd = Self { process, arguments, conf: SnmpdConf::default() };
        snmpd.conf = SnmpdConf::read(snmpd.files());
        Some(snmpd)
    }

    /// The comma-separated values of an option, written as `-c a,b` or `-ca,b`.
    pub fn option(&self, flag: &str) -> Vec<&str> {
        let values = (0..self.arguments.len()).filter_map(|at| match self.arguments[at].strip_prefix(flag)? {
            "" => self.arguments.get(at + 1).map(String::as_str),
            attached => Some(attached),
        });
        values.flat_map(|value| value.split(',')).collect()
    }

    /// Whether `-I` leaves it this module.
    pub fn loads(&self, module: &str) -> bool {
        let Some(&first) = self.option("-I").first() else { return true };
        // snmpd splits the list in place, after which each module looks like an argument of its own.
        let mut words = self.arguments.iter().flat_map(|argument| argument.split(','));
        let listed = words.any(|word| word.trim_start_matches("-I").trim_start_matches(['-', '!']) == module);
        listed != first.starts_with(['-', '!'])
    }

    fn files(&self) -> Vec<PathBuf> {
        let environment = self.process.environ().unwrap_or_default();
        let path = environment.get(OsStr::new("SNMPCONFPATH")).map_or(OsStr::new(CONFIG_PATH), |path| path);
        let usual = std::env::split_paths(path).flat_map(|dir| [dir.join("snmpd.conf"), dir.join("snmpd.local.conf")]);
        let usual = usual.filter(|_| !self.arguments.iter().any(|argument| argument == "-C"));
        let directory = self.process.cwd().unwrap_or_default();
        usual.chain(self.option("-c").into_iter().map(|file| directory.join(file))).collect()
    }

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
