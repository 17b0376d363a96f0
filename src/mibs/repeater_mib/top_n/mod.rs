//! The top-N port reports (RFC 2108), which rank ports by how much one counter grows over an interval.
//!
//! A manager requests a report in `control_table`, which takes a first sample. When the time is up, a task here takes a
//! second, and `port_table` serves the ranking.

mod control_table;
mod port_table;
mod report;

use std::cell::RefCell;
use std::rc::Rc;
use std::sync::Arc;
use std::time::{Duration, Instant};

pub use control_table::control_table;
pub use port_table::port_table;
use report::{Phase, Report};

use super::{PortCounters, Repeaters};
use crate::cache::Transition;
use crate::mibs::{Host, Tasks};
use crate::source::{Source, Wakeup};

/// All reports, by rising index. Cloning gives another handle.
#[derive(Clone)]
struct Reports {
    all: Rc<RefCell<Arc<Vec<Report>>>>,
    wakeup: Wakeup,
}

impl Reports {
    fn of(host: &Host) -> Self {
        host.keep(|host| Self { all: Rc::default(), wakeup: host.caches.wakeup.clone() })
    }

    fn all(&self) -> Arc<Vec<Report>> {
        self.all.borrow().clone()
    }

    fn source(&self) -> Source<Vec<Report>> {
        let this = self.clone();
        Source::new("kmibd's memory", move |_| Ok(this.all()))
    }

    /// Adds, replaces or with `None` removes a report.
    fn put(&self, index: u16, report: Option<Report>) {
        let mut all = self.all.borrow_mut();
        let all = Arc::make_mut(&mut all);
        all.retain(|other| other.index != index);
        all.extend(report);
        all.sort_by_key(|report| report.index);
        self.wakeup.wake();
    }
}

pub fn start(host: &Host, tasks: &mut Tasks) {
    let reports = Reports::of(host);
    host.monitor.observe(move |&Transition { old, new, .. }| {
        let Some(gone) = old.filter(|old| new.is_none_or(|new| !new.shown || new.index != old.index)) else { return };
        for report in reports.all().iter().filter(|report| report.is_active() && report.repeater == gone.index) {
            reports.put(report.index, Some(report.clone().suspended(Instant::now())));
        }
    });
    tasks.spawn_local(meet_deadlines(host.clone()));
}

/// Finishes each report when its interval ends, and removes rows that have been out of service for too long.
async fn meet_deadlines(host: Host) {
    let (reports, repeaters) = (Reports::of(&host), Repeaters::new(&host));
    let (counters, mut wakeups) = (PortCounters::new(&host, &repeaters), host.caches.wakeup.subscribe());
    loop {
        let all = reports.all();
        let next = all.iter().filter_map(|report| Some((report.deadline()?, report))).min_by_key(|(due, _)| *due);
        match next {
            Some((due, report)) if due <= Instant::now() && report.is_active() => {
                let sample =
                    host.caches.wakeup.fetch_exact(&report::samples(&repeaters, &counters, report.counter)).await;
                // A manager may have changed the report meanwhile.
                if Arc::ptr_eq(&all, &reports.all()) {
                    reports.put(report.index, Some(report.clone().finished(sample.as_deref())));
                }
            }
            Some((due, report)) if due <= Instant::now() => reports.put(report.index, None),
            _ => {
                let pause = next.map_or(Duration::MAX, |(due, _)| due.saturating_duration_since(Instant::now()));
                _ = tokio::time::timeout(pause, wakeups.changed()).await;
            }
        }
    }
}
