//! The first stage of a request: the sockets that it arrives on, and that its reply leaves by.

mod listeners;
mod tcp;
mod udp;

use std::cell::Cell;
use std::future::poll_fn;
use std::io;
use std::net::{IpAddr, SocketAddr};
use std::task::Poll;

pub use listeners::{Listeners, open_socket};
pub use tcp::read_message;
use tokio::net::UdpSocket;
pub use udp::{Inbox, source_towards};

/// The way that a message came by.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    pub peer: SocketAddr,
    pub via: Via,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Via {
    /// `local` is our address and the link, which is 0 to leave that to the routes. With `None`, the kernel chooses.
    Udp {
        socket: usize,
        local: Option<(IpAddr, u32)>,
    },
    Tcp {
        connection: u64,
    },
}

pub enum Arrival<'a> {
    /// This socket, which has this number, may have datagrams.
    Udp(&'a UdpSocket, usize),
    Tcp(Vec<u8>, Path),
}

pub struct Sockets {
    udp: Vec<UdpSocket>,
    tcp: tcp::Connections,
    /// Who is asked first. The sockets take turns, so that a flood on one cannot starve the others.
    turn: Cell<usize>,
}

impl Path {
    /// The path for the reply to a message that came in by this one.
    ///
    /// The reply is not tied to the same link, since the route back may be through another. But it must name the
    /// link's VRF, or the kernel would look for that route in the main table.
    pub fn back(mut self, vrf_of: impl Fn(u32) -> Option<u32>) -> Self {
        let needs_link = |address| matches!(address, IpAddr::V6(address) if address.is_unicast_link_local());
        if let Via::Udp { local: Some((address, link)), .. } = &mut self.via
            && !(needs_link(*address) || needs_link(self.peer.ip()))
        {
            *link = vrf_of(*link).unwrap_or(0);
        }
        self
    }
}

impl Sockets {
    pub fn new(Listeners { udp, tcp }: Listeners) -> io::Result<Self> {
        let udp = udp.into_iter().map(UdpSocket::from_std).collect::<io::Result<_>>()?;
        Ok(Self { udp, tcp: tcp::Connections::accept_from(tcp)?, turn: Cell::new(0) })
    }

    pub async fn arrival(&self) -> Arrival<'_> {
        let (count, first) = (self.udp.len() + 1, self.turn.get());
        self.turn.set((first + 1) % count);
        poll_fn(|context| {
            let mut polled = (first..first + count).map(|turn| match self.udp.get(turn % count) {
                Some(socket) => socket.poll_recv_ready(context).map(|_| Arrival::Udp(socket, turn % count)),
                None => self.tcp.poll_message(context).map(|(message, path)| Arrival::Tcp(message, path)),
            });
            polled.find(Poll::is_ready).unwrap_or(Poll::Pending)
        })
        .await
    }

    /// Never waits: a message that there is no room for is lost, as a datagram could be anywhere on its way.
    pub fn send(&self, message: &[u8], Path { peer, via }: Path) -> io::Result<()> {
        match via {
            Via::Udp { socket, local } => udp::send(&self.udp[socket], message, peer, local),
            Via::Tcp { connection } => self.tcp.send(connection, message),
        }
    }

    /// Sends a datagram that is no reply, from the first UDP socket of the right family.
    pub fn send_to(&self, datagram: &[u8], peer: SocketAddr) -> io::Result<()> {
        let fits = |socket: &&UdpSocket| socket.local_addr().is_ok_and(|local| local.is_ipv4() == peer.is_ipv4());
        udp::send(self.udp.iter().find(fits).ok_or(io::ErrorKind::Unsupported)?, datagram, peer, None)
    }

    /// Notes that a request by this path was admitted, which earns a connection the right to stay open.
    pub fn keep_open(&self, path: Path) {
        if let Via::Tcp { connection } = path.via {
            self.tcp.keep_open(connection);
        }
    }
}
