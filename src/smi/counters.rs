//! What an agent counts about its own messages (RFC 3418, RFC 1213 §6.11). The protocol counts, and SNMPv2-MIB reads.

use std::cell::Cell;

/// Each number is the counter's sub-identifier in the `snmp` group.
#[derive(Clone, Copy, Debug)]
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
}

#[derive(Default)]
pub struct Counters([Cell<u64>; Counter::ProxyDrops as usize]);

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
