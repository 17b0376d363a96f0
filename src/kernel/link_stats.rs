//! The counters of all links, from RTM_GETSTATS, which costs a tenth of RTM_GETLINK.

use std::io;

use super::netlink::{Fields, Message, Socket};

/// The size of `struct if_stats_msg`.
const HEADER_LEN: usize = 12;
const IFLA_STATS_LINK_64: u16 = 1;

/// The fields that we serve of `struct rtnl_link_stats64`.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LinkStats {
    pub rx_packets: u64,
    pub tx_packets: u64,
    pub rx_bytes: u64,
    pub tx_bytes: u64,
    pub rx_errors: u64,
    pub tx_errors: u64,
    pub rx_dropped: u64,
    pub tx_dropped: u64,
    pub multicast: u64,
    pub collisions: u64,
    pub rx_missed_errors: u64,
}

impl LinkStats {
    fn parse(bytes: &[u8]) -> Option<Self> {
        let field = |position: usize| bytes.u64_at(8 * position);
        Some(Self {
            rx_packets: field(0)?,
            tx_packets: field(1)?,
            rx_bytes: field(2)?,
            tx_bytes: field(3)?,
            rx_errors: field(4)?,
            tx_errors: field(5)?,
            rx_dropped: field(6)?,
            tx_dropped: field(7)?,
            multicast: field(8)?,
            collisions: field(9)?,
            rx_missed_errors: field(15)?,
        })
    }

    /// Good packets that were dropped, by the host or for want of buffers in the adapter.
    pub fn rx_discards(&self) -> u64 {
        self.rx_dropped.wrapping_add(self.rx_missed_errors)
    }

    /// Whether any counter is lower than it was in `earlier`.
    pub fn fell_since(&self, earlier: &Self) -> bool {
        self.all().iter().zip(earlier.all()).any(|(&now, before)| now < before)
    }

    fn all(&self) -> [u64; 11] {
        [
            self.rx_packets,
            self.tx_packets,
            self.rx_bytes,
            self.tx_bytes,
            self.rx_errors,
            self.tx_errors,
            self.rx_dropped,
            self.tx_dropped,
            self.multicast,
            self.collisions,
            self.rx_missed_errors,
        ]
    }
}

/// Each link's index and counters.
pub fn dump() -> io::Result<Vec<(u32, LinkStats)>> {
    let header = [0, 0, 1 << (IFLA_STATS_LINK_64 - 1)].map(u32::to_ne_bytes);
    Socket::route()?.collect(&Message::new(libc::RTM_GETSTATS, header.as_flattened()), |payload| {
        Some((payload.u32_at(4)?, LinkStats::parse(payload.get(HEADER_LEN..)?.attribute(IFLA_STATS_LINK_64)?)?))
    })
}
