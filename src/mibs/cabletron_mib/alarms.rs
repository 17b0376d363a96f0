//! The task that compares what each port has received in one timebase with its thresholds.

use std::collections::HashMap;
use std::time::{Duration, Instant};

use tracing::warn;

use super::traps;
use crate::cache::Counters;
use crate::kernel::ethtool::Statistic::{self, AlignmentErrors, FcsErrors, LateCollisions, TooLong};
use crate::mibs::etherlike_mib::counts::{self, Counts};
use crate::mibs::port_security::{self, SecuredPort};
use crate::mibs::{Host, if_mib};
use crate::state::ports::{Alarm, Alarms, Ports};

pub const MIN_TIMEBASE: u32 = 10;
/// The bits of rptrPortAlarmErrSource whose errors Linux counts. It has no counter of runts, which are bit 1.
const ERROR_SOURCES: [(u8, Statistic); 4] =
    [(1 << 0, FcsErrors), (1 << 2, LateCollisions), (1 << 3, AlignmentErrors), (1 << 5, TooLong)];

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Traffic,
    Collisions,
    Errors,
    Broadcasts,
}

impl Kind {
    pub const ALL: [Self; 4] = [Self::Traffic, Self::Collisions, Self::Errors, Self::Broadcasts];

    pub fn of(self, mut alarms: Alarms) -> Alarm {
        *self.within(&mut alarms)
    }

    pub fn within(self, alarms: &mut Alarms) -> &mut Alarm {
        match self {
            Self::Traffic => &mut alarms.traffic,
            Self::Collisions => &mut alarms.collisions,
            Self::Errors => &mut alarms.errors,
            Self::Broadcasts => &mut alarms.broadcasts,
        }
    }

    /// For errors it is a percentage of the good packets, and otherwise a count.
    pub fn threshold(self, alarms: Alarms) -> u32 {
        self.of(alarms).threshold.unwrap_or(if self == Self::Errors { 10 } else { 1000 })
    }
}

pub fn countable_errors() -> u8 {
    ERROR_SOURCES.iter().map(|(bit, _)| bit).sum()
}

pub fn error_sources(alarms: Alarms) -> u8 {
    alarms.error_sources.unwrap_or(countable_errors())
}

pub fn timebase(saved: &Ports) -> u32 {
    saved.alarm_timebase.unwrap_or(MIN_TIMEBASE).max(MIN_TIMEBASE)
}

/// A port's totals at one moment.
#[derive(Clone, Copy, Default)]
struct Sample {
    packets: u64,
    collisions: u64,
    errors: u64,
    broadcasts: u64,
    /// Two samples can be compared only if these are equal: the settings, and when the counters last started afresh.
    basis: (Alarms, Option<Instant>),
}

impl Sample {
    fn new(port: &SecuredPort, traffic: &Counters, errors: &Counts) -> Self {
        let count = |statistic| errors.get(&port.link, statistic).unwrap_or(0);
        let sources = ERROR_SOURCES.into_iter().filter(|(bit, _)| error_sources(port.alarms) & bit != 0);
        Self {
            packets: traffic.rx_packets,
            collisions: count(Statistic::Collisions),
            errors: sources.map(|(_, statistic)| count(statistic)).fold(0, u64::wrapping_add),
            broadcasts: traffic.received.broadcast,
            basis: (port.alarms, traffic.discontinuity.max(port.link.appeared)),
        }
    }

    /// The enabled alarms whose thresholds were passed since `earlier`.
    fn alarms_since(self, earlier: Self) -> impl Iterator<Item = Kind> {
        let (alarms, _) = self.basis;
        let rise = move |total: fn(Self) -> u64| u128::from(total(self).saturating_sub(total(earlier)));
        Kind::ALL.into_iter().filter(move |&kind| {
            let threshold = u128::from(kind.threshold(alarms));
            let passed = match kind {
                Kind::Traffic => rise(|it| it.packets) > threshold,
                Kind::Collisions => rise(|it| it.collisions) > threshold,
                Kind::Errors => rise(|it| it.errors) * 100 > threshold * rise(|it| it.packets),
                Kind::Broadcasts => rise(|it| it.broadcasts) > threshold,
            };
            passed && kind.of(alarms).enabled && self.basis == earlier.basis
        })
    }
}

