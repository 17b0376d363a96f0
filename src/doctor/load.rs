//! Is snmpd spending CPU time on tables that we serve?

use std::time::{Duration, Instant};

use super::Finding;
use super::Status::{Ok, Warning};
use super::snmpd::Snmpd;

/// snmpd reloads its interface tables every 3 s, asked or not.
const SAMPLE: Duration = Duration::from_millis(3200);
const WORTH_MENDING_PERCENT: f64 = 1.0;

pub fn check(snmpd: &Snmpd) -> Finding {
    if !snmpd.loads("ifTable") {
        return Finding::new("master-load", Ok, "snmpd runs without the modules that kmibd replaces");
    }
    let ticks = || snmpd.process.stat().map_or(0, |stat| stat.utime + stat.stime);
    let (before, start) = (ticks(), Instant::now());
    std::thread::sleep(SAMPLE);
    let seconds = ticks().saturating_sub(before) as f64 / procfs::ticks_per_second() as f64;
    let percent = 100.0 * seconds / start.elapsed().as_secs_f64();
    let message = format!("snmpd still refreshes its own copies of kmibd's tables, and uses {percent:.1}% of a core");
    if percent < WORTH_MENDING_PERCENT {
        return Finding::new("master-load", Ok, message);
    }
    Finding::new("master-load", Warning, message).remedy([
        "install -D -m 644 -t /etc/systemd/system/snmpd.service.d /usr/share/kmibd/drop-ins/snmpd-lean.conf",
        "systemctl daemon-reload && systemctl restart snmpd",
    ])
}
