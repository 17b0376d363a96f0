//! Reading TOML files, and explaining what is wrong in them.

use std::path::Path;

use toml::{Table, Value};

use super::Config;
use super::warnings::Warning;
use crate::config::{Error, read_limited};
use crate::text::{closest, decode_file, printable};

impl Config {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::read_layers("", &[path])
    }

    /// Reads several files over `defaults`, which is TOML too.
    ///
    /// The keys of a later one win, and its `[[interface]]` tables follow the earlier ones.
    pub fn read_layers(defaults: &str, paths: &[&Path]) -> Result<Self, Error> {
        let (mut config, mut keys, mut warnings) = (Self::default(), Table::new(), Vec::new());
        let files = paths.iter().map(|&path| Ok((path, tidy(&read_limited(path)?))));
        for layer in [Ok((Path::new("what is taken from snmpd"), defaults.into()))].into_iter().chain(files) {
            let (path, text) = layer?;
            let invalid = |(line, cause)| Error::Invalid { path: path.into(), line, cause };
            for warning in parse::<Self>(&text).map_err(invalid)?.find_warnings() {
                warnings.push(format!(
                    "{}:{}: {}: {}",
                    path.display(),
                    line_of(&warning, &text),
                    warning.key,
                    warning.cause
                ));
            }
            for (key, value) in parse::<Table>(&text).map_err(invalid)? {
                match (keys.get_mut(&key), value) {
                    (Some(Value::Array(tables)), Value::Array(more)) if key == "interface" && !more.is_empty() => {
                        tables.extend(more);
                    }
                    (_, value) => _ = keys.insert(key, value),
                }
            }
            config = keys.clone().try_into().map_err(|error| invalid((1, error.to_string())))?;
        }
        Ok(Self { warnings, ..config })
    }

    /// An error is the line and the cause.
    #[cfg(any(test, feature = "internals"))]
    pub fn parse(bytes: &[u8]) -> Result<Self, (usize, String)> {
        parse::<Self>(&tidy(bytes)).inspect(|config| drop(config.find_warnings()))
    }
}

fn tidy(bytes: &[u8]) -> String {
    decode_file(bytes).replace("\r\n", "\n").replace('\r', "\n")
}

fn parse<T: serde::de::DeserializeOwned>(text: &str) -> Result<T, (usize, String)> {
    toml::from_str(text).map_err(|error| {
        let start = error.span().map_or(0, |span| span.start);
        let number = text.bytes().take(start).filter(|&byte| byte == b'\n').count();
        let line = text.lines().nth(number).unwrap_or_default();
        (number + 1, printable(explain(error.message(), line).as_bytes()))
    })
}

/// The first line from the warning's key on that has its value.
fn line_of(Warning { key, value, .. }: &Warning, text: &str) -> usize {
    let settings = || text.lines().zip(1..).filter(|(line, _)| !line.trim_start().starts_with('#'));
    let from_key = || settings().skip_while(|(line, _)| !line.contains(key));
    from_key().find(|(line, _)| line.contains(value)).or(from_key().next()).map_or(1, |(_, number)| number)
}

/// Rewords the parser's message about a line.
fn explain(message: &str, line: &str) -> String {
    if message.starts_with("unknown field") {
        return unknown_key(message);
    }
    let setting = line.split('#').next().unwrap_or_default();
    if setting.contains('\u{a0}') {
        return format!("the line has a no-break space, which TOML does not take for a space ({message})");
    }
    let (key, value) = setting.split_once('=').map_or(("", setting), |(key, value)| (key.trim(), value.trim()));
    let is_switch = ["read_only", "link_traps"].contains(&key) && !message.starts_with("duplicate");
    let cause = match message {
        _ if is_switch => "expected true or false, in lower case and without quotes".into(),
        _ if value.contains(['“', '”', '„', '‘', '’', '«', '»']) && !message.starts_with("the MIB") => {
            "the line has curly quotes, as a word processor makes them; TOML needs straight ones (\")".into()
        }
        _ if message.ends_with("expected a sequence") && value.starts_with(['"', '\'']) => {
            format!("expected a list, in square brackets: [{value}]")
        }
        _ if message.ends_with("expected a sequence") && value.trim() == "[interface]" => {
            "write [[interface]], with two pairs of brackets".into()
        }
        _ if message.contains("no value") && key.is_empty() => "a setting is written as `key = value`".into(),
        _ if (message.contains("number") || message.contains("quoted"))
            && value.starts_with(|first: char| first.is_ascii_digit()) =>
        {
            format!("this is no number, and a value with a unit needs quotes: \"{value}\"")
        }
        _ => message.into(),
    };
    if key.is_empty() { cause } else { format!("{key}: {cause}") }
}

fn unknown_key(message: &str) -> String {
    // The message quotes the unknown key, and then every key that may stand there.
    let quoted = Vec::from_iter(message.split('`').skip(1).step_by(2));
    let (unknown, known) = quoted.split_first().unwrap_or((&"", &[]));
    match closest(unknown, known.iter().copied()) {
        Some(known) => format!("unknown key `{unknown}`; did you mean `{known}`?"),
        None if known.contains(&"match") => {
            format!("`{unknown}` is no key of [[interface]]; other settings must stand above the first such table")
        }
        None => format!("unknown key `{unknown}`; kmibd.toml(5) lists the keys"),
    }
}