/// The timebase while any alarm is enabled.
fn period(host: &Host) -> Option<Duration> {
    let saved = &host.store.get().port_security;
    saved.alarms.values().copied().any(is_armed).then(|| Duration::from_secs(timebase(saved).into()))
}

fn is_armed(alarms: Alarms) -> bool {
    Kind::ALL.iter().any(|kind| kind.of(alarms).enabled)
}

pub async fn watch(host: Host) {
    let mut wakeups = host.caches.wakeup.subscribe();
    loop {
        let current = period(&host);
        let changed = async {
            while period(&host) == current {
                _ = wakeups.changed().await;
            }
        };
        tokio::select! {
            () = changed => {}
            () = sample_every(&host, current.unwrap_or_default()), if current.is_some() => {}
        }
    }
}

async fn sample_every(host: &Host, period: Duration) {
    let (wakeup, errors) = (&host.caches.wakeup, counts::errors(host));
    let (mut earlier, mut last_read) = (HashMap::<u32, Sample>::new(), Instant::now());
    loop {
        let (ports, errors) = (wakeup.fetch(&port_security::ports(host)).await, wakeup.fetch_exact(&errors).await);
        let (traffic, errors) = (wakeup.fetch_exact(&if_mib::counters(host)).await, errors.unwrap_or_default());
        // A count over a much longer time, as after a stall, would pass thresholds that the port has kept to.
        if std::mem::replace(&mut last_read, Instant::now()).elapsed() > period + period / 10 {
            earlier.clear();
        }
        let mut samples = HashMap::new();
        for port in ports.iter().flat_map(|all| all.iter()).filter(|port| is_armed(port.alarms)) {
            let Some(traffic) = traffic.as_ref().and_then(|all| all.get(port.link.index)) else { continue };
            let sample = Sample::new(port, traffic, &errors);
            for kind in earlier.get(&port.link.index).into_iter().flat_map(|earlier| sample.alarms_since(*earlier)) {
                raise(host, port, kind).await;
            }
            samples.insert(port.link.index, sample);
        }
        earlier = samples;
        tokio::time::sleep_until((last_read + period).into()).await;
    }
}

async fn raise(host: &Host, port: &SecuredPort, kind: Kind) {
    let (name, what) = (&port.link.label, format!("{kind:?}").to_lowercase());
    traps::post_alarm(host, port, kind);
    if kind.of(port.alarms).shuts && port.may_be_changed(host) {
        match port_security::set_up(host, port, false).await {
            Ok(()) => warn!("{name} passed its threshold for {what}, and was shut"),
            Err(cause) => warn!("{name} passed its threshold for {what}, and could not be shut: {cause}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_alarm_needs_more_than_its_threshold_and_errors_are_a_percentage() {
        let alarm = Alarm { enabled: true, threshold: Some(5), shuts: false };
        let basis = (Alarms { collisions: alarm, errors: alarm, broadcasts: alarm, ..Alarms::default() }, None);
        let earlier = Sample { basis, ..Sample::default() };
        let at_limit = Sample { packets: 2000, collisions: 5, errors: 100, broadcasts: 5, basis };
        let above = Sample { collisions: 6, errors: 101, broadcasts: 6, ..at_limit };
        let raised = |later: Sample, earlier| Vec::from_iter(later.alarms_since(earlier));
        assert_eq!(raised(at_limit, earlier), []);
        assert_eq!(raised(above, earlier), [Kind::Collisions, Kind::Errors, Kind::Broadcasts]);
        assert_eq!(raised(earlier, above), [], "counters that fell");
        assert_eq!(raised(Sample { basis: (basis.0, Some(Instant::now())), ..above }, earlier), []);
    }
}
