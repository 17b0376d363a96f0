//! What snmpd does with a sender's address besides its access rules: TCP Wrappers, and the log of `-a`.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::net::IpAddr;
use std::os::unix::fs::MetadataExt;
use std::time::{Duration, Instant};

use tracing::{error, info, warn};

use crate::config::snmpd::{Findings, Wrappers};

/// snmpd reads hosts.allow and hosts.deny for every datagram, so people expect an edit to count without a reload.
/// We look for one this often, while requests come.
const LOOK_AGAIN: Duration = Duration::from_secs(1);
/// When `-a` has logged so many hosts, it forgets them all.
const MAX_MANAGERS: usize = 4096;

/// Tells one version of each file from another.
type Stamps = [Option<(u64, u64, i64, i64)>; 2];

pub struct Gate {
    wrappers: RefCell<Wrappers>,
    stamps: Cell<Stamps>,
    next_look: Cell<Instant>,
    /// The hosts that have been logged. `None` without `-a`.
    managers: Option<RefCell<HashSet<IpAddr>>>,
}

impl Gate {
    pub fn read(logs_managers: bool, findings: &mut Findings) -> Self {
        Self {
            stamps: Cell::new(stamps()),
            wrappers: RefCell::new(Wrappers::read(findings)),
            next_look: Cell::new(Instant::now()),
            managers: logs_managers.then(RefCell::default),
        }
    }

    pub fn shuts_out(&self, sender: IpAddr, now: Instant) -> bool {
        if now >= self.next_look.get() {
            self.next_look.set(now + LOOK_AGAIN);
            if self.stamps.replace(stamps()) != self.stamps.get() {
                self.read_again();
            }
        }
        self.wrappers.borrow().shut_out(sender)
    }

    pub fn note_manager(&self, sender: IpAddr) {
        let Some(mut logged) = self.managers.as_ref().map(RefCell::borrow_mut) else { return };
        if logged.len() >= MAX_MANAGERS {
            logged.clear();
        }
        if logged.insert(sender) {
            info!("received a request from {sender}");
        }
    }

    fn read_again(&self) {
        let mut findings = Findings::default();
        let wrappers = Wrappers::read(&mut findings);
        findings.warnings().for_each(|warning| warn!("{warning}"));
        match findings.refusals.first() {
            Some(refusal) => error!("{refusal}; keeping the old rules of hosts.allow and hosts.deny"),
            None => _ = self.wrappers.replace(wrappers),
        }
    }
}

fn stamps() -> Stamps {
    let stamp = |file: std::fs::Metadata| (file.ino(), file.size(), file.ctime(), file.ctime_nsec());
    Wrappers::FILES.map(|path| std::fs::metadata(path).ok().map(stamp))
}
