//! The command line.

mod names;
mod objects;
mod query;
mod render;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use crate::config::{self, Flags};
use crate::text::printable;
use crate::{daemon, logging};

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
    #[command(flatten)]
    Query(query::Query),
    /// List the objects that kmibd serves, with their types, sources and write groups
    Objects {
        /// Print JSON
        #[arg(long)]
        json: bool,
    },
}

#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Config(#[from] config::Error),
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("{0}")]
    Usage(String),
    #[error("{0}")]
    NotFound(String),
}

/// Runs the `kmibd` program with the process's arguments.
///
/// The exit code is 0 on success, 2 for a mistake in the arguments or the configuration, and 1 for other failures.
pub fn main() -> ExitCode {
    let cli = Cli::parse();
    logging::init();
    match daemon::block_on(run(cli)).unwrap_or_else(|cause| Err(cause.into())) {
        Ok(()) => ExitCode::SUCCESS,
        // The reader has seen enough, as `head` does.
        Err(Failure::Io(cause)) if cause.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            _ = writeln!(io::stderr(), "kmibd: {}", printable(failure.to_string().as_bytes()));
            ExitCode::from(if matches!(failure, Failure::Config(_) | Failure::Usage(_)) { 2 } else { 1 })
        }
    }
}

async fn run(Cli { command, flags }: Cli) -> Result<(), Failure> {
    let config = flags.load()?;
    logging::set_level(config.log_level);
    match command {
        None => Ok(daemon::subagent(config, &flags).await?),
        Some(Command::Query(query)) => query.run(&daemon::onlooker(config)?).await,
        Some(Command::Objects { json }) => Ok(objects::print(&daemon::onlooker(config)?.tree, json)?),
    }
}
