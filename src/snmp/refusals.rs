//! Why a message is refused, and telling of that. Anyone can send such messages, so the log lines, the traps and the
//! Reports that they cause are limited in rate.

use std::net::IpAddr;
use std::time::{Duration, Instant};

use tracing::warn;

use crate::smi::Counter;

#[derive(Clone, Copy, Debug, PartialEq, thiserror::Error)]
pub enum Denial {
    #[error("/etc/hosts.allow or /etc/hosts.deny shuts that host out")]
    HostsDeny,
    #[error("it is not among the managers")]
    Stranger,
    #[error("its community is unknown")]
    Community,
    #[error("the access list does not give its community to that host")]
    AccessList,
    #[error("its community names a context that does not exist")]
    CommunityContext,
    #[error("its user is unknown, or not active")]
    User,
    #[error("its user has no keys for that security level")]
    Level,
    #[error("its authentication passphrase or protocol is wrong")]
    Digest,
    #[error("it cannot be decrypted")]
    Decryption,
    #[error("its context does not exist")]
    Context,
    #[error("no access rule is for its sender, context and security level")]
    Rights,
    #[error("its community or user may not write that")]
    Write,
}

pub struct Refusals {
    lines: RateLimit,
    reports: RateLimit,
    /// How many refusals have not been logged since the last that was.
    suppressed: u64,
}

/// Allows a burst of events, and after it one in each interval.
struct RateLimit {
    burst: u32,
    interval: Duration,
    /// Each event moves this one interval on, and it may be at most a burst ahead of the clock.
    paid_until: Option<Instant>,
}

impl Denial {
    /// The denial for what one of USM's counters counts. Discovery and a clock that is off are no denials.
    pub fn counted_by(counter: Counter) -> Option<Self> {
        match counter {
            Counter::UnknownUserNames => Some(Self::User),
            Counter::UnsupportedSecLevels => Some(Self::Level),
            Counter::WrongDigests => Some(Self::Digest),
            Counter::DecryptionErrors => Some(Self::Decryption),
            _ => None,
        }
    }

    /// Whether it makes an authenticationFailure trap. The choice is snmpd's.
    pub fn is_authentication_failure(self) -> bool {
        use Denial::*;
        matches!(self, Stranger | Community | AccessList | CommunityContext | Digest | Rights)
    }
}

impl Default for Refusals {
    fn default() -> Self {
        let limit = |burst, interval| RateLimit { burst, interval, paid_until: None };
        Self { lines: limit(10, Duration::from_secs(6)), reports: limit(1000, Duration::from_millis(5)), suppressed: 0 }
    }
}

impl Refusals {
    /// Logs a refusal if the rate allows, and says whether it did.
    pub fn log(&mut self, sender: IpAddr, denial: Denial, now: Instant) -> bool {
        if !self.lines.allows(now) {
            self.suppressed += 1;
            return false;
        }
        match std::mem::take(&mut self.suppressed) {
            0 => warn!("refused a request from {sender}: {denial}"),
            suppressed => {
                warn!("refused a request from {sender}: {denial}; {suppressed} other refusals were not logged")
            }
        }
        true
    }

    /// Whether a denied sender gets a Report. Sending one costs more than all the checks before it, so answering every
    /// message of a flood would leave a real manager's requests to overflow the socket's buffer.
    pub fn may_report(&mut self, now: Instant) -> bool {
        self.reports.allows(now)
    }
}

impl RateLimit {
    fn allows(&mut self, now: Instant) -> bool {
        let paid_until = self.paid_until.map_or(now, |until| until.max(now)) + self.interval;
        let is_allowed = paid_until <= now + self.burst * self.interval;
        if is_allowed {
            self.paid_until = Some(paid_until);
        }
        is_allowed
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_are_told_at_once_and_then_ten_a_minute() {
        let (mut refusals, start) = (Refusals::default(), Instant::now());
        let mut told = |seconds: std::ops::Range<u64>| {
            let moments = seconds.flat_map(|second| [start + Duration::from_secs(second); 100]);
            moments.filter(|&now| refusals.log([127, 0, 0, 1].into(), Denial::Community, now)).count()
        };
        assert_eq!([told(0..1), told(1..61), told(3600..3601)], [10, 10, 10]);
    }
}
