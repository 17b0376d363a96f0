//! Waiting until the kernel announces something about a port that has a policy.

use std::collections::HashSet;
use std::io;
use std::os::fd::{AsFd, OwnedFd};

use tokio::io::Interest;
use tokio::io::unix::AsyncFd;

use crate::kernel::bridge::fdb::Entry;
use crate::kernel::link;
use crate::kernel::netlink::Events;
use crate::state::ports::Ports;
use crate::text::printable;

/// It can be small, since a lost event is as good as any other: all ports are read again.
const QUEUE_BYTES: usize = 256 << 10;

pub struct Watch {
    events: Events,
    socket: AsyncFd<OwnedFd>,
    datagram: Vec<u8>,
}

impl Watch {
    pub fn new() -> io::Result<Self> {
        let events = Events::subscribe(&[libc::RTNLGRP_LINK, libc::RTNLGRP_NEIGH], QUEUE_BYTES)?;
        let socket = crate::sys::watch(events.as_fd().try_clone_to_owned()?, Interest::READABLE)?;
        Ok(Self { events, socket, datagram: Vec::new() })
    }

    /// Waits for news of one of `links`, or of a link that has a policy in `saved` and may have just appeared.
    pub async fn news(&mut self, links: &HashSet<u32>, saved: &Ports) -> io::Result<()> {
        let matters = |kind, payload: &[u8]| match kind {
            libc::RTM_NEWNEIGH | libc::RTM_DELNEIGH => Entry::parse(payload).is_some_and(|it| links.contains(&it.link)),
            _ => link::subject(payload)
                .is_some_and(|(index, name)| links.contains(&index) || saved.policies.contains_key(&printable(name))),
        };
        loop {
            let mut due = false;
            let heard = self.events.drain(&mut self.datagram, |kind, payload| due |= matters(kind, payload));
            if due || heard.is_err() {
                return Ok(());
            }
            self.socket.ready(Interest::READABLE | Interest::ERROR).await?.clear_ready();
        }
    }
}
