//! A user: one row of usmUserTable.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{AuthProtocol, Key, PrivProtocol};
use crate::smi::{Oid, RowStatus, ShortString, StorageType, enumeration};

enumeration! {
    /// How well a message is protected.
    pub enum Level {
        NoAuth = 1 "noAuthNoPriv",
        Auth = 2 "authNoPriv",
        Priv = 3 "authPriv",
    }
}

/// The engine that a user's keys are for, and the user's name.
pub type UserId = (ShortString, ShortString);

/// In the order of usmUserTable.
pub type Users = BTreeMap<UserId, Arc<User>>;

#[derive(Clone, PartialEq)]
pub struct User {
    pub engine_id: ShortString,
    pub name: ShortString,
    /// What the access rules call this user. It is the name, unless a saved line says otherwise.
    pub security_name: ShortString,
    pub keys: Keys,
    pub status: RowStatus,
    pub storage: StorageType,
    /// The row that a manager copied the keys from.
    pub cloned_from: Option<Oid>,
    /// usmUserPublic, which a manager writes along with a key, to see later whether the change was made.
    pub public: ShortString,
}

/// Localized keys, each with its protocol.
#[derive(Clone, Default, PartialEq)]
pub struct Keys {
    pub auth: Option<(AuthProtocol, Key)>,
    pub privacy: Option<(PrivProtocol, Key)>,
}

impl User {
    pub fn new((engine_id, name): UserId, keys: Keys) -> Self {
        let (status, storage, public) = (RowStatus::Active, StorageType::NonVolatile, ShortString::default());
        Self { engine_id, name, security_name: name, keys, status, storage, cloned_from: None, public }
    }

    pub fn id(&self) -> UserId {
        (self.engine_id, self.name)
    }
}

impl Keys {
    pub fn auth_protocol(&self) -> Option<AuthProtocol> {
        self.auth.as_ref().map(|(hash, _)| *hash)
    }

    pub fn priv_protocol(&self) -> Option<PrivProtocol> {
        self.privacy.as_ref().map(|(cipher, _)| *cipher)
    }

    /// The highest level that these keys can give.
    pub fn level(&self) -> Level {
        match (&self.auth, &self.privacy) {
            (None, _) => Level::NoAuth,
            (Some(_), None) => Level::Auth,
            (Some(_), Some(_)) => Level::Priv,
        }
    }
}
