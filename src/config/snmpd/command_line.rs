//! How an snmpd is started: its options, and the environment that tells it where its files are.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::directive::Place;
use super::files::{Conf, files_named};

/// The option letters that take a value. `-D` takes one only if it is attached.
const WITH_VALUE: &str = "cgIlLmMnpPSuxY-";
/// Where a distribution's snmpd looks for its files, and where one that was built from source does.
const CONFIG_PATHS: [&str; 2] = ["/etc/snmp:/usr/share/snmp", "/usr/local/etc/snmp:/usr/local/share/snmp"];
/// snmpd keeps the last persistent file as `snmpd.0.conf` and so on while it writes the next, and reads any it finds.
const MAX_BACKUPS: usize = 10;

#[derive(Clone, Debug, Default)]
pub struct CommandLine {
    /// Each letter with its value, or with nothing.
    options: Vec<(char, String)>,
    /// A file that is read as those of `-c` are, and whose name may have a comma.
    only_file: Option<PathBuf>,
    /// The addresses to listen at, besides those of `agentaddress`.
    pub addresses: Vec<String>,
    /// What relative paths start from.
    pub directory: PathBuf,
    /// `SNMPCONFPATH`
    pub config_path: Option<OsString>,
    /// `SNMP_PERSISTENT_DIR`
    pub persistent_directory: Option<PathBuf>,
    /// `HOME`
    pub home: Option<PathBuf>,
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
                    ('L', Some('f' | 's' | 'E' | 'F' | 'N' | 'O' | 'S'), 1) => value.extend(arguments.next()),
                    _ => {}
                }
                // `-LF 4 FILE` and `-LS 4 d` have a word more, which may be attached to the priority of the latter.
                if letter == 'L' && (value.starts_with('F') || (value.starts_with('S') && !ends_with_facility(&value)))
                {
                    value = format!("{value} {}", arguments.next().unwrap_or_default());
                }
                this.options.push((letter, value));
            }
        }
        this
    }

    /// The command line of an agent that reads this file alone.
    pub fn for_file(file: &Path) -> Self {
        Self { options: vec![('C', String::new())], only_file: Some(file.into()), ..Self::default() }
    }

    pub fn has(&self, letter: char) -> bool {
        self.options.iter().any(|(given, _)| *given == letter)
    }

    /// Each letter with its value, or with nothing. A long option has the letter `-`.
    pub fn options(&self) -> impl DoubleEndedIterator<Item = (char, &str)> {
        self.options.iter().map(|(letter, value)| (*letter, &**value))
    }

    /// The last value of an option.
    pub fn value(&self, letter: char) -> Option<&str> {
        self.options().rfind(|(given, _)| *given == letter).map(|(_, value)| value)
    }

    /// The comma-separated values of an option.
    pub fn values(&self, letter: char) -> impl Iterator<Item = &str> {
        self.options().filter(move |(given, _)| *given == letter).flat_map(|(_, list)| list.split(','))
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
        [self.usual_files("snmpd"), self.named_files()].concat()
    }

    fn named_files(&self) -> Vec<PathBuf> {
        self.values('c').map(|name| self.directory.join(name)).chain(self.only_file.clone()).collect()
    }

    fn usual_files(&self, stem: &str) -> Vec<PathBuf> {
        if self.has('C') { Vec::new() } else { files_named(&self.search_path(), stem) }
    }

    /// Where snmpd keeps its users and the values that were written. Debian and the RPM systems differ.
    pub fn persistent_file(&self) -> PathBuf {
        let usual = ["/var/lib/net-snmp", "/var/lib/snmp"].map(Path::new);
        let usual = usual[usize::from(!usual[0].is_dir())];
        self.directory.join(self.persistent_directory.as_deref().unwrap_or(usual)).join("snmpd.conf")
    }

    /// The copies of the persistent file that an snmpd has left, because it died while saving.
    pub fn persistent_backups(&self) -> Vec<PathBuf> {
        let backups = (0..=MAX_BACKUPS).map(|number| self.persistent_file().with_extension(format!("{number}.conf")));
        backups.take_while(|backup| backup.exists()).collect()
    }

    pub fn search_path(&self) -> Vec<PathBuf> {
        let usual = CONFIG_PATHS[usize::from(!Path::new("/etc/snmp").is_dir())];
        let home = self.home.as_ref().filter(|_| self.config_path.is_none()).map(|home| home.join(".snmp"));
        let path = self.config_path.clone().unwrap_or(usual.into());
        std::env::split_paths(&path).map(|directory| self.directory.join(directory)).chain(home).collect()
    }

    /// Reads the configuration, and the persistent file where snmpd would. A long option is one more directive.
    pub fn read_conf(&self) -> Conf {
        let (mut files, persistent) = (self.usual_files("snmpd"), self.persistent_file());
        if !self.has('C') && self.config_path.is_none() {
            files.push(persistent.clone());
        }
        if let Some(position) = files.iter().position(|file| *file == persistent) {
            files.splice(position..position, self.persistent_backups());
        }
        let mut conf = Conf::read(&[files, self.named_files()].concat(), self.search_path());
        let long = self.options().filter(|(letter, _)| *letter == '-').map(|(_, option)| option.replacen('=', " ", 1));
        if let lines @ [_, ..] = &Vec::from_iter(long)[..] {
            conf.parse(lines.join("\n").as_bytes(), &self.place().file);
        }
        conf
    }

    /// What messages name in the place of a file and a line.
    pub fn place(&self) -> Place {
        Place { file: Path::new("the command line").into(), line: 1 }
    }

    /// Reads snmp.conf, which the agent shares with net-snmp's clients.
    pub fn read_library_conf(&self) -> Conf {
        Conf::read(&self.usual_files("snmp"), self.search_path())
    }
}

/// Whether `S` and a priority, or a range of them, are followed by a facility.
fn ends_with_facility(value: &str) -> bool {
    value.len() == if value.contains('-') { 5 } else { 3 }
}
