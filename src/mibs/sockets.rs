//! What TCP-MIB and UDP-MIB share: sockets as rows, with their ends as the MIBs write them.

use std::net::{IpAddr, Ipv4Addr};
use std::ops::Deref;
use std::sync::Arc;

use super::Host;
use super::ip_mib::addresses::ipv4;
use crate::cache::Cached;
use crate::kernel::socket::{self, Class, Socket};
use crate::kernel::socket_owners::SocketOwners;
use crate::smi::{Gauge32, InetAddress};
use crate::tree::Selection;

pub const OWNER_NOTE: &str = "The lowest id among the processes that have the socket open. 0 if there is none, or if \
                              kmibd may not look into it, which takes CAP_SYS_PTRACE and CAP_DAC_READ_SEARCH.";

pub struct Row {
    socket: Socket,
    /// Whether its addresses are served as snmpd does: in the socket's own family, and without a zone.
    compat: bool,
}

/// The rows that one table shows, in its index order.
pub type SelectedRows = Arc<Selection<Row>>;

impl Row {
    /// The address is unknown(0) for a socket that takes both families (RFC 4022, RFC 4113).
    pub fn local(&self) -> (InetAddress, u16) {
        let (address, port) = self.socket.local;
        (if self.dual_stack && !self.compat { InetAddress::Unknown } else { self.served(address) }, port)
    }

    /// The address is unknown(0) for a socket that is not connected.
    pub fn remote(&self) -> (InetAddress, u16) {
        let (address, port) = self.socket.remote;
        (if address.is_unspecified() && !self.compat { InetAddress::Unknown } else { self.served(address) }, port)
    }

    fn served(&self, address: IpAddr) -> InetAddress {
        if self.compat { InetAddress::Plain(address) } else { InetAddress::on_link(address.to_canonical(), self.link) }
    }

    /// The local and the remote end for the tables of RFC 1213, where 0.0.0.0 stands for any address.
    pub fn ipv4_ends(&self) -> [(Ipv4Addr, u16); 2] {
        [self.socket.local, self.socket.remote].map(|(address, port)| (ipv4(address.to_canonical()), port))
    }

    pub fn owner(&self, owners: &SocketOwners) -> Gauge32<u32> {
        Gauge32(owners.of(self.inode).unwrap_or(0))
    }
}

impl Deref for Row {
    type Target = Socket;

    fn deref(&self) -> &Socket {
        &self.socket
    }
}

/// Caches what `arrange` makes of the sockets. Those that are bound to a link that is not served are left out.
///
/// `arrange` gets them sorted by inode, so that where several sockets share an index, the same one always gets the row.
pub fn cache<T: Send + Sync + 'static>(host: &Host, class: Class, arrange: fn(&Arc<Vec<Row>>) -> T) -> Cached<T> {
    let compat = host.imitates_snmpd();
    host.caches.polled_with("sock_diag", &host.links, move |links, _| {
        let mut sockets = socket::dump(class)?;
        sockets.retain(|socket| links.any(socket.link).is_none_or(|link| link.shown));
        sockets.sort_unstable_by_key(|socket| socket.inode);
        let rows = sockets.into_iter().map(|socket| Row { socket, compat });
        Ok(arrange(&Arc::new(rows.collect())))
    })
}

pub fn owners(host: &Host) -> Cached<SocketOwners> {
    host.keep(|host| host.caches.polled("/proc/PID/fd", SocketOwners::read))
}
