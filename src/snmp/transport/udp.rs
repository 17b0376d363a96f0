//! Datagrams. A reply leaves from the address that its request came to, or a manager's firewall would drop it.

use std::io::{self, IoSlice, IoSliceMut};
use std::net::{IpAddr, Ipv6Addr, SocketAddr};
use std::os::fd::AsRawFd;

use nix::sys::socket::{ControlMessage, ControlMessageOwned, MsgFlags, SockaddrStorage, recvmsg, sendmsg};
use socket2::{Domain, Socket, Type};
use tokio::io::Interest;
use tokio::net::UdpSocket;

use super::{Path, Via};

pub fn send(socket: &UdpSocket, datagram: &[u8], peer: SocketAddr, local: Option<(IpAddr, u32)>) -> io::Result<()> {
    let send = |control: &[ControlMessage]| {
        let (data, to) = ([IoSlice::new(datagram)], SockaddrStorage::from(peer));
        sendmsg(socket.as_raw_fd(), &data, control, MsgFlags::empty(), Some(&to))
    };
    match local {
        None => send(&[]),
        Some((IpAddr::V4(address), link)) => {
            let address = libc::in_addr { s_addr: address.to_bits().to_be() };
            let info = libc::in_pktinfo { ipi_ifindex: link.cast_signed(), ipi_spec_dst: address, ipi_addr: address };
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

/// Room for one datagram, and for what the kernel says about it.
pub struct Inbox {
    data: Vec<u8>,
    control: Vec<u8>,
}

impl Inbox {
    pub fn new() -> Self {
        Self { data: vec![0; 1 << 16], control: nix::cmsg_space!(libc::in6_pktinfo) }
    }

    /// The next datagram of the socket with this number, if one is there.
    pub fn receive(&mut self, socket: &UdpSocket, number: usize) -> Option<(&[u8], Path)> {
        let receive = || {
            let mut data = [IoSliceMut::new(&mut self.data)];
            let received =
                recvmsg::<SockaddrStorage>(socket.as_raw_fd(), &mut data, Some(&mut self.control), MsgFlags::empty())?;
            let peer = received.address.as_ref().and_then(socket_address).ok_or(io::ErrorKind::InvalidData)?;
            let via = Via::Udp { socket: number, local: received.cmsgs()?.find_map(local_end) };
            Ok((received.bytes, Path { peer, via }))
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
