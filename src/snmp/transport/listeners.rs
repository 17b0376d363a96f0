//! Binding the agent's ports. That needs no runtime, so it can be done before the process gives up being root.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpListener, UdpSocket};

use nix::sys::socket::{setsockopt, sockopt};
use socket2::{Domain, Socket, Type};
use tracing::info;

use crate::config::Endpoint;

/// Traps to a host that is down wait in the send buffer, and must leave room for replies.
const BUFFER_BYTES: usize = 1 << 20;
const BACKLOG: i32 = 128;

#[derive(Default)]
pub struct Listeners {
    pub(super) udp: Vec<UdpSocket>,
    pub(super) tcp: Vec<TcpListener>,
}

impl Listeners {
    /// One UDP port on every address of both families.
    pub fn on_port(port: u16) -> io::Result<Self> {
        let explain = |cause| explain(cause, &format!("UDP port {port}"), "with -p");
        let mut this = Self::default();
        this.add((Ipv4Addr::UNSPECIFIED, port).into(), false, None).map_err(explain)?;
        match this.add((Ipv6Addr::UNSPECIFIED, port).into(), false, None) {
            Err(cause) if lacks_family(&cause) => info!("the kernel has no IPv6, so only IPv4 is served"),
            added => added.map_err(explain)?,
        }
        Ok(this)
    }

    /// An address that is given twice is bound once.
    pub fn at(endpoints: &[Endpoint]) -> io::Result<Self> {
        let (mut this, mut bound) = (Self::default(), Vec::new());
        for endpoint in endpoints {
            let explain = |cause| explain(cause, &endpoint.to_string(), "with agentaddress");
            let wanted @ (address, is_tcp, device) =
                (endpoint.resolve().map_err(explain)?, endpoint.is_tcp, endpoint.device.as_deref());
            if !bound.contains(&wanted) {
                this.add(address, is_tcp, device).map_err(explain)?;
                bound.push(wanted);
            }
        }
        Ok(this)
    }

    fn add(&mut self, address: SocketAddr, is_tcp: bool, device: Option<&str>) -> io::Result<()> {
        let socket = open_socket(address, is_tcp, device)?;
        if is_tcp {
            // Otherwise the connections of the last run would block a restart for a minute.
            socket.set_reuse_address(true)?;
            socket.bind(&address.into())?;
            socket.listen(BACKLOG)?;
            self.tcp.push(socket.into());
            return Ok(());
        }
        match address {
            SocketAddr::V4(_) => setsockopt(&socket, sockopt::Ipv4PacketInfo, &true)?,
            SocketAddr::V6(_) => setsockopt(&socket, sockopt::Ipv6RecvPacketInfo, &true)?,
        }
        _ = socket.set_send_buffer_size(BUFFER_BYTES).and_then(|()| socket.set_recv_buffer_size(BUFFER_BYTES));
        socket.bind(&address.into())?;
        self.udp.push(socket.into());
        Ok(())
    }
}

/// A socket that never blocks, for the family of `address` alone.
pub fn open_socket(address: SocketAddr, is_tcp: bool, device: Option<&str>) -> io::Result<Socket> {
    let socket = Socket::new(Domain::for_address(address), if is_tcp { Type::STREAM } else { Type::DGRAM }, None)?;
    if address.is_ipv6() {
        socket.set_only_v6(true)?;
    }
    if let Some(device) = device {
        socket.bind_device(Some(device.as_bytes()))?;
    }
    socket.set_nonblocking(true)?;
    Ok(socket)
}

fn lacks_family(cause: &io::Error) -> bool {
    cause.raw_os_error() == Some(libc::EAFNOSUPPORT)
}

fn explain(cause: io::Error, place: &str, how: &str) -> io::Error {
    let remedy = match cause.kind() {
        io::ErrorKind::AddrInUse => format!("; stop snmpd or whatever has it, or choose another {how}"),
        io::ErrorKind::PermissionDenied => format!("; run with CAP_NET_BIND_SERVICE, or choose another {how}"),
        _ => String::new(),
    };
    io::Error::other(format!("cannot listen on {place}: {cause}{remedy}"))
}
