//! The flags that override the file.

use std::path::{Path, PathBuf};

use super::toml::DAY;
use super::toml::warnings::unexpanded;
use super::{Config, Error, OptionalModule, Span};
use crate::config::AgentxAddress;
use crate::logging::Level;
use crate::tree::WriteGroup;

const DEFAULT_FILE: &str = "/etc/kmibd/kmibd.toml";
pub const ADOPTED_FILE: &str = "/etc/kmibd/adopted.toml";
/// Not the subagent's, so that both can run.
const STANDALONE_STATE_DIR: &str = "/var/lib/kmibd-standalone";

#[derive(Clone, Debug, clap::Args)]
pub struct Flags {
    /// The master's socket: a path, or tcp:HOST:PORT [default: /var/agentx/master]
    #[arg(long, global = true, value_name = "ADDRESS")]
    pub agentx: Option<AgentxAddress>,

    /// Where written values are kept [default: /var/lib/kmibd, or /var/lib/kmibd-standalone]
    #[arg(long, global = true, value_name = "DIR")]
    pub state_dir: Option<PathBuf>,

    /// The configuration file [default: /etc/kmibd/kmibd.toml over /etc/kmibd/adopted.toml, if they exist]
    #[arg(long, global = true, value_name = "FILE")]
    pub config: Option<PathBuf>,

    /// Refuse every write
    #[arg(short, long, global = true)]
    pub read_only: bool,

    /// How old a counter may be [default: 1]
    #[arg(short = 't', long, global = true, value_name = "SECONDS")]
    pub max_age: Option<Span<{ DAY * 1000 }>>,

    /// Write groups to allow besides the default ones, with commas between them
    #[arg(long, global = true, value_name = "GROUPS", value_delimiter = ',')]
    pub allow_write: Option<Vec<WriteGroup>>,

    /// Optional modules to serve, with commas between them
    #[arg(long, global = true, value_name = "MODULES", value_delimiter = ',')]
    pub enable: Option<Vec<OptionalModule>>,

    /// How much to log [default: info]
    #[arg(long, global = true, value_name = "LEVEL")]
    pub log_level: Option<Level>,
}

impl Flags {
    /// The file that applies, if any.
    pub fn file(&self) -> Option<&Path> {
        self.config.as_deref().or(if_present(DEFAULT_FILE))
    }

    /// The result of `kmibd adopt`, which lies beneath the default file and no other.
    pub fn adopted_file(&self) -> Option<&Path> {
        if_present(ADOPTED_FILE).filter(|_| self.config.as_ref().is_none_or(|file| file == Path::new(DEFAULT_FILE)))
    }

    /// The defaults, overridden by the adopted settings, by the file, and by the flags.
    pub fn load(&self) -> Result<Config, Error> {
        self.load_files("", &Vec::from_iter(self.adopted_file().into_iter().chain(self.file())))
    }

    /// The same for the standalone agent. What was adopted is about an snmpd beside kmibd, so it does not apply.
    pub fn load_standalone(&self) -> Result<Config, Error> {
        self.load_for_agent("", STANDALONE_STATE_DIR.into())
    }

    /// The same for an agent with defaults of its own: some as TOML, and its state directory.
    pub fn load_for_agent(&self, defaults: &str, state_dir: PathBuf) -> Result<Config, Error> {
        let mut config = self.load_files(defaults, self.file().as_slice())?;
        if self.state_dir.is_none() && config.state_dir == Config::default().state_dir {
            config.state_dir = state_dir;
        }
        Ok(config)
    }

    fn load_files(&self, defaults: &str, paths: &[&Path]) -> Result<Config, Error> {
        let mut file = Config::read_layers(defaults, paths)?;
        // A shell does not expand the `~` in `--state-dir=~/state` either.
        let doubt = self.state_dir.as_deref().and_then(unexpanded);
        file.warnings.extend(doubt.map(|cause| format!("--state-dir: {cause}")));
        let flags = self.clone();
        Ok(Config {
            agentx: flags.agentx.unwrap_or(file.agentx),
            state_dir: flags.state_dir.unwrap_or(file.state_dir),
            read_only: flags.read_only || file.read_only,
            max_age: flags.max_age.unwrap_or(file.max_age),
            allow_write: flags.allow_write.map_or(file.allow_write, FromIterator::from_iter),
            enable: flags.enable.map_or(file.enable, FromIterator::from_iter),
            log_level: flags.log_level.unwrap_or(file.log_level),
            ..file
        })
    }
}

fn if_present(path: &'static str) -> Option<&'static Path> {
    // If we cannot tell, take it as present, so that reading it fails. Going on without it could ignore a `read_only`.
    Some(Path::new(path)).filter(|path| path.try_exists().unwrap_or(true))
}
