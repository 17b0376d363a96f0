//! A script's process: starting it, reading it within the limits, and killing it with its children.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::io;
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Stdio;
use std::time::Duration;

use nix::errno::Errno;
use nix::sys::signal::{Signal, killpg};
use nix::unistd::Pid;
use procfs::process::Stat;
use tokio::io::{AsyncReadExt, BufReader};
use tokio::net::unix::pipe;
use tokio::process::{Child, Command};

use super::OUTPUT_LIMIT;
use crate::scripts::message::Output;

/// What systemd tells the agent. A script that used these would speak for the service.
const AGENTS_VARIABLES: [&str; 6] =
    ["LISTEN_FDNAMES", "LISTEN_FDS", "LISTEN_PID", "NOTIFY_SOCKET", "WATCHDOG_PID", "WATCHDOG_USEC"];

#[derive(Clone, Copy)]
pub enum Stderr {
    WithOutput,
    Discarded,
}

/// Dropping it kills the script with its children, unless it has been waited for.
pub struct Process {
    pub child: Child,
    pub output: BufReader<pipe::Receiver>,
}

impl Process {
    pub fn spawn(words: &[OsString], stdin: Stdio, stderr: Stderr) -> io::Result<Self> {
        let (program, arguments) = words.split_first().ok_or(io::ErrorKind::NotFound)?;
        let (reader, writer) = io::pipe()?;
        let stderr = match stderr {
            Stderr::WithOutput => writer.try_clone()?.into(),
            Stderr::Discarded => Stdio::null(),
        };
        // snmpd does not search PATH, so a line that ran nothing there must run nothing here.
        let mut command = Command::new(Path::new(".").join(program));
        command.arg0(program).args(arguments).stdin(stdin).stdout(writer).stderr(stderr).process_group(0);
        AGENTS_VARIABLES.iter().for_each(|name| _ = command.env_remove(name));
        let output = BufReader::new(pipe::Receiver::from_owned_fd(reader.into())?);
        Ok(Self { child: command.spawn()?, output })
    }
}

impl Drop for Process {
    /// Kills the script's process group, and each group that a descendant has made, as `timeout` and `sudo` do.
    fn drop(&mut self) {
        // Until it has been waited for, its number cannot pass to another process.
        let Some(leader) = self.child.id().map(u32::cast_signed) else { return };
        _ = killpg(Pid::from_raw(leader), Signal::SIGSTOP);
        let mut others = all_processes().unwrap_or_default();
        let (mut family, mut groups) = (BTreeSet::from([leader]), BTreeSet::from([leader]));
        while let Some(at) = others.iter().position(|it| groups.contains(&it.pgrp) || family.contains(&it.ppid)) {
            let member = others.swap_remove(at);
            family.insert(member.pid);
            groups.insert(member.pgrp);
        }
        groups.into_iter().for_each(|group| _ = killpg(Pid::from_raw(group), Signal::SIGKILL));
    }
}

/// `None` also if /proc is that of another PID namespace, where the same numbers are other processes.
fn all_processes() -> Option<Vec<Stat>> {
    procfs::process::Process::myself().ok().filter(|myself| myself.pid == Pid::this().as_raw())?;
    Some(procfs::process::all_processes().ok()?.filter_map(|process| process.ok()?.stat().ok()).collect())
}

pub fn too_slow(time_limit: Duration) -> String {
    format!("it was killed, because it took more than {}", humantime::format_duration(time_limit))
}

pub fn too_much() -> String {
    format!("it was killed, because it printed more than {OUTPUT_LIMIT} bytes")
}

pub fn not_started(cause: io::Error) -> String {
    format!("it cannot be started: {cause}")
}

/// Runs a script to its end. As in snmpd, one that cannot be started has the reason as its output, and one that prints
/// too much has the beginning of it. Both have the exit code 1.
pub async fn run(words: &[OsString], stderr: Stderr, time_limit: Duration) -> Result<Output, String> {
    let failed = |bytes, complaint| Output { bytes, wait_status: libc::W_EXITCODE(1, 0), complaint: Some(complaint) };
    let mut process = match Process::spawn(words, Stdio::null(), stderr) {
        Ok(process) => process,
        Err(cause) => {
            let program = words.first().map_or(&[][..], |word| word.as_encoded_bytes());
            let reason = Errno::from_raw(cause.raw_os_error().unwrap_or(libc::EINVAL)).desc();
            return Ok(failed([program, b": ", reason.as_bytes()].concat(), not_started(cause)));
        }
    };
    let finish = async {
        let mut bytes = Vec::new();
        (&mut process.output).take(OUTPUT_LIMIT as u64 + 1).read_to_end(&mut bytes).await?;
        if bytes.len() > OUTPUT_LIMIT {
            bytes.truncate(OUTPUT_LIMIT);
            return Ok(failed(bytes, too_much()));
        }
        io::Result::Ok(Output { bytes, wait_status: process.child.wait().await?.into_raw(), complaint: None })
    };
    let outcome = tokio::time::timeout(time_limit, finish).await.map_err(|_| too_slow(time_limit))?;
    outcome.map_err(|cause| format!("its output cannot be read: {cause}"))
}
