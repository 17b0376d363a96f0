//! Blocking requests to the kernel.

use std::io;

use netlink_packet_core::{NLM_F_ACK, NLM_F_ACK_TLVS, NLM_F_DUMP, NLM_F_DUMP_INTR, NLM_F_REQUEST};
use netlink_packet_core::{NLMSG_DONE, NLMSG_ERROR};
use netlink_sys::protocols::NETLINK_ROUTE;

use super::constants::NLMSGERR_ATTR_MSG;
use super::message::split;
use super::{Fields, Message};
use crate::text::printable;

/// The kernel fills at most 32 KiB at a time, unless one message is larger, as a link with many VFs can be.
pub(super) const DATAGRAM_LEN: usize = 256 * 1024;
const DUMP_ATTEMPTS: usize = 3;

pub struct Socket {
    socket: netlink_sys::Socket,
    sequence: u32,
    datagram: Vec<u8>,
}

/// What a dump gave.
pub struct Dump<T> {
    pub rows: T,
    /// False if the table changed during every attempt, so that rows may be missing or repeated.
    pub consistent: bool,
}

impl Socket {
    pub fn route() -> io::Result<Self> {
        Self::open(NETLINK_ROUTE)
    }

    pub fn open(protocol: isize) -> io::Result<Self> {
        let socket = netlink_sys::Socket::new(protocol)?;
        // An old kernel lacks these, and then gives terser errors and unfiltered dumps.
        _ = socket.set_cap_ack(true);
        _ = socket.set_ext_ack(true);
        _ = socket.set_netlink_get_strict_chk(true);
        Ok(Self { socket, sequence: 0, datagram: Vec::with_capacity(DATAGRAM_LEN) })
    }

    /// Folds each reply's payload into a `T`. An interrupted dump starts afresh, a few times.
    pub fn dump<T: Default>(&mut self, request: &Message, mut add: impl FnMut(&mut T, &[u8])) -> io::Result<Dump<T>> {
        let mut attempts = 0;
        loop {
            let mut rows = T::default();
            let flags = self.exchange(request, NLM_F_DUMP, &mut |payload| add(&mut rows, payload))?;
            let consistent = flags & NLM_F_DUMP_INTR == 0;
            attempts += 1;
            if consistent || attempts == DUMP_ATTEMPTS {
                return Ok(Dump { rows, consistent });
            }
        }
    }

    /// A dump of the rows that `parse` accepts.
    pub fn collect<R>(&mut self, request: &Message, mut parse: impl FnMut(&[u8]) -> Option<R>) -> io::Result<Vec<R>> {
        Ok(self.dump(request, |rows: &mut Vec<R>, payload| rows.extend(parse(payload)))?.rows)
    }

    /// What `parse` makes of the reply to a request that is no dump.
    pub fn ask<R>(&mut self, request: &Message, parse: impl Fn(&[u8]) -> Option<R>) -> io::Result<Option<R>> {
        let mut answer = None;
        self.exchange(request, NLM_F_ACK, &mut |payload| answer = parse(payload))?;
        Ok(answer)
    }

    /// Makes a change, and waits until the kernel has acknowledged it.
    pub fn change(&mut self, request: &Message) -> io::Result<()> {
        self.exchange(request, NLM_F_ACK, &mut |_| {}).map(drop).map_err(explain_permission)
    }

    /// Returns the flags of all replies together.
    fn exchange(&mut self, request: &Message, flags: u16, each: &mut dyn FnMut(&[u8])) -> io::Result<u16> {
        self.sequence += 1;
        self.socket.send(&request.encode(NLM_F_REQUEST | flags, self.sequence), 0)?;
        let mut seen = 0;
        loop {
            self.datagram.clear();
            match self.socket.recv(&mut self.datagram, libc::MSG_TRUNC) {
                Ok(length) if length > self.datagram.len() => {
                    return Err(io::Error::other(format!("a netlink reply of {length} bytes is too long")));
                }
                Ok(_) => {}
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(error),
            }
            for reply in split(&self.datagram).filter(|reply| reply.sequence_number() == self.sequence) {
                seen |= reply.flags();
                match reply.message_type() {
                    NLMSG_ERROR => return outcome::<libc::nlmsgerr>(reply.payload(), reply.flags()).map(|()| seen),
                    // The end of a dump can hold an error too.
                    NLMSG_DONE => return outcome::<libc::c_int>(reply.payload(), reply.flags()).map(|()| seen),
                    _ => each(reply.payload()),
                }
            }
        }
    }
}

/// Reads the message that ends an exchange: a `Header` that begins with a negated errno, then perhaps an explanation.
fn outcome<Header>(payload: &[u8], flags: u16) -> io::Result<()> {
    let code = payload.u32_at(0).unwrap_or(0).cast_signed();
    if code >= 0 {
        return Ok(());
    }
    let error = io::Error::from_raw_os_error(code.saturating_neg());
    let details = payload.get(size_of::<Header>()..).filter(|_| flags & NLM_F_ACK_TLVS != 0);
    Err(match details.and_then(|details| details.attribute(NLMSGERR_ATTR_MSG)) {
        Some(text) => io::Error::new(error.kind(), format!("{}: {error}", printable(text.c_string()))),
        None => error,
    })
}

/// Adds the remedy to the kernel's refusal of a write.
pub fn explain_permission(error: io::Error) -> io::Error {
    match error.kind() {
        kind @ io::ErrorKind::PermissionDenied => {
            io::Error::new(kind, format!("{error}; give kmibd the CAP_NET_ADMIN capability"))
        }
        _ => error,
    }
}
