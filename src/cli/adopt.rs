//! `adopt`: printing or saving the settings that are taken over from snmpd.

use std::io::{self, Write};
use std::path::Path;

use tracing::{info, warn};

use super::Failure;
use crate::adopt::{self, Files, Sources};
use crate::config::{ADOPTED_FILE, Config};

#[derive(clap::Args)]
pub struct Options {
    #[command(flatten)]
    files: Files,

    /// Save the settings as /etc/kmibd/adopted.toml, which is read beneath /etc/kmibd/kmibd.toml
    #[arg(long)]
    write: bool,
}

pub fn run(Options { files, write }: Options) -> Result<(), Failure> {
    let (mut sources, path) = (Sources::read(files)?, Path::new(ADOPTED_FILE));
    // Do not save settings that lack what an unreadable file says: the daemon would run with them from then on.
    if let Some(error) = sources.conf.unreadable.pop_if(|_| write) {
        return Err(error.into());
    }
    sources.conf.unreadable.iter().for_each(|error| warn!("{error}; what it says is not carried over"));
    sources.conf.warnings.iter().for_each(|warning| warn!("{warning}"));
    let text = adopt::adopt(&sources, Config::read(path).ok().as_ref())?;
    if !write {
        return Ok(io::stdout().write_all(text.as_bytes())?);
    }
    adopt::save(path, &text)?;
    info!("saved the settings of this host's snmpd as {ADOPTED_FILE}; a running kmibd takes them at its next reload");
    Ok(())
}
