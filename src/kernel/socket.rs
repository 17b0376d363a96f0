//! TCP and UDP sockets, from sock_diag.

use std::io;
use std::net::IpAddr;

use netlink_sys::protocols::NETLINK_SOCK_DIAG;

use super::netlink::{self, Fields, Message};

const SOCK_DIAG_BY_FAMILY: u16 = 20;
const SOCK_DESTROY: u16 = 21;
const INET_DIAG_SKV6ONLY: u16 = 11;
/// The size of `struct inet_diag_msg`.
const HEADER_LEN: usize = 72;
/// The size of `struct inet_diag_sockid`.
const ID_LEN: usize = 48;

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
        let [family, state] = payload.array_at(0)?;
        let end = |address_at, port_at| {
            let address = match i32::from(family) {
                libc::AF_INET => payload.array_at::<4>(address_at)?.into(),
                libc::AF_INET6 => payload.array_at::<16>(address_at)?.into(),
                _ => return None,
            };
            Some((address, u16::from_be_bytes(payload.array_at(port_at)?)))
        };
        let local: (IpAddr, u16) = end(8, 4)?;
        let v6_only = payload.get(HEADER_LEN..)?.attribute(INET_DIAG_SKV6ONLY);
        Some(Self {
            local,
            remote: end(24, 6)?,
            link: payload.u32_at(40)?,
            cookie: payload.array_at(44)?,
            inode: payload.u32_at(68)?,
            state: State::ALL.into_iter().find(|&known| known as u8 == state)?,
            dual_stack: local.0.is_unspecified() && v6_only == Some(&[0]),
        })
    }

    pub fn speaks_ipv4(&self) -> bool {
        self.dual_stack || self.local.0.to_canonical().is_ipv4()
    }

    /// Aborts a TCP connection. One that has ended already is no error.
    pub fn destroy(&self) -> io::Result<()> {
        let padded = |address| match address {
            IpAddr::V4(address) => [&address.octets()[..], &[0; 12]].concat(),
            IpAddr::V6(address) => address.octets().to_vec(),
        };
        let ((local, local_port), (remote, remote_port)) = (self.local, self.remote);
        let ports = [local_port, remote_port].map(u16::to_be_bytes);
        let id = [ports.as_flattened(), &padded(local), &padded(remote), &self.link.to_ne_bytes(), &self.cookie];
        let family = if local.is_ipv4() { libc::AF_INET } else { libc::AF_INET6 };
        let request = request(SOCK_DESTROY, family, libc::IPPROTO_TCP, 0, &id.concat());
        netlink::Socket::open(NETLINK_SOCK_DIAG)?.change(&request).or_else(|error| match error.raw_os_error() {
            Some(libc::ENOENT | libc::ESTALE) => Ok(()),
            Some(libc::EOPNOTSUPP) => Err(io::Error::other(format!("{error}; it takes CONFIG_INET_DIAG_DESTROY"))),
            _ => Err(error),
        })
    }
}

/// A request that is a `struct inet_diag_req_v2`.
fn request(kind: u16, family: i32, protocol: i32, states: u32, id: &[u8]) -> Message {
    Message::new(kind, &[&[family as u8, protocol as u8, 0, 0], &states.to_ne_bytes(), id].concat())
}

/// The sockets of both families, in no order. One that changes meanwhile may come twice.
pub fn dump(class: Class) -> io::Result<Vec<Socket>> {
    let bit = |state| 1 << state as u32;
    let all: u32 = State::ALL.map(bit).iter().sum();
    let (protocol, states, module) = match class {
        Class::Tcp => (libc::IPPROTO_TCP, all - bit(State::Close), "tcp_diag"),
        Class::TcpListeners => (libc::IPPROTO_TCP, bit(State::Listen), "tcp_diag"),
        Class::Udp => (libc::IPPROTO_UDP, all, "udp_diag"),
    };
    let (mut netlink, mut sockets) = (netlink::Socket::open(NETLINK_SOCK_DIAG)?, Vec::new());
    for family in [libc::AF_INET, libc::AF_INET6] {
        let request = request(SOCK_DIAG_BY_FAMILY, family, protocol, states, &[0; ID_LEN]);
        netlink.dump(&request, |(), payload| sockets.extend(Socket::parse(payload))).map_err(|error| {
            match error.kind() {
                io::ErrorKind::NotFound => io::Error::other(format!("the kernel module {module} is not loaded")),
                _ => error,
            }
        })?;
    }
    Ok(sockets)
}
