//! The command line.

mod doctor;
mod names;
mod objects;
mod query;
mod render;
mod standalone;

use std::io::{self, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{CommandFactory, Parser};

use crate::config::{self, Flags};
use crate::daemon::{self, Standalone};
use crate::logging;
use crate::text::printable;

/// Serves the Linux kernel's network state over SNMP.
///
/// With no command, kmibd runs in the foreground as an AgentX subagent of snmpd.
#[derive(Parser)]
#[command(name = "kmibd", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,

    #[command(flatten, next_help_heading = "Settings")]
    flags: Flags,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Run as an SNMPv1 and v2c agent without snmpd, configured by the files of Sun's mibiisa
    Standalone(standalone::Options),
    #[command(flatten)]
    Query(query::Query),
    /// List the objects that kmibd serves, with their types, sources and write groups
    Objects {
        /// List those of the standalone agent, which also has SNMPv2-MIB and Sun's MIB
        #[arg(long)]
        standalone: bool,
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Check the master, the socket, access and privileges, and print how to mend each fault
    Doctor {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
    /// Check a configuration file
    CheckConfig {
        /// The file, or the standalone agent's directory [default: the one that the daemon would read]
        file: Option<PathBuf>,
    },
    /// Print a completion script for a shell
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

/// Runs the `kmibd` program with the process's arguments.
///
/// The exit code is 0 on success, 2 for a mistake in the arguments or the configuration, and 1 for other failures.
pub fn main() -> ExitCode {
    logging::init();
    let outcome = match standalone::is_invoked_as_mibiisa() {
        true => standalone::mibiisa(),
        false => daemon::block_on(run(Cli::parse())).unwrap_or_else(|cause| Err(cause.into())),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as `head` does.
        Err(Failure::Io(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            _ = writeln!(io::stderr(), "kmibd: {}", printable(failure.to_string().as_bytes()));
            ExitCode::from(if matches!(failure, Failure::Config(_) | Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}

async fn run(Cli { command, mut flags }: Cli) -> Result<(), Failure> {
    if let Some(Command::CheckConfig { file: Some(file) }) = &command {
        if let Some(directory) = standalone::directory_of(file) {
            return standalone::check(directory, flags.load()?.read_only).await;
        }
        flags.config = Some(file.clone());
    }
    let config = flags.load()?;
    logging::set_level(config.log_level);
    match command {
        None => Ok(daemon::subagent(config, &flags).await?),
        Some(Command::Standalone(options)) => options.into_daemon(flags).run(None).await,
        Some(Command::Query(query)) => query.run(&daemon::onlooker(config)?).await,
        Some(Command::Objects { standalone: true, json }) => Ok(objects::print(&Standalone::tree(config)?, json)?),
        Some(Command::Objects { json, .. }) => Ok(objects::print(&daemon::onlooker(config)?.tree, json)?),
        Some(Command::Doctor { json }) => {
            let tree = daemon::onlooker(config.clone())?.tree;
            doctor::print(&crate::doctor::examine(&config, flags.agentx.is_some(), &tree), json)
        }
        Some(Command::CheckConfig { .. }) => match flags.file() {
            Some(file) => Ok(writeln!(io::stdout(), "{} is valid", printable(file.as_os_str().as_encoded_bytes()))?),
            None => Ok(writeln!(io::stdout(), "there is no configuration file, so the defaults apply")?),
        },
        Some(Command::Completions { shell }) => {
            // Written straight to a closed pipe, the generator would panic.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "kmibd", &mut script);
            Ok(io::stdout().write_all(&script)?)
        }
    }
}
