//! Transmit queues, from RTM_GETQDISC.

use std::io;

use super::netlink::{Fields, Message, Socket};

/// The size of `struct tcmsg`.
const HEADER_LEN: usize = 20;
const TC_H_ROOT: u32 = u32::MAX;
const TCA_STATS_QUEUE: u16 = 3;

/// Each link's index, and the packets that wait in its root qdisc.
pub fn queue_lengths() -> io::Result<Vec<(u32, u32)>> {
    let lengths = Socket::route()?.collect(&Message::new(libc::RTM_GETQDISC, &[0; HEADER_LEN]), |payload| {
        payload.u32_at(12).filter(|&parent| parent == TC_H_ROOT)?;
        let queue = payload.get(HEADER_LEN..)?.attribute(libc::TCA_STATS2)?.attribute(TCA_STATS_QUEUE)?;
        Some((payload.u32_at(4)?, queue.u32_at(0)?))
    });
    match lengths {
        // A kernel built without traffic control.
        Err(error) if error.kind() == io::ErrorKind::Unsupported => Ok(Vec::new()),
        lengths => lengths,
    }
}
