//! An SNMP engine's identity and its clock, by which USM refuses a message that is replayed (RFC 3414 §2.2).

use std::time::Instant;

use crate::smi::ShortString;

/// How many seconds a message's time may differ from the engine's.
const TIME_WINDOW: u32 = 150;

/// snmpEngineBoots and snmpEngineTime: how often an engine has started, and how many seconds ago it last did.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub boots: u32,
    pub time: u32,
}

/// This agent's own engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LocalEngine {
    pub id: ShortString,
    pub boots: u32,
    pub started: Instant,
}

impl Clock {
    /// Where both numbers stop. An engine whose boots are here accepts no authenticated message any more.
    pub const MAX: u32 = i32::MAX as u32;

    /// Whether an engine with this clock takes a message that shows `claimed` (RFC 3414 §3.2, step 7a).
    pub fn accepts(self, claimed: Self) -> bool {
        self.boots < Self::MAX && claimed.boots == self.boots && claimed.time.abs_diff(self.time) <= TIME_WINDOW
    }

    /// What this clock shows once the time from `read_at` to `now` has passed.
    pub fn advanced(self, read_at: Instant, now: Instant) -> Self {
        let time = u64::from(self.time) + now.saturating_duration_since(read_at).as_secs();
        Self { time: time.min(Self::MAX.into()) as u32, ..self }
    }
}

impl LocalEngine {
    pub fn clock(&self, now: Instant) -> Clock {
        Clock { boots: self.boots, time: 0 }.advanced(self.started, now)
    }
}

/// A number that nobody can guess.
pub fn random() -> u64 {
    getrandom::u64().expect("Linux always has random numbers")
}
