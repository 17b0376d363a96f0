//! Trying things as the user that kmibd runs as, since root may do what that user may not.

use std::io;

use nix::unistd::{Uid, User, getegid, geteuid, getgroups, initgroups, setegid, seteuid, setgroups};

use crate::daemon::report::Daemon;

/// The user that the package's units run as.
const SERVICE_USER: &str = "kmibd";

/// The running daemon's user, or else the one that it would get.
pub fn of(daemon: Option<&Daemon>) -> Option<User> {
    let user = daemon.map_or_else(|| User::from_name(SERVICE_USER), |it| User::from_uid(Uid::from_raw(it.uid)));
    user.ok().flatten()
}

/// Tries something with the rights of `user`, if we are root and so can.
pub fn as_user<T>(user: Option<&User>, attempt: impl FnOnce() -> T) -> io::Result<T> {
    let Some(user) = user.filter(|user| geteuid().is_root() && !user.uid.is_root()) else { return Ok(attempt()) };
    let (group, groups, name) = (getegid(), getgroups()?, std::ffi::CString::new(&*user.name)?);
    let became = initgroups(&name, user.gid).and_then(|()| setegid(user.gid)).and_then(|()| seteuid(user.uid));
    let outcome = attempt();
    seteuid(Uid::from_raw(0))?;
    // In a user namespace, none of it may have been possible.
    let restored = setegid(group).and_then(|()| setgroups(&groups));
    became.map_or(Ok(()), |()| restored)?;
    Ok(outcome)
}
