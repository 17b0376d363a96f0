//! The speed that the tun driver reports until someone sets one. Pollers would raise an alarm at 90% of it.
//!
//! The speeds of taps and veths are made up too. But snmpd serves the speed of every link with Ethernet framing, so
//! graphs and thresholds already rest on those, and they stay.

use std::fs;
use std::sync::LazyLock;

use crate::kernel::link::{Kind, Link};

/// The first release of Linux whose tun says 10 Gb/s, and not 10 Mb/s.
const FASTER_SINCE: (u32, u32) = (6, 2);

/// `speed` is in Mb/s.
pub fn is_placeholder(link: &Link, speed: u32) -> bool {
    static RELEASE: LazyLock<String> =
        LazyLock::new(|| fs::read_to_string("/proc/sys/kernel/osrelease").unwrap_or_default());
    link.kind == Kind::Tun && link.hardware_type != libc::ARPHRD_ETHER && is_default_of(&RELEASE, speed)
}

/// A vendor may have given an older kernel the newer figure, so that one counts on any release.
fn is_default_of(release: &str, speed: u32) -> bool {
    let mut numbers = release.split(|c: char| !c.is_ascii_digit()).map_while(|number| number.parse().ok());
    speed == 10_000 || (speed == 10 && numbers.next().zip(numbers.next()) < Some(FASTER_SINCE))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ten_megabits_are_a_choice_where_the_default_is_faster() {
        let placeholders = |release| [10, 100, 10_000].map(|speed| is_default_of(release, speed));
        for old in ["6.1.0-59-amd64\n", "5.14.0-427.el9.x86_64\n", ""] {
            assert_eq!(placeholders(old), [true, false, true], "{old}");
        }
        for new in ["6.2-rc1\n", "6.18.44\n", "7.0.0\n"] {
            assert_eq!(placeholders(new), [false, false, true], "{new}");
        }
    }
}
