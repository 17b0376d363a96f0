//! Making the runner what snmpd was to its scripts: an ordinary process of the configured user.

use std::ffi::CString;
use std::os::fd::RawFd;
use std::{fs, io};

use nix::sys::prctl;
use nix::unistd;
use rustix::thread::CapabilitySet;

use crate::account::{self, Account};

/// Leaves behind the agent's terminal, and whatever descriptors its parent left open. Call it before opening any.
pub fn leave_agent() -> io::Result<()> {
    prctl::set_name(&CString::new(super::NAME)?)?;
    // This fails only where systemd has made a session for us already.
    _ = unistd::setsid();
    let open = fs::read_dir("/proc/self/fd")?.flatten().filter_map(|entry| entry.file_name().to_str()?.parse().ok());
    // The listing's own descriptor is among them, and is closed by then.
    Vec::<RawFd>::from_iter(open).into_iter().filter(|&number| number > 2).for_each(|number| _ = unistd::close(number));
    Ok(())
}

/// Takes the user and groups as snmpd does. Unless that user is root, no capability reaches a script.
///
/// The runner itself keeps CAP_KILL, or else it could not end a script that hangs under `sudo`.
pub fn assume(user: Option<&str>, group: Option<&str>) -> io::Result<()> {
    Account::look_up(user, group)?.map(|account| account.assume(CapabilitySet::KILL)).transpose()?;
    // systemd may have started the agent as its user already, with ambient capabilities.
    if !unistd::geteuid().is_root() {
        account::keep_only(CapabilitySet::KILL)?;
    }
    // The agent may have the same user, and must not be able to write to our memory.
    Ok(prctl::set_dumpable(false)?)
}
