//! The state file's part about port security. All of it is kept by link name, since an ifindex does not outlast a
//! reboot, or a port that is made again.

use std::collections::BTreeMap;
use std::fmt;

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Ports {
    pub policies: BTreeMap<String, Policy>,
    /// By the name of the primary port.
    pub backups: BTreeMap<String, Backup>,
    pub alarms: BTreeMap<String, Alarms>,
    /// The seconds over which all alarms count, if a manager has set them.
    pub alarm_timebase: Option<u32>,
    /// The slot numbers of the bridges whose ports have been given a setting.
    pub slots: BTreeMap<String, u32>,
}

impl Ports {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

/// Who may use a port, and what an intruder causes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Policy {
    pub mode: Mode,
    pub need_to_know: NeedToKnow,
    pub on_intrusion: Action,
    /// How many stations the list may hold.
    pub limit: usize,
    pub stations: Vec<Mac>,
    /// Whether an intruder has shut the port.
    pub tripped: bool,
}

impl Default for Policy {
    fn default() -> Self {
        let (mode, need_to_know, on_intrusion) = (Mode::Open, NeedToKnow::Off, Action::None);
        Self { mode, need_to_know, on_intrusion, limit: 1, stations: Vec::new(), tripped: false }
    }
}

/// In every mode but `Open` the port is locked, and only the listed stations pass.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Mode {
    Open,
    /// Each new station is listed. In a full list it replaces the one that has been silent for longest.
    LearnAlways,
    /// New stations are listed until the list is full. Then the mode becomes `Secure`.
    LearnUntilFull,
    Secure,
}

/// What a locked port sends out besides the frames for its stations.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum NeedToKnow {
    /// All that a bridge floods.
    Off,
    /// Nothing.
    Strict,
    Broadcasts,
    BroadcastsAndMulticasts,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Action {
    None,
    Shut,
    ShutForAWhile,
}

/// The port that takes over when a primary port loses its link.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Backup {
    pub port: String,
    pub phase: Phase,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Phase {
    /// The pair is named, and nothing is done about it.
    Off,
    /// The backup is held down.
    Standby,
    /// The backup has taken over, and the primary is held down.
    Tripped,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Alarms {
    pub traffic: Alarm,
    pub collisions: Alarm,
    pub errors: Alarm,
    pub broadcasts: Alarm,
    /// Which errors count, as the bits of rptrPortAlarmErrSource.
    pub error_sources: Option<u8>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Alarm {
    pub enabled: bool,
    /// `None` until a manager sets it.
    pub threshold: Option<u32>,
    /// Whether it takes the port down.
    pub shuts: bool,
}

/// A MAC address, which is saved and logged as `02:00:00:00:00:01`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Mac(pub [u8; 6]);

impl fmt::Display for Mac {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(&self.0.map(|octet| format!("{octet:02x}")).join(":"))
    }
}

impl From<Mac> for String {
    fn from(address: Mac) -> Self {
        address.to_string()
    }
}

impl TryFrom<String> for Mac {
    type Error = String;

    fn try_from(text: String) -> Result<Self, String> {
        hex::FromHex::from_hex(text.replace(':', "")).map(Self).map_err(|_| format!("{text:?} is not a MAC address"))
    }
}
