//! usmUserTable (RFC 3414 §5). No key can be read from it.

use std::sync::Arc;

use super::snmp_modules;
use super::user_writes::{self, *};
use crate::smi::{Octets, Oid, RowStatus, ShortString, StorageType, Text, WriteOnly};
use crate::source::Source;
use crate::state::persistent::Persistent;
use crate::text::printable;
use crate::tree::{Editor, Table, WriteGroup};
use crate::usm::{AuthProtocol, PrivProtocol, User};

pub fn table(persistent: &Persistent) -> Table<Arc<User>> {
    let (read, written) = (persistent.clone(), persistent.clone());
    let saved = Source::new("the persistent file", move |_| Ok(read.get()));
    let users = saved.map(|saved| Vec::from_iter(saved.users.values().cloned()));
    let editor = Editor::new(WriteGroup::Agent, move |edit| user_writes::plan(&written, edit));
    Table::new("usmUserTable", snmp_modules(&[15, 1, 2, 2]), &users, |user: &Arc<User>| user.id())
        .column(3, "usmUserSecurityName", |user| Text::new(&printable(&user.security_name)))
        .column(CLONE_FROM, "usmUserCloneFrom", |_| Oid::zero_dot_zero())
        .editable::<Oid>(&editor)
        .column(AUTH_PROTOCOL, "usmUserAuthProtocol", |user| AuthProtocol::oid(user.keys.auth_protocol()))
        .note("It can only be turned off.")
        .editable::<Oid>(&editor)
        .column(AUTH_KEY, "usmUserAuthKeyChange", |_| WriteOnly)
        .editable::<Octets>(&editor)
        .column(OWN_AUTH_KEY, "usmUserOwnAuthKeyChange", |_| WriteOnly)
        .editable::<Octets>(&editor)
        .column(PRIV_PROTOCOL, "usmUserPrivProtocol", |user| PrivProtocol::oid(user.keys.priv_protocol()))
        .note("It can only be turned off.")
        .editable::<Oid>(&editor)
        .column(PRIV_KEY, "usmUserPrivKeyChange", |_| WriteOnly)
        .editable::<Octets>(&editor)
        .column(OWN_PRIV_KEY, "usmUserOwnPrivKeyChange", |_| WriteOnly)
        .editable::<Octets>(&editor)
        .column(PUBLIC, "usmUserPublic", |user| Octets::new(&user.public))
        .editable::<ShortString>(&editor)
        .column(STORAGE, "usmUserStorageType", |user| user.storage)
        .editable::<StorageType>(&editor)
        .column(STATUS, "usmUserStatus", |user| user.status)
        .editable::<RowStatus>(&editor)
}
