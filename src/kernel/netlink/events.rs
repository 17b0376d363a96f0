//! The kernel's announcements of changes.

use std::io;
use std::os::fd::{AsFd, BorrowedFd};

use netlink_sys::protocols::NETLINK_ROUTE;
use nix::sys::socket::{setsockopt, sockopt};

use super::message::split;
use super::socket::DATAGRAM_LEN;

/// A subscription to rtnetlink groups. It never blocks.
pub struct Events {
    socket: netlink_sys::Socket,
}

/// Events were lost. What is known must be read again.
#[derive(Debug)]
pub struct Overrun;

impl Events {
    /// The kernel queues up to `queue_bytes` of events, and drops the rest.
    pub fn subscribe(groups: &[u32], queue_bytes: usize) -> io::Result<Self> {
        let mut socket = netlink_sys::Socket::new(NETLINK_ROUTE)?;
        socket.bind_auto()?;
        socket.set_non_blocking(true)?;
        // Only CAP_NET_ADMIN may go past net.core.rmem_max.
        setsockopt(&socket, sockopt::RcvBufForce, &queue_bytes)
            .or_else(|_| setsockopt(&socket, sockopt::RcvBuf, &queue_bytes))?;
        groups.iter().try_for_each(|&group| socket.add_membership(group))?;
        Ok(Self { socket })
    }

    /// Whether an event is waiting or has been lost. Reporting a loss consumes it.
    pub fn pending(&self) -> bool {
        let peeked = self.socket.recv(&mut &mut [0; 1][..], libc::MSG_PEEK);
        !peeked.is_err_and(|error| error.kind() == io::ErrorKind::WouldBlock)
    }

    /// Gives `each` the type and payload of every queued event. `datagram` is scratch space.
    ///
    /// The kernel reports an overrun before the older events that it still holds, so they are drained first.
    pub fn drain(&self, datagram: &mut Vec<u8>, mut each: impl FnMut(u16, &[u8])) -> Result<(), Overrun> {
        let mut outcome = Ok(());
        loop {
            datagram.clear();
            datagram.reserve(DATAGRAM_LEN);
            match self.socket.recv(datagram, libc::MSG_TRUNC) {
                Ok(length) if length > datagram.len() => outcome = Err(Overrun),
                Ok(_) => split(datagram).for_each(|event| each(event.message_type(), event.payload())),
                Err(error) if error.kind() == io::ErrorKind::WouldBlock => return outcome,
                Err(error) if error.raw_os_error() == Some(libc::ENOBUFS) => outcome = Err(Overrun),
                Err(_) => return Err(Overrun),
            }
        }
    }
}

impl AsFd for Events {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.socket.as_fd()
    }
}
