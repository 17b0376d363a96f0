//! The types of configuration values. Each refuses what makes no sense, so that the error has a line number.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use serde::{Deserialize, Deserializer, de};

/// Whether to serve the true values, or snmpd's where those differ and pollers depend on them.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Compat {
    None,
    Snmpd,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum IfIndex {
    Kernel,
    /// A name keeps its number, whatever number the kernel gives its link.
    Persistent,
}

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum IfDescr {
    /// The adapter's name for a PCI device, else the interface's.
    Hardware,
    Name,
}

/// How the ports of a bridge are numbered.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum BridgePorts {
    /// As in the spanning tree: from 1 on each bridge.
    Kernel,
    IfIndex,
}

/// What is served only on request.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, clap::ValueEnum, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum OptionalModule {
    /// Sun's system, process and performance objects
    Sun,
    /// Sun Management Center's trap subscription
    TrapSubscription,
    /// Each bridge as a hub, in SNMP-REPEATER-MIB
    Repeater,
    /// The host's processors, memory, disks and processes
    Host,
    /// The host objects of SGI's IRIX agent
    Sgi,
    /// Locked and backup bridge ports, in the MIBs of managed hubs
    PortSecurity,
}

/// How much of the module `host` a subagent leaves to snmpd. Each value includes those before it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum LeftToSnmpd {
    Nothing,
    /// What has an error flag: the memory group, laTable, dskTable, prTable and fileTable.
    Thresholds,
    /// The tables whose rows depend on lines such as `disk`, `ignoreDisk` and `diskio`.
    Disks,
    Everything,
}

/// Shell patterns for interface names.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(try_from = "Vec<String>")]
pub struct Patterns(Vec<glob::Pattern>);

impl Patterns {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.0.iter().map(glob::Pattern::as_str)
    }

    pub fn matches(&self, name: &str) -> bool {
        self.0.iter().any(|pattern| pattern.matches(name))
    }
}

impl TryFrom<Vec<String>> for Patterns {
    type Error = String;

    fn try_from(patterns: Vec<String>) -> Result<Self, String> {
        let parse = |pattern: &String| match pattern.trim() {
            // No link has such a name. In `protected_interfaces` it would leave the intended links unprotected.
            text if text.is_empty() || text.contains(char::is_whitespace) => {
                Err(format!("{text:?} is not one interface name; write a list such as [\"eth0\", \"veth*\"]"))
            }
            text => glob::Pattern::new(text).map_err(|error| format!("{text:?} is not a pattern: {}", error.msg)),
        };
        patterns.iter().map(parse).collect::<Result<_, _>>().map(Self)
    }
}

/// mibiisa's `newdevice`: what an interface is said to be, whatever the kernel says.
#[derive(Clone, Debug, PartialEq)]
pub struct NewDevice {
    pub name: String,
    pub if_type: i32,
    pub bits_per_second: u64,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct NewDevices(pub Vec<NewDevice>);

impl NewDevices {
    /// The last entry for the interface `name`, or else for that name without its unit number, as Solaris has it.
    pub fn get(&self, name: &str) -> Option<&NewDevice> {
        let named = |name: &str| self.0.iter().rfind(|device| device.name == name);
        named(name).or_else(|| named(name.trim_end_matches(|c: char| c.is_ascii_digit())))
    }
}

/// A length of time, at most `MAX_MS`: a number of seconds, or a text such as "90s" or "5m".
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Span<const MAX_MS: u64>(pub Duration);

impl<const MAX_MS: u64> FromStr for Span<MAX_MS> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (text, longest) = (text.trim(), Duration::from_millis(MAX_MS));
        let span = match text.parse() {
            Ok(seconds) => Duration::try_from_secs_f64(seconds).ok(),
            Err(_) => humantime::parse_duration(text).ok(),
        };
        span.filter(|span| *span <= longest).map(Self).ok_or_else(|| {
            let longest = humantime::format_duration(longest);
            format!("expected a time from 0 to {longest}, in seconds or with a unit (us, ms, s, m, h)")
        })
    }
}

impl<'de, const MAX_MS: u64> Deserialize<'de> for Span<MAX_MS> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor<const MAX_MS: u64>;

        impl<const MAX_MS: u64> de::Visitor<'_> for Visitor<MAX_MS> {
            type Value = Span<MAX_MS>;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("a number of seconds, or a time such as \"90s\"")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Self::Value, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_i64<E: de::Error>(self, seconds: i64) -> Result<Self::Value, E> {
                self.visit_str(&seconds.to_string())
            }

            fn visit_f64<E: de::Error>(self, seconds: f64) -> Result<Self::Value, E> {
                self.visit_str(&seconds.to_string())
            }
        }

        deserializer.deserialize_any(Visitor)
    }
}
