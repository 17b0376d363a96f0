//! The user and the group of `-u` and `-g`, and giving up root for them. The agent does that, and so does the process
//! that runs its scripts.

use std::io;
use std::os::unix::fs::{MetadataExt, lchown};
use std::path::Path;

use nix::unistd::{Gid, Group, Uid, User, getgrouplist, getgroups, setgid, setgroups, setuid};
use rustix::thread::{CapabilitySet, CapabilitySets, capabilities, set_capabilities, set_keep_capabilities};

pub struct Account {
    user: Uid,
    group: Gid,
    /// The supplementary groups, which a user's scripts may depend on.
    groups: Vec<Gid>,
}

impl Account {
    /// `None` if the process is to stay who it is. Without `-g`, the group is the user's own.
    pub fn look_up(user: Option<&str>, group: Option<&str>) -> io::Result<Option<Self>> {
        let unknown = |kind, name| io::Error::other(format!("cannot run as the {kind} {name}: there is none"));
        let group = match group.map(|name| (name, name.parse())) {
            Some((_, Ok(number))) => Some(Gid::from_raw(number)),
            Some((name, Err(_))) => Some(Group::from_name(name)?.ok_or_else(|| unknown("group", name))?.gid),
            None => None,
        };
        let (user, entry) = match user.map(|name| (name, name.parse().map(Uid::from_raw))) {
            Some((_, Ok(user))) => (user, User::from_uid(user)?),
            Some((name, Err(_))) => {
                User::from_name(name)?.map(|it| (it.uid, Some(it))).ok_or_else(|| unknown("user", name))?
            }
            None if group.is_none() => return Ok(None),
            None => (Uid::effective(), None),
        };
        let group = group.or(entry.as_ref().map(|entry| entry.gid)).unwrap_or(Gid::effective());
        let groups = match entry {
            Some(entry) => getgrouplist(&std::ffi::CString::new(entry.name)?, group)?,
            None => vec![group],
        };
        Ok(Some(Self { user, group, groups }).filter(|_| (user, group) != (Uid::effective(), Gid::effective())))
    }

    /// The account that this process has.
    pub fn current() -> io::Result<Self> {
        Ok(Self { user: Uid::effective(), group: Gid::effective(), groups: getgroups()? })
    }

    pub fn ids(&self) -> (u32, u32) {
        (self.user.as_raw(), self.group.as_raw())
    }

    /// Makes a directory that the agent must write in, and gives it to this account. If that fails, saving will say so.
    pub fn take_over(&self, directory: &Path) {
        let (user, group) = self.ids();
        let found = std::fs::create_dir_all(directory).and_then(|()| directory.symlink_metadata());
        // One that is another user's may be in use by another agent. One that all may write in, such as /tmp, is nobody's.
        if found.is_ok_and(|found| found.uid() == 0 && found.mode() & libc::S_IWOTH == 0) {
            _ = lchown(directory, Some(user), Some(group));
        }
    }

    /// Becomes this account for good. Unless it is root, only those capabilities are kept that are `wanted`.
    ///
    /// Capabilities belong to a thread, so only the threads that are started after this call have them.
    pub fn assume(&self, wanted: CapabilitySet) -> io::Result<()> {
        let assume = || {
            if !self.user.is_root() && (self.user, self.group) == (Uid::effective(), Gid::effective()) {
                return keep_only(wanted);
            }
            setgroups(&self.groups).and_then(|()| setgid(self.group))?;
            if self.user.is_root() {
                return Ok(());
            }
            set_keep_capabilities(true)?;
            setuid(self.user)?;
            set_keep_capabilities(false)?;
            keep_only(wanted)
        };
        assume().map_err(|cause: io::Error| io::Error::other(format!("cannot run as the user {}: {cause}", self.user)))
    }
}

/// Gives up all other capabilities. A program that is run afterwards inherits none, not even an ambient one.
pub fn keep_only(wanted: CapabilitySet) -> io::Result<()> {
    let kept = capabilities(None)?.permitted & wanted;
    Ok(set_capabilities(
        None,
        CapabilitySets { effective: kept, permitted: kept, inheritable: CapabilitySet::empty() },
    )?)
}
