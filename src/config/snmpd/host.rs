//! What snmpd has been told about the host's resources: which disks, processes and files to watch, and at what
//! thresholds. Numbers are read as leniently as snmpd reads them, so `10%` is 10 and a word is 0.

use regex::bytes::{Regex, RegexBuilder};

use super::directive::{leading_number, take_word};
use super::{Conf, Directive, Findings};

/// The threshold of a `disk` line that gives none.
const DEFAULT_MIN_FREE: MinFree = MinFree::Kib(100_000);
/// The threshold of an `includeAllDisks` line that gives no percentage.
const DEFAULT_MIN_PERCENT: i32 = 5;

/// The default is an snmpd with none of these lines.
#[derive(Clone, Debug, PartialEq)]
pub struct HostResources {
    /// The mount point and the threshold of each `disk` line.
    pub disks: Vec<(String, MinFree)>,
    /// The threshold of all other file systems, if they are to be in dskTable.
    pub all_disks: Option<MinFree>,
    /// Patterns for the paths of devices that hrDeviceTable leaves out.
    pub ignored_devices: Vec<glob::Pattern>,
    pub skips_remote: bool,
    pub remote_is_network_disk: bool,
    /// Whether hrStorageTable counts in the file system's own blocks, even if the count then wraps.
    pub real_units: bool,

    /// The only devices of diskIOTable, unless there are none.
    pub io_devices: Vec<String>,
    /// How the names of the devices begin that diskIOTable otherwise leaves out.
    pub io_excluded: Vec<String>,

    /// Over 1, 5 and 15 minutes.
    pub max_load: Option<[f64; 3]>,
    pub min_swap_kib: i32,
    pub processes: Vec<WatchedProcess>,
    pub counts_kernel_threads: bool,
    /// The path of each `file` line, and its greatest size in KiB. A negative one is no limit.
    pub files: Vec<(String, i32)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MinFree {
    Kib(i32),
    Percent(i32),
}

/// `proc NAME [MAX [MIN [REGEXP]]]`
#[derive(Clone, Debug)]
pub struct WatchedProcess {
    pub name: String,
    /// 0 is no limit, unless `min` is 0 too: then none may run.
    pub max: i32,
    pub min: i32,
    /// Counts the processes whose command line matches, whatever their name.
    pub command: Option<Regex>,
}

impl Default for HostResources {
    fn default() -> Self {
        Self {
            disks: Vec::new(),
            all_disks: None,
            ignored_devices: Vec::new(),
            skips_remote: false,
            remote_is_network_disk: true,
            real_units: false,
            io_devices: Vec::new(),
            io_excluded: Vec::new(),
            max_load: None,
            min_swap_kib: 16_000,
            processes: Vec::new(),
            counts_kernel_threads: true,
            files: Vec::new(),
        }
    }
}

impl HostResources {
    const KEYWORDS: [&str; 16] = [
        "count_kthreads",
        "disk",
        "diskio",
        "diskio_exclude_fd",
        "diskio_exclude_loop",
        "diskio_exclude_ram",
        "file",
        "ignoredisk",
        "includealldisks",
        "load",
        "pload",
        "proc",
        "realstorageunits",
        "skipnfsinhostresources",
        "storageusenfs",
        "swap",
    ];

    /// For an agent that has no snmpd.conf: every file system is in dskTable, and none is ever too full.
    pub fn with_all_disks() -> Self {
        Self { all_disks: Some(MinFree::Percent(0)), ..Self::default() }
    }

    pub fn read(conf: &Conf, findings: &mut Findings) -> Self {
        let mut this = Self::default();
        for directive in conf.valued(&Self::KEYWORDS) {
            findings.obey(directive, this.obey(directive));
        }
        this
    }

