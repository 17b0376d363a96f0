//! The processes in detail, for Sun's and SGI's process tables. That costs more than [`super::programs`] does.

use std::collections::HashMap;

use nix::unistd::User;

use crate::cache::Cached;
use crate::kernel::process::{self, Process};
use crate::mibs::Host;

/// The names of the processes' effective users.
pub struct UserNames(HashMap<u32, Option<String>>);

/// By rising pid.
pub fn processes(host: &Host) -> Cached<Vec<Process>> {
    host.share(|host| host.caches.polled("/proc/PID", process::list))
}

/// It is a source of its own, so that a slow directory service delays only the columns that show a name.
pub fn user_names(host: &Host) -> Cached<UserNames> {
    host.share(|host| {
        host.caches.polled_with("getpwuid", &processes(host), |processes, _| {
            let mut names = HashMap::new();
            for &Process { uid, .. } in processes.iter() {
                names.entry(uid).or_insert_with(|| User::from_uid(uid.into()).ok().flatten().map(|user| user.name));
            }
            Ok(UserNames(names))
        })
    })
}

impl UserNames {
    /// The number, if the user has no name.
    pub fn of(&self, uid: u32) -> String {
        self.0.get(&uid).cloned().flatten().unwrap_or_else(|| uid.to_string())
    }
}
