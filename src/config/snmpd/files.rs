//! Reading snmpd's files, and those that they include, into one list of directives.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::{fs, io};

use super::directive::{Directive, Place, take_word};
use crate::config::{Error, read_limited};
use crate::text::decode_file;

/// snmpd's own limits on includes.
const MAX_DEPTH: usize = 16;
const MAX_FILES: usize = 4096;

#[derive(Default)]
pub struct Conf {
    /// In the order in which snmpd meets them. The includes themselves are left out.
    pub directives: Vec<Directive>,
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

    /// The file to which a new line is best added.
    pub fn place_for_additions(&self) -> Option<PathBuf> {
        let included = self.included_directory.as_ref().map(|directory| directory.join("kmibd.conf"));
        included.or(self.files.first().map(|file| file.to_path_buf()))
    }

    /// Returns whether the file exists.
    fn read_file(&mut self, path: &Path) -> bool {
        let real = path.canonicalize().unwrap_or(path.into());
        if self.open.contains(&real) || self.open.len() > MAX_DEPTH || self.files.len() >= MAX_FILES {
            let limits = format!("more than {MAX_DEPTH} deep, or after {MAX_FILES} files");
            self.warnings.push(format!("{} is not read: it is included from itself, {limits}", path.display()));
            return true;
        }
        match read_limited(path) {
            Ok(bytes) => {
                self.open.push(real);
                self.parse(&decode_file(&bytes), path);
                self.open.pop();
            }
            Err(Error::Read { cause, .. }) if cause.kind() == io::ErrorKind::NotFound => return false,
            Err(error) => self.unreadable.push(error),
        }
        true
    }

    pub fn parse(&mut self, text: &str, path: &Path) {
        let file = Rc::<Path>::from(path);
        self.files.push(file.clone());
        for (mut rest, line) in text.replace("\r\n", "\n").split(['\n', '\r']).zip(1..) {
            // `[snmp]` and the like say which part of net-snmp a keyword is for. No keyword that we read is in two.
            let Some(keyword) = std::iter::from_fn(|| take_word(&mut rest)).find(|word| !word.starts_with('[')) else {
                continue;
            };
            let place = Place { file: file.clone(), line };
            let directive = Directive { keyword: keyword.to_lowercase(), arguments: rest.trim_end().into(), place };
            let target = &directive.arguments;
            let found = match &*directive.keyword {
                "includefile" => self.read_file(&path.with_file_name(target)),
                "includedir" => self.read_directory(Path::new(target)),
                "includesearch" => self.search(target.strip_suffix(".conf").unwrap_or(target)),
                _ => {
                    self.directives.push(directive);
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
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => return false,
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