    fn obey(&mut self, directive: &Directive) -> Result<(), String> {
        let words = directive.words();
        let (first, rest) = words.split_first().ok_or("it has no value")?;
        let truth = directive.truth().ok_or("its value must be yes or no");
        match &*directive.keyword {
            "disk" => self.disks.push((first.clone(), min_free(rest).unwrap_or(DEFAULT_MIN_FREE))),
            "includealldisks" if self.all_disks.is_some() => return Err("there is an earlier one".into()),
            "includealldisks" => {
                let percent = min_free(&words).filter(|limit| matches!(limit, MinFree::Percent(_)));
                self.all_disks = percent.or(Some(MinFree::Percent(DEFAULT_MIN_PERCENT)));
            }
            "ignoredisk" => self.ignored_devices.push(pattern(first)?),
            "skipnfsinhostresources" => self.skips_remote = truth?,
            "realstorageunits" => self.real_units = truth?,
            "storageusenfs" => match integer(first) {
                choice @ (1 | 2) => self.remote_is_network_disk = choice == 1,
                _ => return Err("its value must be 1 or 2".into()),
            },
            "diskio" if first == "none" || self.io_devices.contains(first) => {}
            "diskio" => self.io_devices.push(first.clone()),
            // snmpd saves a threshold that a manager has written as `pload`.
            "pload" if self.max_load.is_some() => return Err("a load line outranks it".into()),
            "load" | "pload" => self.max_load = Some([0, 1, 2].map(|at| decimal(&words[at.min(rest.len())]))),
            "swap" => self.min_swap_kib = integer(first),
            "proc" if self.processes.iter().any(|earlier| earlier.name == *first) => {
                return Err("an earlier line watches that process".into());
            }
            "proc" => self.processes.push(WatchedProcess::parse(first, rest, &directive.arguments)?),
            "count_kthreads" => self.counts_kernel_threads = integer(first) != 0,
            "file" => self.files.push((first.clone(), rest.first().map_or(-1, |size| integer(size)))),
            keyword => {
                let (prefix, excluded) = (keyword.trim_start_matches("diskio_exclude_"), truth?);
                self.io_excluded.retain(|earlier| earlier != prefix);
                self.io_excluded.extend(excluded.then(|| prefix.into()));
            }
        }
        Ok(())
    }
}

impl WatchedProcess {
    fn parse(name: &str, limits: &[String], mut line: &str) -> Result<Self, String> {
        let (max, min) = match limits {
            [] => (0, 1),
            [max] => (integer(max), 0),
            [max, min, ..] => (integer(max), integer(min)),
        };
        // The expression is the rest of the line, with its backslashes.
        (0..3).for_each(|_| _ = take_word(&mut line));
        let command = (limits.len() > 2).then(|| RegexBuilder::new(line).unicode(false).build()).transpose();
        let command = command.map_err(|_| "what follows its numbers is not a regular expression that kmibd reads")?;
        Ok(Self { name: name.into(), max, min, command })
    }
}

impl PartialEq for WatchedProcess {
    fn eq(&self, other: &Self) -> bool {
        (&self.name, self.max, self.min) == (&other.name, other.max, other.min)
            && self.command.as_ref().map(Regex::as_str) == other.command.as_ref().map(Regex::as_str)
    }
}

fn min_free(words: &[String]) -> Option<MinFree> {
    let number = integer(words.first()?);
    Some(if words.iter().any(|word| word.contains('%')) { MinFree::Percent(number) } else { MinFree::Kib(number) })
}

fn pattern(word: &str) -> Result<glob::Pattern, String> {
    glob::Pattern::new(&word.replace("[^", "[!")).map_err(|error| format!("it is not a pattern: {}", error.msg))
}

/// The number that `word` begins with, or 0.
fn decimal(word: &str) -> f64 {
    let digits = word.trim_start_matches(['+', '-']).trim_start_matches(|it: char| it.is_ascii_digit() || it == '.');
    word[..word.len() - digits.len()].parse().unwrap_or(0.0)
}

fn integer(word: &str) -> i32 {
    leading_number(word).map_or(0, |number| number.clamp(i32::MIN.into(), i32::MAX.into()) as i32)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> (HostResources, usize) {
        let (mut conf, mut findings) = (Conf::default(), Findings::default());
        conf.parse(text.as_bytes(), "snmpd.conf".as_ref());
        (HostResources::read(&conf, &mut findings), findings.warnings().count())
    }

    #[test]
    fn a_quoted_path_and_a_comment_leave_the_threshold_alone() {
        let (host, _) = read("disk '/mnt/a b' 10%\ndisk / 5000 # about 10%\ndisk /var 7 %\ndisk /srv # 10%");
        let expected = [MinFree::Percent(10), MinFree::Kib(5000), MinFree::Percent(7), MinFree::Kib(100_000)];
        assert_eq!(Vec::from_iter(host.disks.iter().map(|(_, limit)| *limit)), expected);
        assert_eq!(host.disks[0].0, "/mnt/a b");
    }

    #[test]
    fn a_line_that_makes_no_sense_gets_a_warning_and_changes_nothing() {
        let good = "load 1\nproc a\nincludeAllDisks 1%\n";
        let bad = "pload 2\nproc a 3\nincludeAllDisks 2%\ndisk #\nstorageUseNFS 0\nrealStorageUnits maybe\n\
                   ignoreDisk [a\nproc b 1 1 (\ndiskio_exclude_loop 2";
        assert_eq!(read(&format!("{good}{bad}")), (read(good).0, 9));
    }

    #[test]
    fn an_expression_keeps_its_backslashes_and_spaces() {
        let (host, _) = read("proc app 0 1 java .*app\\.jar -p \\d+\nproc sshd 9 1 # a comment");
        let command = host.processes[0].command.as_ref().unwrap();
        assert!(command.is_match(b"java -jar app.jar -p 80") && !command.is_match(b"java -jar app-jar -p 80"));
        assert!(host.processes[1].command.is_none());
    }
}
