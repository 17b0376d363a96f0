//! TCP and UDP sockets, from sock_diag.

use std::io;
use std::net::IpAddr;

use netlink_packet_core::Parseable;
use netlink_packet_sock_diag::inet::{ExtensionFlags, InetRequest, InetResponseHeader, SocketId, StateFlags};
use netlink_packet_sock_diag::{AF_INET, AF_INET6, IPPROTO_TCP, IPPROTO_UDP};
use netlink_packet_sock_diag::{INET_DIAG_SKV6ONLY, SOCK_DESTROY, SOCK_DIAG_BY_FAMILY};
use netlink_sys::protocols::NETLINK_SOCK_DIAG;

use super::if_index;
use super::netlink::{self, Fields, Message};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Socket {
    /// An IPv6 socket that speaks IPv4 has mapped addresses.
    pub local: (IpAddr, u16),
    pub remote: (IpAddr, u16),
    /// The ifindex that it is bound to, or 0.
    pub link: u32,
    pub state: State,
    /// Whether it is an IPv6 socket that waits on every address of both families.
    pub dual_stack: bool,
    /// 0 if no file refers to it, as before `accept` and after `close`.
    pub inode: u32,
    /// Tells it from a later socket with the same addresses.
    cookie: [u8; 8],
}

/// The kernel's TCP states. A UDP socket is `Established` or `Close`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    Established = 1,
    SynSent,
    SynRecv,
    FinWait1,
    FinWait2,
    TimeWait,
    Close,
    CloseWait,
    LastAck,
    Listen,
    Closing,
}

impl State {
    const ALL: [Self; 11] = {
        use State::*;
        [Established, SynSent, SynRecv, FinWait1, FinWait2, TimeWait, Close, CloseWait, LastAck, Listen, Closing]
    };
}

/// Which sockets to dump.
#[derive(Clone, Copy)]
pub enum Class {
    Tcp,
    /// The kernel keeps these apart, so they are quick to find among many connections.
    TcpListeners,
    Udp,
}

impl Socket {
    /// Reads a `struct inet_diag_msg`.
    pub fn parse(payload: &[u8]) -> Option<Self> {
        let header = InetResponseHeader::parse(payload).ok()?;
        let id = &header.socket_id;
        let is_dual_stack = || payload.after(&header).attribute(INET_DIAG_SKV6ONLY) == Some(&[0]);
        Some(Self {
            local: (id.source_address, id.source_port),
            remote: (id.destination_address, id.destination_port),
            link: if_index::served(id.interface_id),
            cookie: id.cookie,
            inode: header.inode,
            state: State::ALL.into_iter().find(|&known| known as u8 == header.state)?,
            dual_stack: id.source_address.is_unspecified() && is_dual_stack(),
        })
    }

    pub fn speaks_ipv4(&self) -> bool {
        self.dual_stack || self.local.0.to_canonical().is_ipv4()
    }

    /// Aborts a TCP connection. One that has ended already is no error.
    pub fn destroy(&self) -> io::Result<()> {
        let id = SocketId {
            source_address: self.local.0,
            source_port: self.local.1,
            destination_address: self.remote.0,
            destination_port: self.remote.1,
            interface_id: if_index::in_kernel(self.link),
            cookie: self.cookie,
        };
        let request = request(SOCK_DESTROY, IPPROTO_TCP, StateFlags::empty(), id);
        netlink::Socket::open(NETLINK_SOCK_DIAG)?.change(&request).or_else(|error| match error.raw_os_error() {
            Some(libc::ENOENT | libc::ESTALE) => Ok(()),
            Some(libc::EOPNOTSUPP) => Err(io::Error::other(format!("{error}; it takes CONFIG_INET_DIAG_DESTROY"))),
            _ => Err(error),
        })
    }
}

/// A request about the sockets of the family that `socket_id` is of.
fn request(kind: u16, protocol: u8, states: StateFlags, socket_id: SocketId) -> Message {
    let family = if socket_id.source_address.is_ipv4() { AF_INET } else { AF_INET6 };
    Message::new(kind, &InetRequest { family, protocol, extensions: ExtensionFlags::empty(), states, socket_id })
}

/// The sockets of both families, in no order. One that changes meanwhile may come twice.
pub fn dump(class: Class) -> io::Result<Vec<Socket>> {
    let (protocol, states, module) = match class {
        Class::Tcp => (IPPROTO_TCP, StateFlags::all() - StateFlags::CLOSE, "tcp_diag"),
        Class::TcpListeners => (IPPROTO_TCP, StateFlags::LISTEN, "tcp_diag"),
        Class::Udp => (IPPROTO_UDP, StateFlags::all(), "udp_diag"),
    };
    let (mut netlink, mut sockets) = (netlink::Socket::open(NETLINK_SOCK_DIAG)?, Vec::new());
    for any in [SocketId::new_v4(), SocketId::new_v6()] {
        let request = request(SOCK_DIAG_BY_FAMILY, protocol, states.clone(), any);
        netlink.dump(&request, |(), payload| sockets.extend(Socket::parse(payload))).map_err(|error| {
            match error.kind() {
                io::ErrorKind::NotFound => io::Error::other(format!("the kernel module {module} is not loaded")),
                _ => error,
            }
        })?;
    }
    Ok(sockets)
}
