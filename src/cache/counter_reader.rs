//! Reads the links' counters, even while a sleeping driver holds RTNL, the kernel's lock on all links.
//!
//! Netlink and ethtool both need that lock. If they do not answer in time, the totals come from /proc/net/dev, which
//! does not, and the drivers' last counts stay.

use std::io;
use std::sync::Arc;
use std::sync::mpsc::{Receiver, TryRecvError, channel};
use std::time::{Duration, Instant};

use super::{Interface, Links, PerLink, Survey};
use crate::kernel::ethtool::Statistic::{self, BroadcastIn, BroadcastOut, MulticastIn, MulticastOut};
use crate::kernel::ethtool::{Ethtool, Statistics};
use crate::kernel::link_stats::{self, LinkStats};

/// How long a call that needs RTNL is waited for.
const TIMEOUT: Duration = Duration::from_millis(200);
/// A driver that takes this long, this many times in a row, is not asked again: it would slow every poll down.
const SLOW: Duration = Duration::from_millis(10);
const SLOW_STREAK: u8 = 5;

pub const GROUPS: [Statistic; 4] = [MulticastIn, BroadcastIn, MulticastOut, BroadcastOut];

/// A driver's counts of packets to group addresses.
#[derive(Clone)]
pub struct DriverCounts {
    pub statistics: Statistics,
    slow_streak: u8,
}

impl DriverCounts {
    fn ask(ethtool: &mut Ethtool, link: &Interface, earlier: Option<&Self>) -> io::Result<Self> {
        let started = Instant::now();
        let statistics = ethtool.statistics(link, &GROUPS, earlier.map(|earlier| &earlier.statistics))?;
        let streak = earlier.map_or(0, |earlier| earlier.slow_streak).saturating_add(1);
        Ok(Self { statistics, slow_streak: if started.elapsed() < SLOW { 0 } else { streak } })
    }

    pub fn is_too_slow(&self) -> bool {
        self.slow_streak >= SLOW_STREAK
    }
}

#[derive(Default)]
pub struct CounterReader {
    dump: TimedCall<io::Result<Vec<(u32, LinkStats)>>>,
    survey: TimedCall<io::Result<Survey<DriverCounts>>>,
    last_survey: Arc<Survey<DriverCounts>>,
}

impl CounterReader {
    /// The last answers of the drivers of `adapters`: fresh ones, unless they take too long.
    pub fn driver_counts(&mut self, adapters: Vec<Arc<Interface>>) -> Arc<Survey<DriverCounts>> {
        if adapters.is_empty() {
            return Arc::default();
        }
        self.last_survey = self.survey.late().and_then(Result::ok).map_or(self.last_survey.clone(), Arc::new);
        let earlier = self.last_survey.clone();
        if let Some(Ok(survey)) = self.survey.call(move || Survey::take(&adapters, Some(&earlier), DriverCounts::ask)) {
            self.last_survey = Arc::new(survey);
        }
        self.last_survey.clone()
    }

    pub fn totals(&mut self, links: &Links) -> io::Result<PerLink<LinkStats>> {
        self.dump.late();
        if let Some(dump) = self.dump.call(link_stats::dump) {
            return dump.map(PerLink::from_iter);
        }
        let named = link_stats::by_name()?;
        Ok(links.all().filter_map(|link| Some((link.index, *named.get(&link.name)?))).collect())
    }
}

/// Makes a call on a worker of its own, and leaves it there if it stalls.
struct TimedCall<T> {
    stalled: Option<Receiver<T>>,
}

impl<T> Default for TimedCall<T> {
    fn default() -> Self {
        Self { stalled: None }
    }
}

impl<T: Send + 'static> TimedCall<T> {
    /// `None` if the call stalls, or at once if an earlier one has and [`Self::late`] has not seen it end.
    fn call(&mut self, call: impl FnOnce() -> T + Send + 'static) -> Option<T> {
        if self.stalled.is_some() {
            return None;
        }
        let (sender, receiver) = channel();
        tokio::task::spawn_blocking(move || _ = sender.send(call()));
        receiver.recv_timeout(TIMEOUT).map_err(|_| self.stalled = Some(receiver)).ok()
    }

    /// The outcome of the call that stalled, if it has ended.
    fn late(&mut self) -> Option<T> {
        let outcome = self.stalled.as_ref()?.try_recv();
        self.stalled.take_if(|_| !matches!(outcome, Err(TryRecvError::Empty)));
        outcome.ok()
    }
}
