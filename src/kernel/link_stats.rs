//! The counters of all links, from RTM_GETSTATS, which costs a tenth of RTM_GETLINK.

use std::collections::HashMap;
use std::{fs, io};

use netlink_packet_route::link::Stats64;
use netlink_packet_route::stats::{StatsFilterMask, StatsHeader};

use super::ethtool::Statistic;
use super::if_index;
use super::netlink::constants::IFLA_STATS_LINK_64;
use super::netlink::{Fields, Message, Socket};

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
pub struct LinkErrors {
    collisions: u64,
    rx_crc: u64,
    rx_frame: u64,
    tx_aborted: u64,
    tx_carrier: u64,
    tx_heartbeat: u64,
    tx_window: u64,
}

impl LinkStats {
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let all = Stats64::parse(bytes).ok()?;
        Some(Self {
            rx_packets: all.rx_packets,
            tx_packets: all.tx_packets,
            rx_bytes: all.rx_bytes,
            tx_bytes: all.tx_bytes,
            rx_errors: all.rx_errors,
            tx_errors: all.tx_errors,
            rx_discards: all.rx_dropped.wrapping_add(all.rx_missed_errors),
            tx_dropped: all.tx_dropped,
            multicast: all.multicast,
            collisions: all.collisions,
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
    pub fn parse(bytes: &[u8]) -> Option<Self> {
        let all = Stats64::parse(bytes).ok()?;
        Some(Self {
            collisions: all.collisions,
            rx_crc: all.rx_crc_errors,
            rx_frame: all.rx_frame_errors,
            tx_aborted: all.tx_aborted_errors,
            tx_carrier: all.tx_carrier_errors,
            tx_heartbeat: all.tx_heartbeat_errors,
            tx_window: all.tx_window_errors,
        })
    }

    pub fn get(&self, statistic: Statistic) -> Option<u64> {
        match statistic {
            Statistic::Collisions => Some(self.collisions),
            Statistic::FcsErrors => Some(self.rx_crc),
            Statistic::AlignmentErrors => Some(self.rx_frame),
            // Aborted frames are excessive collisions only on a link that can do half duplex. The caller checks that.
            Statistic::ExcessiveCollisions => Some(self.tx_aborted),
            Statistic::CarrierSenseErrors => Some(self.tx_carrier),
            Statistic::SqeTestErrors => Some(self.tx_heartbeat),
            Statistic::LateCollisions => Some(self.tx_window),
            _ => None,
        }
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

/// Asks for one kind of counters, of all links.
pub(super) fn request(kind: StatsFilterMask) -> Message {
    let mut header = StatsHeader::default();
    header.filter_mask = kind;
    Message::new(libc::RTM_GETSTATS, &header)
}

fn dump_as<T>(parse: fn(&[u8]) -> Option<T>) -> io::Result<Vec<(u32, T)>> {
    Socket::route()?.collect(&request(StatsFilterMask::Link64), |payload| {
        let header = StatsHeader::parse(payload).ok()?;
        Some((if_index::served(header.ifindex), parse(payload.after(&header).attribute(IFLA_STATS_LINK_64)?)?))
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
