//! Reading the TOML file.

use std::path::{Path, PathBuf};
use std::{fs, io};

use super::Config;
use crate::text::{decode_file, printable};

const MAX_BYTES: u64 = 1 << 20;

#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("cannot read {}: {cause}", path.display())]
    Read { path: PathBuf, cause: io::Error },
    #[error("{}:{line}: {cause}", path.display())]
    Invalid { path: PathBuf, line: usize, cause: String },
}

/// Reads a small file, and refuses a large one without reading it all.
pub fn read_limited(path: &Path) -> Result<Vec<u8>, Error> {
    let read = || {
        let mut bytes = Vec::new();
        match io::Read::read_to_end(&mut io::Read::take(fs::File::open(path)?, MAX_BYTES + 1), &mut bytes)? as u64 {
            ..=MAX_BYTES => Ok(bytes),
            _ => Err(io::Error::other("it is larger than 1 MiB")),
        }
    };
    read().map_err(|cause| Error::Read { path: path.into(), cause })
}

impl Config {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&read_limited(path)?).map_err(|(line, cause)| Error::Invalid { path: path.into(), line, cause })
    }

    /// An error is the line and the cause.
    pub fn parse(bytes: &[u8]) -> Result<Self, (usize, String)> {
        let text = decode_file(bytes).replace("\r\n", "\n").replace('\r', "\n");
        toml::from_str(&text).map_err(|error| {
            let start = error.span().map_or(0, |span| span.start);
            let number = text.bytes().take(start).filter(|&byte| byte == b'\n').count();
            let line = text.lines().nth(number).unwrap_or_default();
            (number + 1, printable(explain(error.message(), line).as_bytes()))
        })
    }
}

/// Rewords the parser's message about a line.
fn explain(message: &str, line: &str) -> String {
    if line.split('#').next().is_some_and(|setting| setting.contains('\u{a0}')) {
        return format!("the line has a no-break space, which TOML does not take for a space ({message})");
    }
    if !message.starts_with("unknown field") {
        return line.split_once('=').map_or_else(|| message.into(), |(key, _)| format!("{}: {message}", key.trim()));
    }
    // The message goes on to list every key.
    let mut quoted = message.split('`').skip(1).step_by(2);
    let unknown = quoted.next().unwrap_or_default();
    match crate::text::closest(unknown, quoted) {
        Some(known) => format!("unknown key `{unknown}`; did you mean `{known}`?"),
        None => format!("unknown key `{unknown}`; kmibd.toml(5) lists the keys"),
    }
}
