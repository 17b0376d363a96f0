//! The content of the state file.
//!
//! A new field with a default needs no new version. Any other change does, with a migration in [`State::parse`].

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use serde::{Deserialize, Serialize};

use super::ports::Ports;

const VERSION: u32 = 1;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct State {
    /// ifAlias, by interface name: an ifindex does not outlast a reboot.
    pub aliases: BTreeMap<String, String>,
    /// ifLinkUpDownTrapEnable, by interface name.
    pub link_traps: BTreeMap<String, bool>,
    /// Links that were shut over SNMP and are to come up again.
    pub reverts: Vec<Revert>,
    /// The standalone agent's own objects, by name.
    pub agent: BTreeMap<String, Written>,
    pub subscriptions: Vec<Subscription>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub if_indexes: Option<IfIndexes>,
    #[serde(skip_serializing_if = "Ports::is_empty")]
    pub port_security: Ports,
    /// Fields that a later release has added. They are written back, so that a downgrade and upgrade loses nothing.
    #[serde(flatten)]
    unknown: BTreeMap<String, serde_json::Value>,
}

/// When to bring up again a link that a SET took down (`revert_admin_down_after`).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Revert {
    /// The other fields mean something only within this boot.
    pub boot_id: String,
    /// The kernel's, which stays with the link if it is renamed.
    pub ifindex: u32,
    /// Milliseconds since boot.
    pub due_ms: u64,
}

/// The numbers of `if_index = "persistent"`. `kernel::if_index` gives the meaning of each field.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct IfIndexes {
    pub last: u32,
    pub names: Vec<NamedIndex>,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct NamedIndex {
    pub name: String,
    pub index: u32,
    #[serde(default)]
    pub kernel_index: u32,
    #[serde(default)]
    pub lasting: bool,
}

/// A value that a manager has written over a configured one. It holds until the configured one changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Written {
    pub value: String,
    pub configured: String,
}

/// A trap subscription. It holds no community, since others may read the file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Subscription {
    pub destination: SocketAddr,
    pub requester: IpAddr,
    /// As it was written to clientRegistrar.
    pub text: String,
    /// As jobAdder and jobRemover have left it.
    pub taglist: Vec<IpAddr>,
    /// Milliseconds since 1970, or `None` for never.
    pub expires_ms: Option<u64>,
}

/// An update that sets the entry for `name` in one of the state's maps, or with `None` removes it.
pub fn by_name<T>(
    map: fn(&mut State) -> &mut BTreeMap<String, T>,
    name: &str,
    value: Option<T>,
) -> impl FnOnce(&mut State) + use<T> {
    let name = name.to_owned();
    move |state| match value {
        Some(value) => drop(map(state).insert(name, value)),
        None => drop(map(state).remove(&name)),
    }
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Debug, thiserror::Error)]
pub enum FormatError {
    #[error("it has format version {0}, and this release reads up to {VERSION}")]
    Newer(u32),
    #[error(transparent)]
    Damaged(#[from] serde_json::Error),
}

impl State {
    pub fn parse(bytes: &[u8]) -> Result<Self, FormatError> {
        let text = crate::text::decode_file(bytes);
        match serde_json::from_str::<Versioned<()>>(&text)?.version {
            ..=VERSION => Ok(serde_json::from_str::<Versioned<Self>>(&text)?.content),
            newer => Err(FormatError::Newer(newer)),
        }
    }

    pub fn to_json(&self) -> serde_json::Result<String> {
        serde_json::to_string_pretty(&Versioned { version: VERSION, content: self }).map(|json| json + "\n")
    }
}
