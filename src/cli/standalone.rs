//! `kmibd standalone`, and the same under the name `mibiisa`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::{Parser, value_parser};

use super::Failure;
use crate::config::mibiisa::{self, Files};
use crate::config::{Flags, Hosts, Span};
use crate::daemon::{self, Standalone};
use crate::logging;
use crate::text::{printable, visible};

const MIBIISA: &str = "mibiisa";

#[derive(clap::Args)]
pub struct Options {
    /// Send no authenticationFailure traps, unless a manager turns them on
    #[arg(short = 'a')]
    no_authen_traps: bool,

    /// The directory of snmpd.conf
    #[arg(short = 'c', value_name = "CONFIG-DIR", default_value = "/etc/snmp/conf")]
    directory: PathBuf,

    /// The debug level, from 0 to 3
    #[arg(short = 'd', value_name = "LEVEL", default_value_t = 0)]
    #[arg(value_parser = value_parser!(u8).range(..=i64::from(logging::MAX_DEBUG_LEVEL)))]
    debug_level: u8,

    /// The UDP port
    #[arg(short = 'p', default_value_t = 161, value_parser = value_parser!(u16).range(1..))]
    port: u16,
}

/// An SNMPv1 and v2c agent in the place of Sun's. It is `kmibd standalone`, but detaches, and caches for 45 seconds.
#[derive(Parser)]
#[command(name = MIBIISA, version, long_about = None)]
#[command(mut_arg("max_age", |arg| arg.help("How old a counter may be [default: 45]")))]
#[command(mut_arg("state_dir", |arg| arg.help("Where written values are kept [default: /var/lib/kmibd-standalone]")))]
#[command(mut_arg("agentx", |arg| arg.hide(true)))]
struct Mibiisa {
    #[command(flatten)]
    options: Options,

    #[command(flatten)]
    flags: Flags,
}

impl Options {
    pub fn into_daemon(self, flags: Flags) -> Standalone {
        logging::set_debug_level(self.debug_level);
        let Self { directory, port, no_authen_traps, .. } = self;
        Standalone { directory, port, authen_traps: !no_authen_traps, as_mibiisa: false, flags }
    }
}

pub fn is_invoked_as_mibiisa() -> bool {
    std::env::args_os().next().is_some_and(|program| Path::new(&program).ends_with(MIBIISA))
}

pub fn mibiisa() -> Result<(), Failure> {
    let Mibiisa { options, mut flags } = Mibiisa::parse();
    flags.max_age.get_or_insert(Span(Duration::from_secs(45)));
    let standalone = Standalone { as_mibiisa: true, ..options.into_daemon(flags) };
    let parent = daemon::detach()?;
    daemon::block_on(standalone.run(Some(parent)))?
}

/// The directory of mibiisa's files, if `path` is that or the `snmpd.conf` in it.
pub fn directory_of(path: &Path) -> Option<&Path> {
    if path.is_dir() { Some(path) } else { path.parent().filter(|_| path.ends_with(mibiisa::CONF)) }
}

/// `check-config` for mibiisa's files.
pub async fn check(directory: &Path, read_only: bool) -> Result<(), Failure> {
    Hosts::resolve(Files::read(directory, read_only)?.host_names()).await;
    let path = directory.join(mibiisa::CONF);
    Ok(writeln!(io::stdout(), "{} is valid", visible(&printable(path.as_os_str().as_encoded_bytes())))?)
}
