//! Creating, changing and deleting users (RFC 3414 §5), as `snmpusm` does.

use std::sync::Arc;

use super::snmp_modules;
use crate::smi::ErrorStatus::{InconsistentName, NoAccess, NoCreation, WrongLength, WrongValue};
use crate::smi::RowStatus::{self, Active, CreateAndGo, CreateAndWait, Destroy, NotInService, NotReady};
use crate::smi::{ErrorStatus, FromIndex, Octets, Oid, StorageType};
use crate::state::persistent::Persistent;
use crate::tree::{Change, Edit, Plan, Refusal};
use crate::usm::{AuthProtocol, Key, Keys, PrivProtocol, User, UserId, Users};

pub const CLONE_FROM: u32 = 4;
pub const AUTH_PROTOCOL: u32 = 5;
pub const AUTH_KEY: u32 = 6;
pub const OWN_AUTH_KEY: u32 = 7;
pub const PRIV_PROTOCOL: u32 = 8;
pub const PRIV_KEY: u32 = 9;
pub const OWN_PRIV_KEY: u32 = 10;
pub const PUBLIC: u32 = 11;
pub const STORAGE: u32 = 12;
pub const STATUS: u32 = 13;

/// Past this, no manager can add a user. Each change rewrites the whole file.
const MAX_USERS: usize = 10_000;

type UserEdit<'a> = Edit<'a, Arc<User>>;

pub fn plan(persistent: &Persistent, edit: &UserEdit) -> Result<Plan, Refusal> {
    let (id, saved) = (edit.index::<UserId>()?, persistent.get());
    let new = match with_status(id, edit, &saved.users)? {
        Some(user) => Some(Arc::new(with_columns(user, edit, &saved.users)?)),
        None => None,
    };
    let save = |user: Option<Arc<User>>| {
        persistent.update(move |saved| match user {
            Some(user) => _ = saved.users.insert(id, user),
            None => _ = saved.users.remove(&id),
        })
    };
    Ok(vec![Change::new(save(new), save(edit.row.cloned()))])
}

/// The user after the write to usmUserStatus, if any. A new one has no keys until it is cloned.
fn with_status(id @ (engine_id, name): UserId, edit: &UserEdit, users: &Users) -> Result<Option<User>, Refusal> {
    let new = |status| Ok(Some(User { status, ..User::new(id, Keys::default()) }));
    match (edit.row.map(|user| User::clone(user)), edit.value::<RowStatus>(STATUS)) {
        (_, Some(NotReady)) => Err(refuse(WrongValue, STATUS)),
        (Some(user), _) if user.storage == StorageType::ReadOnly => Err(ErrorStatus::NotWritable.into()),
        (Some(user), Some(Destroy)) if user.storage == StorageType::Permanent => Err(refuse(WrongValue, STATUS)),
        (_, Some(Destroy)) => Ok(None),
        (Some(_), Some(CreateAndGo | CreateAndWait)) => Err(Refusal::inconsistent(STATUS, "the user exists")),
        (Some(user), status) => Ok(Some(User { status: status.unwrap_or(user.status), ..user })),
        (None, _) if engine_id.len() < 5 || name.is_empty() || name.contains(&0) => Err(NoCreation.into()),
        (None, None) => Err(InconsistentName.into()),
        (None, Some(Active | NotInService)) => Err(Refusal::inconsistent(STATUS, "there is no such user")),
        (None, _) if users.len() >= MAX_USERS => Err(ErrorStatus::ResourceUnavailable.into()),
        (None, Some(CreateAndGo)) => new(Active),
        (None, Some(CreateAndWait)) => new(NotInService),
    }
}

/// The columns apply in the order of the table, so a new user's keys can be changed in the SET that clones them.
fn with_columns(mut user: User, edit: &UserEdit, users: &Users) -> Result<User, Refusal> {
    // A user is cloned only once. A later write to usmUserCloneFrom succeeds, and does nothing (RFC 3414).
    if let Some(row) = edit.value::<Oid>(CLONE_FROM).filter(|_| user.cloned_from.is_none()) {
        user.keys = named_by(&row, users).ok_or(refuse(InconsistentName, CLONE_FROM))?.keys.clone();
        user.cloned_from = Some(row);
    }
    if is_turned_off(edit, PRIV_PROTOCOL, [None, user.keys.priv_protocol()].map(PrivProtocol::oid))? {
        user.keys.privacy = None;
    }
    if is_turned_off(edit, AUTH_PROTOCOL, [None, user.keys.auth_protocol()].map(AuthProtocol::oid))? {
        user.keys.auth = None;
    }
    if user.keys.privacy.is_some() && user.keys.auth.is_none() {
        return Err(Refusal::inconsistent(AUTH_PROTOCOL, "privacy needs authentication"));
    }

    let is_requester = edit.request.user == Some(user.name);
    if let Some(column) =
        [OWN_AUTH_KEY, OWN_PRIV_KEY].into_iter().find(|&it| !is_requester && edit.value::<Octets>(it).is_some())
    {
        return Err(refuse(NoAccess, column));
    }
    // A change to a key that the user does not have succeeds, and does nothing.
    if let Some((hash, key)) = &mut user.keys.auth {
        change_key(key, *hash, edit, [AUTH_KEY, OWN_AUTH_KEY])?;
        if let Some((_, key)) = &mut user.keys.privacy {
            change_key(key, *hash, edit, [PRIV_KEY, OWN_PRIV_KEY])?;
        }
    }

    user.public = edit.value(PUBLIC).unwrap_or(user.public);
    let is_changeable = |storage| matches!(storage, StorageType::Volatile | StorageType::NonVolatile);
    match edit.value(STORAGE).filter(|&storage| storage != user.storage) {
        Some(storage) if is_changeable(storage) && is_changeable(user.storage) => Ok(User { storage, ..user }),
        Some(_) => Err(refuse(WrongValue, STORAGE)),
        None => Ok(user),
    }
}

/// The active user whose row has an instance of this name.
fn named_by<'a>(instance: &Oid, users: &'a Users) -> Option<&'a Arc<User>> {
    let mut index = instance.strip_prefix(&*snmp_modules(&[15, 1, 2, 2, 1]))?.get(1..)?;
    users.get(&UserId::decode(&mut index)?).filter(|user| index.is_empty() && user.status == Active)
}

/// A protocol can be set only to none, or to what it is. Any other would need a key that the agent does not have.
fn is_turned_off(edit: &UserEdit, column: u32, [none, present]: [Oid; 2]) -> Result<bool, Refusal> {
    match edit.value::<Oid>(column) {
        Some(given) if given != none && given != present => {
            Err(Refusal::inconsistent(column, "clone a user who has it"))
        }
        given => Ok(given == Some(none)),
    }
}

fn change_key(key: &mut Key, hash: AuthProtocol, edit: &UserEdit, columns: [u32; 2]) -> Result<(), Refusal> {
    for column in columns {
        if let Some(Octets(change)) = edit.value(column) {
            *key = hash.change_key(key, &change).ok_or(refuse(WrongLength, column))?;
        }
    }
    Ok(())
}

fn refuse(status: ErrorStatus, column: u32) -> Refusal {
    Refusal::from(status).in_column(column)
}
