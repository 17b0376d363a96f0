//! The third stage of a request: what its sender may read and write (VACM, RFC 3415 §3.2). Every request passes this
//! one check, whichever kind of file the agent was configured from.

use std::net::SocketAddr;

use super::security::Principal;
use crate::config::{Access, Community, SecurityModel, Senders};
use crate::smi::View;
use crate::usm::Level;

#[derive(Clone, Copy)]
pub struct Views<'a> {
    pub read: &'a View,
    pub write: &'a View,
}

/// `None` if the sender has no group, or the group has no rights in that context at that level.
pub(super) fn views_of<'a>(access: &'a Access, principal: Principal) -> Option<Views<'a>> {
    let Principal { model, security_name, level, context } = principal;
    let position = access.find_rights(access.group_of(model, security_name)?, context, model, level)?;
    let (names, view) = (&access.rights[position].views, |name| access.views.get(name).unwrap_or(View::EMPTY));
    Some(Views { read: view(&names.read), write: view(&names.write) })
}

/// Whether a host is admitted by its own address, and not just as anyone is.
pub fn names_host(access: &Access, host: SocketAddr) -> bool {
    let mut entries = communities_of(access, host).map(|community| &community.senders);
    access.managers.include(host) && (access.managers != Senders::Anyone || entries.any(|it| *it != Senders::Anyone))
}

/// Whether some community would let a host write the whole tree.
pub fn lets_write_everything(access: &Access, host: SocketAddr) -> bool {
    let writes_all = |name: &String| {
        let (model, level) = (SecurityModel::V2c, Level::NoAuth);
        let views = views_of(access, Principal { model, security_name: name.as_bytes(), level, context: b"" });
        views.is_some_and(|views| *views.write == View::of(&[&[]]))
    };
    access.managers.include(host) && communities_of(access, host).flat_map(|it| &it.security_name).any(writes_all)
}

fn communities_of(access: &Access, host: SocketAddr) -> impl Iterator<Item = &Community> {
    access.communities.iter().filter(move |community| community.senders.include(host))
}
