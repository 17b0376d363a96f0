//! `kmibd snmpd`, the same under the name `snmpd`, and `check-config --snmpd`.
//!
//! Its options are snmpd's, so `config::snmpd` parses them, and not clap. Only kmibd's own long flags go to clap.

mod log;

use std::ffi::OsString;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::{Args, Parser};

use super::{Cli, Command, Failure};
use crate::config::snmpd::{CommandLine, directives};
use crate::config::{Flags, read_at_most};
use crate::daemon::{self, snmpd};
use crate::logging::{self, Target};
use crate::scripts::runner;
use crate::text::{printable, visible};

const SNMPD: &str = "snmpd";
const USAGE: &str = include_str!("usage.txt");
/// The options that are accepted and change nothing. docs/snmpd.md says why.
const WITHOUT_EFFECT: &str = "ImMqrV";

/// The arguments for clap and those for snmpd, if this process is to run in snmpd's place.
pub fn invocation() -> Option<(Vec<OsString>, Vec<OsString>)> {
    let mut arguments = Vec::from_iter(std::env::args_os());
    if Path::new(arguments.first()?).ends_with(SNMPD) {
        return Some((vec!["kmibd".into()], arguments.split_off(1)));
    }
    // The word could also be the value of a flag, or the argument of another command.
    let is_command = |&end: &usize| {
        arguments[end] == SNMPD
            && Cli::try_parse_from(&arguments[..=end]).is_ok_and(|cli| matches!(cli.command, Some(Command::Snmpd)))
    };
    let rest = arguments.split_off((1..arguments.len()).find(is_command)? + 1);
    Some((arguments, rest))
}

pub fn run((mut ours, rest): (Vec<OsString>, Vec<OsString>)) -> Result<(), Failure> {
    let command_line = with_environment(CommandLine::parse(take_our_flags(rest, &mut ours)?));
    let (flags, long) =
        (Cli::parse_from(ours).flags, |name| command_line.options().any(|option| option == ('-', name)));
    let mut out = io::stdout();
    match () {
        () if command_line.has('h') || long("help") || long("usage") => return Ok(write!(out, "{USAGE}")?),
        () if command_line.has('v') || long("version") => {
            return Ok(writeln!(out, "kmibd {}", env!("CARGO_PKG_VERSION"))?);
        }
        () if command_line.has('H') => {
            return Ok(directives().try_for_each(|(keyword, fate)| writeln!(out, "{keyword:30} {fate}"))?);
        }
        () => check_options(&command_line).map_err(Failure::Usage)?,
    }

    let (chosen, is_detached) = (log::destinations(&command_line).map_err(Failure::Usage)?, !command_line.has('f'));
    let parent = is_detached.then(daemon::detach).transpose()?;
    chosen.clone().map(|destinations| logging::send_to(destinations, command_line.has('A'))).transpose()?;
    logging::set_debug_level(if command_line.has('d') {
        logging::MAX_DEBUG_LEVEL
    } else {
        command_line.has('D').into()
    });
    let parent = parent.map(|parent| (parent, chosen.unwrap_or(vec![Target::Syslog(libc::LOG_DAEMON).into()])));
    Ok(snmpd::Snmpd { command_line, flags, parent }.run()?)
}

/// `kmibd-scripts`. The agent gives it options of its own. Its unit gives it the word `snmpd`, and then snmpd's options.
pub fn run_scripts() -> Result<(), Failure> {
    let mut arguments = std::env::args_os().skip(1);
    let options = if arguments.next().is_some_and(|first| first == SNMPD) {
        let snmpds = take_our_flags(arguments.collect(), &mut Vec::new())?;
        snmpd::unit::runner_options(&with_environment(CommandLine::parse(snmpds)))
    } else {
        runner::Options::parse()
    };
    Ok(runner::main(options)?)
}

/// `check-config --snmpd`
pub async fn check(file: &Path, flags: &Flags) -> Result<(), Failure> {
    // The agent starts without a file that is missing, but then there is nothing to check.
    read_at_most(file, 16)?;
    let findings = snmpd::check(&with_environment(CommandLine::for_file(file)), flags).await?;
    let say = |text: &str| writeln!(io::stdout(), "{}", visible(&printable(text.as_bytes())));
    findings.warnings().try_for_each(|warning| say(&warning))?;
    let mut refusals = findings.refusals;
    let Some(last) = refusals.pop() else { return Ok(say(&format!("kmibd snmpd would start on {}", file.display()))?) };
    refusals.into_iter().for_each(|refusal| Failure::from(refusal).print());
    Err(last.into())
}

fn with_environment(mut command_line: CommandLine) -> CommandLine {
    command_line.config_path = std::env::var_os("SNMPCONFPATH");
    command_line.persistent_directory = std::env::var_os("SNMP_PERSISTENT_DIR").map(Into::into);
    // After giving up root, we could not even see that root's home has no such directory, and every reload would fail.
    command_line.home = std::env::var_os("HOME").map(PathBuf::from).filter(|home| home.join(".snmp").is_dir());
    command_line
}

/// Moves kmibd's own flags to `ours`, and returns the other arguments.
fn take_our_flags(arguments: Vec<OsString>, ours: &mut Vec<OsString>) -> Result<Vec<String>, Failure> {
    let (flags, mut arguments, mut others) =
        (Flags::augment_args(clap::Command::new(SNMPD)), arguments.into_iter(), vec![]);
    while let Some(argument) = arguments.next() {
        let text = argument.to_string_lossy();
        let name = text.strip_prefix("--").and_then(|long| long.split('=').next());
        match flags.get_arguments().find(|flag| name.is_some() && flag.get_long() == name) {
            Some(flag) => {
                let value = (flag.get_action().takes_values() && !text.contains('=')).then(|| arguments.next());
                ours.extend([argument].into_iter().chain(value.flatten()));
            }
            None => others.push(argument.into_string().map_err(|_| Failure::Usage("an argument is not UTF-8".into()))?),
        }
    }
    Ok(others)
}

fn check_options(command_line: &CommandLine) -> Result<(), String> {
    command_line.options().try_for_each(|(letter, value)| match letter {
        'X' => Err("-X would make snmpd a subagent; for that, run kmibd with no command".into()),
        'c' | 'g' | 'L' | 'p' | 'u' | 'x' if value.is_empty() => Err(format!("-{letter} needs a value")),
        '-' | 'a' | 'A' | 'c' | 'C' | 'd' | 'D' | 'f' | 'g' | 'L' | 'p' | 'u' | 'U' | 'x' => Ok(()),
        _ if WITHOUT_EFFECT.contains(letter) => Ok(()),
        _ => Err(format!("there is no option -{letter}; see `kmibd snmpd -h`")),
    })
}

impl From<snmpd::Error> for Failure {
    fn from(error: snmpd::Error) -> Self {
        match error {
            snmpd::Error::Config(cause) => cause.into(),
            snmpd::Error::Io(cause) => cause.into(),
        }
    }
}
