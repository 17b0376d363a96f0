//! The first stage of a request: one UDP port on every address of both families.
//!
//! A reply leaves from the address that its request came to, or a manager's firewall would drop it.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};
use std::os::fd::AsRawFd;

use nix::sys::socket::{
    ControlMessage, ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, sendmsg, setsockopt, sockopt,
};
use socket2::{Domain, Socket, Type};
use tokio::io::Interest;
use tokio::net::UdpSocket;
use tracing::info;

/// Traps to a host that is down wait in the send buffer, and must leave room for replies.
const BUFFER_BYTES: usize = 1 << 20;

/// The two ends of a datagram.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Path {
    pub peer: SocketAddr,
    /// Our address and the link, which is 0 to leave that to the routes. With `None`, the kernel chooses both.
    pub local: Option<(IpAddr, u32)>,
}

impl Path {
    /// The path for the reply to a datagram that came in by this one.
    ///
    /// The reply is not tied to the same link, since the route back may be through another. But it must name the
    /// link's VRF, or the kernel would look for that route in the main table.
    pub fn back(self, vrf_of: impl Fn(u32) -> Option<u32>) -> Self {
        let needs_link = |address| matches!(address, IpAddr::V6(address) if address.is_unicast_link_local());
        let local = self.local.map(|(address, link)| match needs_link(address) || needs_link(self.peer.ip()) {
            true => (address, link),
            false => (address, vrf_of(link).unwrap_or(0)),
        });
        Self { local, ..self }
    }
}

pub struct Sockets {
    v4: UdpSocket,
    v6: Option<UdpSocket>,
}

impl Sockets {
    pub fn bind(port: u16) -> io::Result<Self> {
        let explain = |cause: io::Error| {
            let remedy = match cause.kind() {
                io::ErrorKind::AddrInUse => "; stop snmpd or whatever has it, or choose another with -p",
                io::ErrorKind::PermissionDenied => "; run with CAP_NET_BIND_SERVICE, or choose another with -p",
                _ => "",
            };
            io::Error::other(format!("cannot listen on UDP port {port}: {cause}{remedy}"))
        };
        let v4 = bind((Ipv4Addr::UNSPECIFIED, port).into()).map_err(explain)?;
        let v6 = match bind((Ipv6Addr::UNSPECIFIED, port).into()) {
            Err(cause) if cause.raw_os_error() == Some(libc::EAFNOSUPPORT) => {
                info!("the kernel has no IPv6, so only IPv4 is served");
                None
            }
            bound => Some(bound.map_err(explain)?),
        };
        Ok(Self { v4, v6 })
    }

    /// Waits for a socket that may have a datagram.
    pub async fn readable(&self) -> &UdpSocket {
        let v6 = self.v6.as_ref().unwrap_or(&self.v4);
        tokio::select! {
            _ = self.v4.readable() => &self.v4,
            _ = v6.readable() => v6,
        }
    }

    /// Never waits: a datagram that the kernel has no room for is lost, as it could be anywhere on its way.
    pub fn send(&self, datagram: &[u8], Path { peer, local }: Path) -> io::Result<()> {
        let socket = if peer.is_ipv4() { &self.v4 } else { self.v6.as_ref().ok_or(io::ErrorKind::Unsupported)? };
        let send = |control: &[ControlMessage]| {
            let (data, to) = ([IoSlice::new(datagram)], SockaddrStorage::from(peer));
            sendmsg(socket.as_raw_fd(), &data, control, MsgFlags::empty(), Some(&to))
        };
        match local {
            None => send(&[]),
            Some((IpAddr::V4(address), link)) => {
                let address = libc::in_addr { s_addr: address.to_bits().to_be() };
                let info =
                    libc::in_pktinfo { ipi_ifindex: link.cast_signed(), ipi_spec_dst: address, ipi_addr: address };
                send(&[ControlMessage::Ipv4PacketInfo(&info)])
            }
            Some((IpAddr::V6(address), link)) => {
                let info =
                    libc::in6_pktinfo { ipi6_addr: libc::in6_addr { s6_addr: address.octets() }, ipi6_ifindex: link };
                send(&[ControlMessage::Ipv6PacketInfo(&info)])
            }
        }?;
        Ok(())
    }
}

fn bind(address: SocketAddr) -> io::Result<UdpSocket> {
    let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
    if address.is_ipv4() {
        setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?;
    } else {
        socket.set_only_v6(true)?;
        setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?;
    }
    _ = socket.set_send_buffer_size(BUFFER_BYTES).and_then(|()| socket.set_recv_buffer_size(BUFFER_BYTES));
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    UdpSocket::from_std(socket.into())
}

/// Room for one datagram, and for what the kernel says about it.
pub struct Inbox {
    data: Vec<u8>,
    control: Vec<u8>,
}

impl Inbox {
    pub fn new() -> Self {
        Self { data: vec![0; 1 << 16], control: nix::cmsg_space!(libc::in6_pktinfo) }
    }

    /// The next datagram, if one is there.
    pub fn receive(&mut self, socket: &UdpSocket) -> Option<(&[u8], Path)> {
        let receive = || {
            let mut data = [IoSliceMut::new(&mut self.data)];
            let received =
                recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut data, Some(&mut self.control), MsgFlags::empty())?;
            let peer = received.address.as_ref().and_then(socket_address).ok_or(io::ErrorKind::InvalidData)?;
            Ok((received.bytes, Path { peer, local: received.cmsgs()?.find_map(local_end) }))
        };
        let (length, path) = socket.try_io(Interest::READABLE, receive).ok()?;
        Some((&self.data[..length], path))
    }
}

fn socket_address(address: &SockaddrStorage) -> Option<SocketAddr> {
    address.as_sockaddr_in().map(|&v4| v4.into()).or_else(|| address.as_sockaddr_in6().map(|&v6| v6.into()))
}

fn local_end(control: ControlMessageOwned) -> Option<(IpAddr, u32)> {
    match control {
        // For a broadcast, this is an address of the link that it came in on.
        ControlMessageOwned::Ipv4PacketInfo(info) => {
            Some((info.ipi_spec_dst.s_addr.to_ne_bytes().into(), info.ipi_ifindex.cast_unsigned()))
        }
        ControlMessageOwned::Ipv6PacketInfo(info) => {
            let address = Ipv6Addr::from(info.ipi6_addr.s6_addr);
            // No reply can leave from a multicast address, so the kernel picks one.
            Some((if address.is_multicast() { Ipv6Addr::UNSPECIFIED } else { address }.into(), info.ipi6_ifindex))
        }
        _ => None,
    }
}

/// The address that the kernel would send from to reach `peer`. Finding out sends nothing.
pub fn source_towards(peer: SocketAddr) -> io::Result<IpAddr> {
    let probe = Socket::new(Domain::for_address(peer), Type::DGRAM, None)?;
    probe.connect(&peer.into())?;
    Ok(std::net::UdpSocket::from(probe).local_addr()?.ip())
}
