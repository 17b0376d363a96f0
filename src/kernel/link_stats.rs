//! The counters of all links, from RTM_GETSTATS, which costs a tenth of RTM_GETLINK.

use std::collections::HashMap;
use std::{fs, io};

use super::ethtool::Statistic;
use super::netlink::{Fields, Message, Socket};

/// The size of `struct if_stats_msg`.
const HEADER_LEN: usize = 12;
const IFLA_STATS_LINK_64: u16 = 1;

/// The totals in `struct rtnl_link_stats64`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkStats {
    pub rx_packets: u64,
    pub tx_packets: u64,
    pub rx_bytes: u64,
    pub tx_bytes: u64,
    pub rx_errors: u64,
    pub tx_errors: u64,
    rx_discards: u64,
    pub tx_dropped: u64,
    pub multicast: u64,
    pub collisions: u64,
}

/// The fields of `struct rtnl_link_stats64` that the kernel documents as equal to a counter of IEEE 802.3.
#[derive(Clone, Copy)]
pub struct LinkErrors([u64; Self::FIELDS.len()]);

impl LinkStats {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let field = |position: usize| bytes.u64_at(8 * position);
        Some(Self {
            rx_packets: field(0)?,
            tx_packets: field(1)?,
            rx_bytes: field(2)?,
            tx_bytes: field(3)?,
            rx_errors: field(4)?,
            tx_errors: field(5)?,
            rx_discards: field(6)?.wrapping_add(field(15)?),
            tx_dropped: field(7)?,
            multicast: field(8)?,
            collisions: field(9)?,
        })
    }

    /// Reads a line of /proc/net/dev, and gives the link's name too.
    pub fn parse_line(line: &[u8]) -> Option<(&[u8], Self)> {
        let (name, numbers) = line.split_at(line.iter().position(|&byte| byte == b':')?);
        let numbers = Vec::from_iter(str::from_utf8(&numbers[1..]).ok()?.split_whitespace());
        let field = |position: usize| numbers.get(position)?.parse().ok();
        let stats = Self {
            rx_bytes: field(0)?,
            rx_packets: field(1)?,
            rx_errors: field(2)?,
            rx_discards: field(3)?,
            multicast: field(7)?,
            tx_bytes: field(8)?,
            tx_packets: field(9)?,
            tx_errors: field(10)?,
            tx_dropped: field(11)?,
            collisions: field(13)?,
        };
        Some((name.trim_ascii_start(), stats))
    }

    /// Good packets that were dropped, by the host (rx_dropped) or for want of buffers in the adapter
    /// (rx_missed_errors).
    pub fn rx_discards(&self) -> u64 {
        self.rx_discards
    }

    /// Whether any counter is lower than it was in `earlier`.
    pub fn fell_since(&self, earlier: &Self) -> bool {
        self.all().iter().zip(earlier.all()).any(|(&now, before)| now < before)
    }

    fn all(&self) -> [u64; 10] {
        [
            self.rx_packets,
            self.tx_packets,
            self.rx_bytes,
            self.tx_bytes,
            self.rx_errors,
            self.tx_errors,
            self.rx_discards,
            self.tx_dropped,
            self.multicast,
            self.collisions,
        ]
    }
}

impl LinkErrors {
    const FIELDS: [(Statistic, usize); 7] = [
        (Statistic::Collisions, 9),           // collisions
        (Statistic::FcsErrors, 12),           // rx_crc_errors
        (Statistic::AlignmentErrors, 13),     // rx_frame_errors
        (Statistic::ExcessiveCollisions, 16), // tx_aborted_errors, if the link can do half duplex
        (Statistic::CarrierSenseErrors, 17),  // tx_carrier_errors
        (Statistic::SqeTestErrors, 19),       // tx_heartbeat_errors
        (Statistic::LateCollisions, 20),      // tx_window_errors
    ];

    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let fields = Self::FIELDS.iter().map(|(_, position)| bytes.u64_at(8 * position));
        fields.collect::<Option<Vec<_>>>()?.try_into().ok().map(Self)
    }

    pub fn get(&self, statistic: Statistic) -> Option<u64> {
        Self::FIELDS.iter().zip(self.0).find_map(|((known, _), count)| (*known == statistic).then_some(count))
    }
}

/// Each link's index and totals.
pub fn dump() -> io::Result<Vec<(u32, LinkStats)>> {
    dump_as(LinkStats::parse)
}

/// Each link's index and kinds of error.
pub fn errors() -> io::Result<Vec<(u32, LinkErrors)>> {
    dump_as(LinkErrors::parse)
}

fn dump_as<T>(parse: fn(&[u8]) -> Option<T>) -> io::Result<Vec<(u32, T)>> {
    let header = [0, 0, 1 << (IFLA_STATS_LINK_64 - 1)].map(u32::to_ne_bytes);
    Socket::route()?.collect(&Message::new(libc::RTM_GETSTATS, header.as_flattened()), |payload| {
        Some((payload.u32_at(4)?, parse(payload.get(HEADER_LEN..)?.attribute(IFLA_STATS_LINK_64)?)?))
    })
}

/// The totals by each link's name, from /proc/net/dev. It is slower than [`dump`], but does not wait for RTNL.
pub fn by_name() -> io::Result<HashMap<Box<[u8]>, LinkStats>> {
    let listing = fs::read("/proc/net/dev")?;
    let lines = listing.split(|&byte| byte == b'\n').filter_map(LinkStats::parse_line);
    Ok(lines.map(|(name, stats)| (name.into(), stats)).collect())
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each field of the struct holds 100 more than its position.
    fn numbered() -> Vec<u8> {
        (100..125_u64).flat_map(u64::to_ne_bytes).collect()
    }

    #[test]
    fn both_sources_give_the_same_totals() {
        let line = b"  e\xe9: 102 100 104 221 114 446 121 108 103 101 105 107 118 109 472 122";
        assert_eq!(LinkStats::parse_line(line), Some((&b"e\xe9"[..], LinkStats::parse(&numbered()).unwrap())));
        assert_eq!(LinkStats::parse_line(b" face |bytes    packets errs drop"), None);
    }

    #[test]
    fn drops_are_not_deferrals() {
        let errors = LinkErrors::parse(&numbered()).unwrap();
        assert_eq!([Statistic::FcsErrors, Statistic::Deferred].map(|kind| errors.get(kind)), [Some(112), None]);
    }
}
