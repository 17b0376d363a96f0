//! Which files scripts are taken from, and which built-in objects a script may take over.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use crate::agentx::subagent::claims::Claim;
use crate::config::snmpd::regions::SNMPD_PRIORITY;
use crate::config::snmpd::scripts::{self, KEYWORDS, Script};
use crate::config::snmpd::{CommandLine, Conf, Findings, Process};
use crate::dispatch::Registration;
use crate::scripts::runner::Options;
use crate::smi::Oid;
use crate::tree::{Object, Tree};

/// What snmpd has built in besides those objects that a subagent competes for: the system and snmp groups, ucdavis and
/// snmpModules.
const ALSO_BUILT_IN: [&[u32]; 4] =
    [&[1, 3, 6, 1, 2, 1, 1], &[1, 3, 6, 1, 2, 1, 11], &[1, 3, 6, 1, 4, 1, 2021], &[1, 3, 6, 1, 6, 3]];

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

/// Where snmpd's own modules are registered within the subtrees of `scripts`. There they beat a script on a shorter
/// OID, so such a script must not hide our objects either.
pub fn built_in_within(scripts: &[Registration], tree: &Tree) -> Vec<(Oid, u8)> {
    let mut subtrees = BTreeSet::from_iter(tree.objects().iter().filter_map(snmpds_registration));
    subtrees.retain(|subtree| scripts.iter().any(|script| subtree.starts_with(&script.subtree)));
    subtrees.into_iter().map(|subtree| (subtree, SNMPD_PRIORITY)).collect()
}

fn snmpds_registration(object: &Object) -> Option<Oid> {
    let claim = Claim::of(object, SNMPD_PRIORITY);
    if claim.priority == SNMPD_PRIORITY {
        return Some(Oid::new(&claim.subtree));
    }
    let oid = object.table().map_or(&*object.oid, |(_, table)| table);
    ALSO_BUILT_IN.iter().any(|root| oid.starts_with(root)).then(|| Oid::new(oid))
}
