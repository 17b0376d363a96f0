//! The command line: parsing it, running the subcommand, and turning its failure into a message and an exit code.

mod adopt;
mod doctor;
mod examples;
mod names;
mod objects;
mod query;
mod reader;
mod render;
mod snmpd;
mod standalone;
mod switch;
mod table;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::config::{self, Config, Flags};
use crate::daemon::{self, Standalone};
use crate::logging;
use crate::scripts::runner;
use crate::text::{printable, visible};

/// Serves the Linux kernel's network state over SNMP.
///
/// With no command, kmibd runs in the foreground as an AgentX subagent of snmpd.
#[derive(Parser)]
#[command(name = "kmibd", version, after_help = examples::KMIBD)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten, next_help_heading = "Settings")]
    flags: Flags,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run as an SNMPv1 and v2c agent without snmpd, configured by the files of Sun's mibiisa
    #[command(after_help = examples::STANDALONE)]
    Standalone(standalone::Options),
    /// Run in the place of snmpd, from its files and with its options, with SNMPv3. `kmibd snmpd -h` lists the options
    Snmpd,
    #[command(flatten)]
    Query(query::Query),
    /// List the objects that kmibd serves, with their types, sources and write groups
    #[command(after_help = examples::OBJECTS)]
    Objects {
        /// List those of the standalone agent, which also has SNMPv2-MIB and Sun's MIB
        #[arg(long)]
        standalone: bool,
        /// List those of `kmibd snmpd`, which also has SNMPv2-MIB and the modules of SNMPv3
        #[arg(long, conflicts_with = "standalone")]
        snmpd: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Print the settings that keep what this host's snmpd shows pollers today
    #[command(after_help = examples::ADOPT)]
    Adopt(adopt::Options),
    /// Check the master, the socket, access, privileges and the state, and print how to mend each fault
    #[command(after_help = examples::DOCTOR)]
    Doctor(doctor::Options),
    /// Make kmibd this host's agent in snmpd's place, now and at each boot. Ask doctor first what would be lost
    #[command(after_help = examples::REPLACE_SNMPD)]
    ReplaceSnmpd,
    /// Make snmpd this host's agent again, now and at each boot
    #[command(after_help = examples::RESTORE_SNMPD)]
    RestoreSnmpd,
    /// Check a configuration file
    #[command(after_help = examples::CHECK_CONFIG)]
    CheckConfig {
        /// The file, or the standalone agent's directory [default: the one that the daemon would read]
        file: Option<PathBuf>,
        /// Check an snmpd.conf for `kmibd snmpd` instead, and list each line that would not be obeyed
        #[arg(long, value_name = "FILE", conflicts_with = "file")]
        snmpd: Option<PathBuf>,
    },
    /// Print a completion script for a shell
    #[command(after_help = examples::COMPLETIONS)]
    Completions { shell: clap_complete::Shell },
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Config(#[from] config::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Usage(String),
    /// The command worked, and its answer is no.
    #[error("{0}")]
    Negative(String),
}

impl Failure {
    fn print(&self) {
        _ = writeln!(io::stderr(), "kmibd: {}", visible(&printable(self.to_string().as_bytes())));
    }
}

/// Runs the `kmibd` program with the process's arguments.
///
/// The exit code is 0 on success, 2 for a mistake in the arguments or the configuration, and 1 for other failures.
pub fn main() -> ExitCode {
    logging::init();
    let outcome = match snmpd::invocation() {
        _ if runner::is_invoked() => snmpd::run_scripts(),
        _ if standalone::is_invoked_as_mibiisa() => standalone::mibiisa(),
        Some(arguments) => snmpd::run(arguments),
        None => daemon::block_on(run(Cli::parse())).unwrap_or_else(|cause| Err(cause.into())),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as `head` does.
        Err(Failure::Io(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            failure.print();
            ExitCode::from(if matches!(failure, Failure::Config(_) | Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}

async fn run(Cli { command, mut flags }: Cli) -> Result<(), Failure> {
    if let Some(Command::CheckConfig { snmpd: Some(file), .. }) = &command {
        return snmpd::check(file, &flags).await;
    }
    if let Some(Command::CheckConfig { file: Some(file), .. }) = &command {
        if let Some(directory) = standalone::directory_of(file) {
            return standalone::check(directory, flags.load()?.read_only).await;
        }
        flags.config = Some(file.clone());
    }
    // Adopting again and going back to snmpd must work while a file is broken. The standalone agent reads only one.
    let config = match &command {
        Some(Command::Adopt(_) | Command::RestoreSnmpd) => Config::default(),
        Some(Command::Standalone(_)) => flags.load_standalone()?,
        _ => flags.load()?,
    };
    if let Some(Command::CheckConfig { .. }) = command {
        config.log_warnings();
    }
    logging::set_level(flags.log_level.unwrap_or(config.log_level));
    match command {
        None => Ok(daemon::subagent(config, &flags).await?),
        Some(Command::Standalone(options)) => options.into_daemon(flags).run(None).await,
        Some(Command::Snmpd) => Err(Failure::Usage("see `kmibd snmpd -h`".into())),
        Some(Command::Adopt(options)) => adopt::run(options),
        Some(Command::Query(query)) => query.run(&config).await,
        Some(Command::Objects { standalone: true, json, .. }) => Ok(objects::print(&Standalone::tree(config)?, json)?),
        Some(Command::Objects { snmpd: true, json, .. }) => Ok(objects::print(&daemon::snmpd::tree(config)?, json)?),
        Some(Command::Objects { json, .. }) => Ok(objects::print(&daemon::agent_for_queries(config)?.tree, json)?),
        Some(Command::Doctor(options)) => doctor::run(&options, config, &flags).await,
        Some(Command::ReplaceSnmpd) => switch::replace_snmpd(config, &flags).await,
        Some(Command::RestoreSnmpd) => switch::restore_snmpd(),
        Some(Command::CheckConfig { .. }) => {
            let files = Vec::from_iter(flags.adopted_file().into_iter().chain(flags.file()));
            if files.is_empty() {
                writeln!(io::stdout(), "there is no configuration file, so the defaults apply")?;
            }
            let mut names = files.iter().map(|file| printable(file.as_os_str().as_encoded_bytes()));
            Ok(names.try_for_each(|name| writeln!(io::stdout(), "{} is valid", visible(&name)))?)
        }
        Some(Command::Completions { shell }) => {
            // Written straight to a closed pipe, the generator would panic.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kmibd", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}
