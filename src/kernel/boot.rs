//! Time since boot, which outlives a process and ignores the wall clock.

use std::time::Duration;

use nix::time::{ClockId, clock_gettime};

pub fn uptime() -> Duration {
    clock_gettime(ClockId::CLOCK_BOOTTIME).map(Duration::from).unwrap_or_default()
}

/// A text that differs from one boot to the next.
pub fn id() -> String {
    std::fs::read_to_string("/proc/sys/kernel/random/boot_id").unwrap_or_default().trim().to_owned()
}
