//! Reading all of `kmibd snmpd`'s files: at the start, at a reload, and for `check-config`.

use std::io;
use std::path::Path;
use std::rc::Rc;

use tokio::task::spawn_blocking;

use super::gate::Gate;
use super::scripts::is_written_by_agent;
use crate::adopt;
use crate::config::snmpd::host::HostResources;
use crate::config::snmpd::scripts::Script;
use crate::config::snmpd::{self, CommandLine, Conf, Directive, Findings, system, users};
use crate::config::{ADOPTED_FILE, Config, Error, Flags, Hosts, IfDescr, OptionalModule};
use crate::kernel::link;
use crate::smi::ShortString;
use crate::state::persistent::Saved;

const SNMPD: &str = "/usr/sbin/snmpd";

/// The files as they are now. Nothing in them is in force yet.
pub struct Loaded {
    /// The command line, with the persistent directory that the files may name.
    pub command_line: CommandLine,
    pub conf: Conf,
    pub snmpd: snmpd::Settings,
    pub scripts: Vec<Script>,
    pub config: Config,
    pub gate: Rc<Gate>,
    pub findings: Findings,
}

/// What is found out only at the start, because it may take root.
pub struct FromStart {
    if_descr: IfDescr,
    /// The lines of snmp.conf. That file often has the clients' passphrases, and is for root's eyes only.
    library: Vec<Directive>,
}

impl FromStart {
    pub fn read(command_line: &CommandLine, if_descr: IfDescr) -> Self {
        let Conf { directives, library, .. } = command_line.read_library_conf();
        Self { if_descr, library: [directives, library].concat() }
    }
}

impl Loaded {
    /// An error is kmibd.toml's. Those of snmpd's files are among the findings.
    pub fn read(command_line: &CommandLine, flags: &Flags, from_start: &FromStart) -> Result<Self, Error> {
        let mut findings = Findings::default();
        let (command_line, conf) = read_conf(command_line.clone(), &from_start.library, &mut findings);
        let snmpd = snmpd::Settings::read(&command_line, &conf, &mut findings);
        let scripts = super::scripts::read(&command_line, &conf, &mut findings);
        let gate = Rc::new(Gate::read(command_line.has('a'), &mut findings));

        let adopted = Config::read(Path::new(ADOPTED_FILE)).ok();
        let defaults = adopt::in_place_of_snmpd(&conf, from_start.if_descr, adopted.as_ref(), &mut findings);
        let defaults = defaults.map_err(|cause| Error::Read { path: "the list of links".into(), cause })?;
        let mut config = flags.load_for_agent(&defaults, command_line.persistent_file().with_file_name("kmibd"))?;
        config.enable.insert(OptionalModule::Host);
        config.host = HostResources::read(&conf, &mut findings);
        config.warnings.iter().for_each(|warning| findings.warn_in_general(warning.clone()));
        Ok(Self { command_line, conf, snmpd, scripts, config, gate, findings })
    }

    /// The users, with their keys for this engine, and the values that managers have written.
    ///
    /// Where the persistent file is not read, as with `-C`, what managers have made is taken from `earlier` instead.
    pub async fn saved(&mut self, engine_id: ShortString, earlier: &Saved) -> io::Result<Saved> {
        let (definitions, lines): (Vec<_>, Vec<_>) = users::read(&self.conf, &mut self.findings).into_iter().unzip();
        let derive = move || Vec::from_iter(definitions.into_iter().map(|it| it.into_user(engine_id)));
        let created = lines.iter().filter(|line| line.keyword == "createuser");
        let mut saved = Saved {
            users: users::join(spawn_blocking(derive).await?, &lines, &mut self.findings),
            values: system::written(&self.conf),
            created: created.map(|line| line.arguments.clone().into_bytes().into()).collect(),
        };
        if !self.conf.includes(&self.command_line.persistent_file()) {
            let cloned = earlier.users.iter().filter(|(_, user)| user.cloned_from.is_some());
            cloned.for_each(|(id, user)| _ = saved.users.entry(*id).or_insert(user.clone()));
            saved.values.extend(earlier.values.clone());
        }
        Ok(saved)
    }

    pub async fn hosts(&mut self) -> Hosts {
        let (hosts, failures) = Hosts::look_up(self.snmpd.rules.host_names()).await;
        self.snmpd.rules.report_unresolved(&failures, &mut self.findings);
        hosts
    }

    /// The first reason not to start, if there is one.
    pub fn accepted(mut self) -> Result<Self, Error> {
        if self.findings.refusals.is_empty() { Ok(self) } else { Err(self.findings.refusals.remove(0)) }
    }
}

/// The `if_descr` under which pollers see what they saw from this host's snmpd. It may start a private one to find out.
pub fn if_descr_of_snmpd() -> IfDescr {
    if let Ok(adopted) = Config::read(Path::new(ADOPTED_FILE)) {
        return adopted.if_descr;
    }
    let is_another_program = Path::new(SNMPD).canonicalize().is_ok_and(|it| Some(it) != std::env::current_exe().ok());
    match link::dump() {
        Ok(links) if is_another_program => adopt::if_descr(Path::new(SNMPD), &links.rows).1,
        _ => IfDescr::Name,
    }
}

pub fn read_conf(mut command_line: CommandLine, library: &[Directive], findings: &mut Findings) -> (CommandLine, Conf) {
    let mut conf = command_line.read_conf();
    let all_lines = library.iter().chain(&conf.library);
    let for_agent = Vec::from_iter(all_lines.filter(|line| snmpd::is_obeyed_for_library(&line.keyword)).cloned());
    if let Some(line) = for_agent.iter().rfind(|line| line.keyword == "persistentdir") {
        command_line.persistent_directory = Some(line.arguments.clone().into());
        conf = command_line.read_conf();
    }
    conf.library.extend(for_agent);

    // The process that faces the network writes the persistent file. It must not be able to make the next start root's.
    let raises = |line: &mut Directive| {
        ["agentuser", "agentgroup"].contains(&&*line.keyword) && is_written_by_agent(&command_line, &line.place.file)
    };
    for line in conf.directives.extract_if(.., raises) {
        findings.ignore(&line, "it must not be in a file that the agent writes");
    }

    for file in command_line.values('c').filter(|file| !Path::new(file).exists() || Path::new(file).is_dir()) {
        findings.warn_in_general(format!("there is no {file} to read"));
    }
    conf.warnings.iter().for_each(|warning| findings.warn_in_general(warning.clone()));
    // A file that cannot be read may restrict access. The persistent one only adds users, and saving will report it.
    let is_persistent =
        |error: &Error| matches!(error, Error::Read { path, .. } if *path == command_line.persistent_file());
    findings.refusals.extend(conf.unreadable.extract_if(.., |error| !is_persistent(error)));
    (command_line, conf)
}
