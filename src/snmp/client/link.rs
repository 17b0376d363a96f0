//! A socket that is connected to one target, over UDP or TCP.

use std::io;
use std::net::{IpAddr, SocketAddr};

use tokio::io::AsyncWriteExt;
use tokio::net::{TcpSocket, TcpStream, UdpSocket};

use crate::config::Target;
use crate::snmp::message::MAX_SIZE;
use crate::snmp::transport::{open_socket, read_message};

pub enum Link {
    Udp(UdpSocket),
    Tcp(TcpStream),
}

impl Link {
    pub async fn connect(target: &Target, address: SocketAddr) -> io::Result<Self> {
        let socket = open_socket(address, target.endpoint.is_tcp, target.endpoint.device.as_deref())?;
        if let Some(source) = target.source.filter(|source| source.is_ipv4() == address.is_ipv4()) {
            socket.bind(&SocketAddr::new(source, 0).into())?;
        }
        if target.endpoint.is_tcp {
            return Ok(Self::Tcp(TcpSocket::from_std_stream(socket.into()).connect(address).await?));
        }
        socket.connect(&address.into())?;
        Ok(Self::Udp(UdpSocket::from_std(socket.into())?))
    }

    pub fn local_address(&self) -> io::Result<IpAddr> {
        match self {
            Self::Udp(socket) => socket.local_addr(),
            Self::Tcp(stream) => stream.local_addr(),
        }
        .map(|address| address.ip())
    }

    pub async fn send(&mut self, message: &[u8]) -> io::Result<()> {
        match self {
            Self::Udp(socket) => socket.send(message).await.map(drop),
            Self::Tcp(stream) => stream.write_all(message).await,
        }
    }

    pub async fn receive(&mut self) -> io::Result<Vec<u8>> {
        match self {
            Self::Udp(socket) => {
                let mut datagram = Vec::with_capacity(MAX_SIZE);
                socket.recv_buf(&mut datagram).await.map(|_| datagram)
            }
            Self::Tcp(stream) => read_message(stream).await,
        }
    }
}
