//! Transmit queues, from RTM_GETQDISC.

use std::io;

use netlink_packet_route::tc::{TcHandle, TcHeader, TcStatsQueue};

use super::if_index;
use super::netlink::{Fields, Message, Socket};

/// From linux/gen_stats.h. The crate keeps it private.
const TCA_STATS_QUEUE: u16 = 3;

/// Each link's index, and the packets that wait in its root qdisc.
pub fn queue_lengths() -> io::Result<Vec<(u32, u32)>> {
    let lengths = Socket::route()?.collect(&Message::new(libc::RTM_GETQDISC, &TcHeader::default()), |payload| {
        let header = TcHeader::parse(payload).ok().filter(|header| header.parent == TcHandle::ROOT)?;
        let queue = payload.after(&header).attribute(libc::TCA_STATS2)?.attribute(TCA_STATS_QUEUE)?;
        Some((if_index::served(header.index.cast_unsigned()), TcStatsQueue::parse(queue).ok()?.qlen))
    });
    match lengths {
        // A kernel built without traffic control.
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
        lengths => lengths,
    }
}
