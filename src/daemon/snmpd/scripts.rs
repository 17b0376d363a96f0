//! Which files scripts are taken from.

use std::path::{Path, PathBuf};

use crate::config::snmpd::scripts::{self, KEYWORDS, Script};
use crate::config::snmpd::{CommandLine, Conf, Findings, Process};
use crate::scripts::runner::Options;

/// The scripts that the runner will find too.
pub fn read(command_line: &CommandLine, conf: &Conf, findings: &mut Findings) -> Vec<Script> {
    let is_refused = |file: &Path| is_written_by_agent(command_line, file) || *file == *command_line.place().file;
    let (refused, taken): (Vec<_>, Vec<_>) = conf.named(&KEYWORDS).partition(|line| is_refused(&line.place.file));
    for line in refused {
        findings.ignore(line, "a script must be named in a file, and not in one that the agent writes");
    }
    scripts::read(taken.into_iter(), findings)
}

pub fn runner_options(command_line: &CommandLine, process: &Process) -> Options {
    let mut files = command_line.config_files();
    files.retain(|file| !is_written_by_agent(command_line, file));
    Options { files, search_path: command_line.search_path(), user: process.user.clone(), group: process.group.clone() }
}

/// A command in the persistent file could have been put there by the process that faces the network.
pub fn is_written_by_agent(command_line: &CommandLine, file: &Path) -> bool {
    // The file itself need not exist yet.
    let real = |path: &Path| -> Option<PathBuf> {
        let path = std::path::absolute(path).ok()?;
        path.canonicalize().ok().or_else(|| Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?)))
    };
    let mut written = command_line.persistent_backups().into_iter().chain([command_line.persistent_file()]);
    written.any(|path| path == file || real(&path).is_some_and(|path| Some(path) == real(file)))
}
