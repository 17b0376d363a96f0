//! The flags that override the file.

use std::path::{Path, PathBuf};

use super::{Config, DAY, Error, OptionalModule, Span};
use crate::agentx::Address;
use crate::logging::Level;
use crate::tree::WriteGroup;

const DEFAULT_FILE: &str = "/etc/kmibd/kmibd.toml";

#[derive(Clone, Debug, clap::Args)]
pub struct Flags {
    /// The master's socket: a path, or tcp:HOST:PORT [default: /var/agentx/master]
    #[arg(long, global = true, value_name = "ADDRESS")]
    pub agentx: Option<Address>,

    /// Where written values are kept [default: /var/lib/kmibd, or /var/lib/kmibd-standalone]
    #[arg(long, global = true, value_name = "DIR")]
    pub state_dir: Option<PathBuf>,

    /// The configuration file [default: /etc/kmibd/kmibd.toml, if it exists]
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
        // A file that cannot even be looked for may well say `read_only`.
        let default = Some(Path::new(DEFAULT_FILE)).filter(|path| path.try_exists().unwrap_or(true));
        self.config.as_deref().or(default)
    }

    /// The defaults, overridden by the file, overridden by the flags.
    pub fn load(&self) -> Result<Config, Error> {
        let file = self.file().map(Config::read).transpose()?.unwrap_or_default();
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
