//! The third stage of a request: what its sender may read and write (VACM, RFC 3415 §3.2). Every request passes this
//! one check, whichever kind of file the agent was configured from.

use std::net::SocketAddr;

use crate::config::{Access, Community, Senders, ViewNames};
use crate::smi::View;

#[derive(Clone, Copy)]
pub struct Views<'a> {
    pub read: &'a View,
    pub write: &'a View,
}

/// A security name without a group, or a group without rights, gets empty views.
pub fn views_of<'a>(access: &'a Access, security_name: &str) -> Views<'a> {
    let names = access.groups.get(security_name).and_then(|group| access.rights.get(group));
    let view =
        |pick: fn(&ViewNames) -> &String| names.and_then(|names| access.views.get(pick(names))).unwrap_or(View::EMPTY);
    Views { read: view(|names| &names.read), write: view(|names| &names.write) }
}

/// Whether a host is admitted by its own address, and not just as anyone is.
pub fn names_host(access: &Access, host: SocketAddr) -> bool {
    let mut entries = communities_of(access, host).map(|community| &community.senders);
    access.managers.include(host) && (access.managers != Senders::Anyone || entries.any(|it| *it != Senders::Anyone))
}

/// Whether some community would let a host write the whole tree.
pub fn lets_write_everything(access: &Access, host: SocketAddr) -> bool {
    let writes_all = |community: &Community| *views_of(access, &community.security_name).write == View::of(&[&[]]);
    access.managers.include(host) && communities_of(access, host).any(writes_all)
}

fn communities_of(access: &Access, host: SocketAddr) -> impl Iterator<Item = &Community> {
    access.communities.iter().filter(move |community| community.senders.include(host))
}
