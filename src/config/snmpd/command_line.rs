//! How an snmpd is started: its options, and the environment that tells it where its files are.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::files::{Conf, files_named};

/// The option letters that take a value. `-D` takes one only if it is attached.
const WITH_VALUE: &str = "cgIlLmMnpPSuxY-";
const CONFIG_PATH: &str = "/etc/snmp:/usr/share/snmp:/usr/local/etc/snmp";

#[derive(Clone, Debug, Default)]
pub struct CommandLine {
    /// Each letter with its value, or with nothing.
    options: Vec<(char, String)>,
    /// The addresses to listen at, which replace those of `agentaddress`.
    pub addresses: Vec<String>,
    /// What relative paths start from.
    pub directory: PathBuf,
    /// `SNMPCONFPATH`
    pub config_path: Option<OsString>,
    /// `SNMP_PERSISTENT_DIR`
    pub persistent_directory: Option<PathBuf>,
}

impl CommandLine {
    /// Reads the words after the program's name.
    pub fn parse(arguments: impl IntoIterator<Item = impl AsRef<str>>) -> Self {
        let mut this = Self::default();
        let mut arguments = arguments.into_iter().map(|argument| argument.as_ref().to_owned()).peekable();
        while let Some(argument) = arguments.next() {
            let Some(mut letters) = argument.strip_prefix('-').map(str::chars) else {
                this.addresses.extend(argument.split(',').map(String::from));
                continue;
            };
            while let Some(letter) = letters.next() {
                let has_value = letter == 'D' || WITH_VALUE.contains(letter);
                let mut value: String = if has_value { letters.by_ref().collect() } else { String::new() };
                if has_value && letter != 'D' && value.is_empty() {
                    value = arguments.next().unwrap_or_default();
                }
                match (letter, value.chars().next(), value.len()) {
                    // A running snmpd has split its list in place, so that each module looks like an argument.
                    ('I', ..) => {
                        let is_module =
                            |word: &String| word.starts_with(char::is_alphabetic) && !word.contains([':', '.']);
                        while let Some(module) = arguments.next_if(is_module) {
                            value.extend([",", &module]);
                        }
                    }
                    // The file, facility or priority of a log may be the next word.
                    ('L', Some('f' | 's' | 'E' | 'F' | 'O' | 'S'), 1) => value.extend(arguments.next()),
                    _ => {}
                }
                this.options.push((letter, value));
            }
        }
        this
    }

    pub fn has(&self, letter: char) -> bool {
        self.options.iter().any(|(given, _)| *given == letter)
    }

    /// The comma-separated values of an option.
    pub fn values(&self, letter: char) -> impl Iterator<Item = &str> {
        self.options.iter().filter(move |(given, _)| *given == letter).flat_map(|(_, list)| list.split(','))
    }

    /// Whether `-I` leaves it this module. A list of modules to load outranks any list to leave out.
    pub fn loads(&self, module: &str) -> bool {
        let lists = self.options.iter().filter(|(letter, _)| *letter == 'I').map(|(_, list)| list);
        let (left_out, chosen): (Vec<_>, Vec<_>) = lists.partition(|list| list.starts_with(['-', '!']));
        let names = |list: &&String| list.trim_start_matches(['-', '!']).split([',', ' ', ':']).any(|it| it == module);
        if chosen.is_empty() { !left_out.iter().any(names) } else { chosen.iter().any(names) }
    }

    /// The configuration files in the order of reading, whether or not they exist.
    pub fn config_files(&self) -> Vec<PathBuf> {
        let usual = if self.has('C') { Vec::new() } else { files_named(&self.search_path(), "snmpd") };
        usual.into_iter().chain(self.values('c').map(|file| self.directory.join(file))).collect()
    }

    /// Where snmpd keeps its users and the values that were written. Debian and the RPM systems differ.
    pub fn persistent_file(&self) -> PathBuf {
        let usual = ["/var/lib/net-snmp", "/var/lib/snmp"].map(Path::new);
        let usual = usual[usize::from(!usual[0].is_dir())];
        self.directory.join(self.persistent_directory.as_deref().unwrap_or(usual)).join("snmpd.conf")
    }

    pub fn search_path(&self) -> Vec<PathBuf> {
        let path = self.config_path.clone().unwrap_or(CONFIG_PATH.into());
        std::env::split_paths(&path).map(|directory| self.directory.join(directory)).collect()
    }

    /// Reads the configuration, and the persistent file where snmpd would.
    pub fn read_conf(&self) -> Conf {
        let persistent = (!self.has('C') && self.config_path.is_none()).then(|| self.persistent_file());
        Conf::read(&Vec::from_iter(self.config_files().into_iter().chain(persistent)), self.search_path())
    }
}
