//! What differs under kmibd-snmpd.service. There systemd chooses the agent's user, and starts the process that runs
//! scripts in a unit of its own. `-u` and `agentuser` then say only whom the scripts run as.

use std::io;
use std::path::PathBuf;

use nix::unistd::geteuid;

use super::loading::read_conf;
use super::scripts::{self, is_written_by_agent};
use crate::account::Account;
use crate::config::snmpd::{CommandLine, Conf, Findings, Process, Settings};
use crate::scripts::{Launcher, runner};

/// The unit sets this variable.
fn scripts_socket() -> Option<PathBuf> {
    std::env::var_os("KMIBD_SCRIPTS_SOCKET").map(Into::into)
}

/// The account in which the agent serves. With `None`, it keeps all the privileges that it has.
pub(super) fn account(process: &Process) -> io::Result<Option<Account>> {
    match scripts_socket() {
        Some(_) if !geteuid().is_root() => Account::current().map(Some),
        _ => Account::look_up(process.user.as_deref(), process.group.as_deref()),
    }
}

pub(super) fn launcher(command_line: &CommandLine, process: &Process) -> Launcher {
    scripts_socket().map_or_else(|| Launcher::Child(scripts::runner_options(command_line, process)), Launcher::Socket)
}

/// The files and the account of the scripts, worked out from snmpd's options without the agent's help. Nothing that
/// the agent can write has a say in them, not even through an include.
pub fn runner_options(command_line: &CommandLine) -> runner::Options {
    let Conf { directives, library, .. } = command_line.read_library_conf();
    let (moved, mut conf) = read_conf(command_line.clone(), &[directives, library].concat(), &mut Findings::default());
    let mut files = command_line.config_files();
    files.retain(|file| !is_written_by_agent(command_line, file) && !is_written_by_agent(&moved, file));

    let search_path = command_line.search_path();
    let mut trusted = Conf::read(&files, search_path.clone()).files;
    trusted.push(command_line.place().file);
    conf.directives.retain(|line| trusted.contains(&line.place.file));
    let Process { user, group, .. } = Settings::read(command_line, &conf, &mut Findings::default()).process;
    runner::Options { files, search_path, user, group }
}
