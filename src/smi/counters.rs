//! What an agent counts about its own messages (RFC 3412 to 3414, RFC 3418). `snmp` counts, and `mibs` reads.

use std::cell::Cell;

use super::{Oid, mib2, oid};

/// Up to 32, each number is the counter's sub-identifier in the `snmp` group. The others are SNMPv3's.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counter {
    InPkts = 1,
    OutPkts = 2,
    InBadVersions = 3,
    InBadCommunityNames = 4,
    InBadCommunityUses = 5,
    InAsnParseErrs = 6,
    InTooBigs = 8,
    InNoSuchNames = 9,
    InBadValues = 10,
    InReadOnlys = 11,
    InGenErrs = 12,
    InTotalReqVars = 13,
    InTotalSetVars = 14,
    InGetRequests = 15,
    InGetNexts = 16,
    InSetRequests = 17,
    InGetResponses = 18,
    InTraps = 19,
    OutTooBigs = 20,
    OutNoSuchNames = 21,
    OutBadValues = 22,
    OutGenErrs = 24,
    OutGetRequests = 25,
    OutGetNexts = 26,
    OutSetRequests = 27,
    OutGetResponses = 28,
    OutTraps = 29,
    SilentDrops = 31,
    ProxyDrops = 32,

    UnknownSecurityModels,
    InvalidMsgs,
    UnknownPduHandlers,
    UnavailableContexts,
    UnknownContexts,
    UnsupportedSecLevels,
    NotInTimeWindows,
    UnknownUserNames,
    UnknownEngineIds,
    WrongDigests,
    DecryptionErrors,
}

impl Counter {
    /// The OID of the counter's group, and its number there.
    pub fn place(self) -> (Oid, u32) {
        let snmp_modules = |arcs: &[u32]| oid![1, 3, 6, 1, 6, 3].join(arcs);
        let (mpd, target, usm) = (snmp_modules(&[11, 2, 1]), snmp_modules(&[12, 1]), snmp_modules(&[15, 1, 1]));
        match self {
            Self::UnknownSecurityModels => (mpd, 1),
            Self::InvalidMsgs => (mpd, 2),
            Self::UnknownPduHandlers => (mpd, 3),
            Self::UnavailableContexts => (target, 4),
            Self::UnknownContexts => (target, 5),
            Self::UnsupportedSecLevels => (usm, 1),
            Self::NotInTimeWindows => (usm, 2),
            Self::UnknownUserNames => (usm, 3),
            Self::UnknownEngineIds => (usm, 4),
            Self::WrongDigests => (usm, 5),
            Self::DecryptionErrors => (usm, 6),
            _ => (mib2![11], self as u32),
        }
    }

    /// The name under which a Report carries it.
    pub fn instance(self) -> Oid {
        let (group, number) = self.place();
        group.join(&[number, 0])
    }
}

pub struct Counters([Cell<u64>; Counter::DecryptionErrors as usize]);

impl Default for Counters {
    fn default() -> Self {
        Self([const { Cell::new(0) }; _])
    }
}

impl Counters {
    pub fn get(&self, counter: Counter) -> u64 {
        self.0[counter as usize - 1].get()
    }

    pub fn add(&self, counter: Counter, amount: usize) {
        self.0[counter as usize - 1].update(|count| count.wrapping_add(amount as u64));
    }

    pub fn count(&self, counter: Counter) {
        self.add(counter, 1);
    }
}
