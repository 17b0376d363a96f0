//! Asking systemd, and telling it, through its own command.

use std::io;
use std::path::Path;
use std::process::{Command, Stdio};

pub fn is_booted() -> bool {
    Path::new("/run/systemd/system").is_dir()
}

/// Gives what it printed.
pub fn run(arguments: &[&str]) -> io::Result<String> {
    let failed = |cause: &str| io::Error::other(format!("`systemctl {}` failed: {cause}", arguments.join(" ")));
    let output = Command::new("systemctl").args(arguments).stdin(Stdio::null()).output();
    let output = output.map_err(|cause| failed(&cause.to_string()))?;
    match output.status.success() {
        true => Ok(String::from_utf8_lossy(&output.stdout).trim_end().into()),
        false => Err(failed(String::from_utf8_lossy(&output.stderr).lines().next().unwrap_or_default())),
    }
}

/// The values of properties, one on each line. Their names have commas between them.
pub fn show(unit: &str, properties: &str) -> io::Result<String> {
    run(&["show", "--value", "--property", properties, unit])
}

/// Whether the unit runs afterwards. The command alone also succeeds if a condition keeps the unit from starting.
pub fn start(unit: &str) -> bool {
    run(&["start", unit]).is_ok() && is_active(unit)
}

pub fn is_enabled(unit: &str) -> bool {
    run(&["is-enabled", unit]).is_ok_and(|state| state.starts_with("enabled"))
}

pub fn is_active(unit: &str) -> bool {
    run(&["is-active", unit]).is_ok()
}
