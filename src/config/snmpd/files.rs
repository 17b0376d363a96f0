//! Reading snmpd's files, and those that they include, into one list of directives.

use std::collections::BTreeSet;
use std::io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
use std::iter::repeat;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fs, io};

use super::directive::{Directive, Place, take_word};
use crate::config::{Error, read_at_most};
use crate::text::decode_file;

/// snmpd's own limits on includes.
const MAX_DEPTH: usize = 16;
const MAX_FILES: usize = 4096;
/// The persistent file has a line for each link.
const MAX_MEBIBYTES: u64 = 16;

#[derive(Default)]
pub struct Conf {
    /// In the order in which snmpd meets them. The includes themselves are left out.
    pub directives: Vec<Directive>,
    /// The lines that `[snmp]` or the like addresses to net-snmp's library, and not to the agent.
    pub library: Vec<Directive>,
    /// The files that were read.
    pub files: Vec<Rc<Path>>,
    /// The files that exist but could not be read, so that the directives may be incomplete.
    pub unreadable: Vec<Error>,
    /// The lines that could not be followed, each with its place.
    pub warnings: Vec<String>,
    /// The directories in which `includeSearch` looks.
    search_path: Vec<PathBuf>,
    included_directory: Option<PathBuf>,
    /// The real paths of the file that is being read, and of those that included it.
    open: Vec<PathBuf>,
}

impl Conf {
    /// Reads those of `files` that exist.
    pub fn read(files: &[PathBuf], search_path: Vec<PathBuf>) -> Self {
        let mut conf = Self { search_path, ..Self::default() };
        files.iter().for_each(|file| _ = conf.read_file(file));
        conf
    }

    /// The directives with one of these keywords, which are in lower case.
    pub fn named(&self, keywords: &[&str]) -> impl DoubleEndedIterator<Item = &Directive> {
        self.directives.iter().filter(|directive| keywords.contains(&&*directive.keyword))
    }

    /// Like [`Self::named`], without the lines that have nothing after their keyword. snmpd skips those.
    pub fn valued(&self, keywords: &[&str]) -> impl DoubleEndedIterator<Item = &Directive> {
        self.named(keywords).filter(|directive| !directive.arguments.is_empty())
    }

    /// Whether this file is among those that were read, by whatever path.
    pub fn includes(&self, path: &Path) -> bool {
        path.canonicalize()
            .is_ok_and(|real| self.files.iter().any(|file| file.canonicalize().is_ok_and(|it| it == real)))
    }

    /// The file to which a new line is best added.
    pub fn place_for_additions(&self) -> Option<PathBuf> {
        let included = self.included_directory.as_ref().map(|directory| directory.join("kmibd.conf"));
        included.or(self.files.first().map(|file| file.to_path_buf()))
    }

    /// Returns whether the file exists.
    fn read_file(&mut self, path: &Path) -> bool {
        let real = path.canonicalize().unwrap_or(path.into());
        if self.open.contains(&real) {
            self.warnings.push(format!("{} is included from itself, and is read only once", path.display()));
            return true;
        }
        if self.open.len() > MAX_DEPTH || self.files.len() >= MAX_FILES {
            let cause = format!("it is included more than {MAX_DEPTH} deep, or after {MAX_FILES} files");
            self.unreadable.push(Error::Read { path: path.into(), cause: io::Error::other(cause) });
            return true;
        }
        match read_at_most(path, MAX_MEBIBYTES) {
            Ok(bytes) => {
                self.open.push(real);
                self.parse(&bytes, path);
                self.open.pop();
            }
            Err(Error::Read { cause, .. }) if matches!(cause.kind(), NotFound | IsADirectory) => return false,
            Err(error) => self.unreadable.push(error),
        }
        true
    }

    pub fn parse(&mut self, bytes: &[u8], path: &Path) {
        let (file, is_utf_16) = (Rc::<Path>::from(path), bytes.contains(&0));
        self.files.push(file.clone());
        let lines = bytes.split(|&byte| byte == b'\n').map(|line| line.strip_suffix(b"\r").unwrap_or(line));
        let in_latin_1 = lines
            .flat_map(|line| line.split(|&byte| byte == b'\r'))
            .map(|line| !is_utf_16 && str::from_utf8(line).is_err());
        let (text, mut in_library) = (decode_file(bytes).replace("\r\n", "\n"), false);
        for ((mut rest, line), is_latin_1) in text.split(['\n', '\r']).zip(1..).zip(in_latin_1.chain(repeat(false))) {
            let Some(mut keyword) = take_word(&mut rest) else { continue };
            // `[snmp]` and the like say whom the rest of the line is for, or if they stand alone the rest of the file.
            let mut is_for_library = in_library;
            if keyword.starts_with('[') {
                is_for_library = !["[snmpd]", "[agentx]"].contains(&&*keyword.to_lowercase());
                match take_word(&mut rest) {
                    Some(next) => keyword = next,
                    None => {
                        in_library = is_for_library;
                        continue;
                    }
                }
            }
            let (keyword, place) = (keyword.to_lowercase(), Place { file: file.clone(), line });
            let directive = Directive { keyword, arguments: rest.trim_end().into(), place, is_latin_1 };
            let target = &directive.arguments;
            let found = match &*directive.keyword {
                "includefile" => self.read_file(&path.with_file_name(target)),
                "includedir" => self.read_directory(Path::new(target)),
                "includesearch" => self.search(target.strip_suffix(".conf").unwrap_or(target)),
                _ => {
                    if is_for_library { &mut self.library } else { &mut self.directives }.push(directive);
                    continue;
                }
            };
            if !found {
                self.warnings.push(format!("{}: there is no {target} to include", directive.place));
            }
        }
    }

    fn read_directory(&mut self, directory: &Path) -> bool {
        let entries = match fs::read_dir(directory) {
            Ok(entries) => entries,
            Err(cause) if matches!(cause.kind(), NotFound | NotADirectory) => return false,
            Err(cause) => {
                self.unreadable.push(Error::Read { path: directory.into(), cause });
                return true;
            }
        };
        self.included_directory = Some(directory.into());
        let is_read = |name: &[u8]| name.ends_with(b".conf") && !name.starts_with(b".");
        let entries = entries.flatten().filter(|entry| is_read(entry.file_name().as_encoded_bytes()));
        // snmpd takes them in the directory's own order, which nobody can rely on.
        BTreeSet::from_iter(entries.map(|entry| entry.path())).iter().for_each(|file| _ = self.read_file(file));
        true
    }

    fn search(&mut self, stem: &str) -> bool {
        let files = files_named(&self.search_path, stem);
        files.iter().filter(|file| self.read_file(file)).count() > 0
    }
}

/// `STEM.conf` and `STEM.local.conf` in each directory.
pub(super) fn files_named(directories: &[PathBuf], stem: &str) -> Vec<PathBuf> {
    let both = |directory: &PathBuf| ["conf", "local.conf"].map(|ending| directory.join(format!("{stem}.{ending}")));
    directories.iter().flat_map(both).collect()
}
