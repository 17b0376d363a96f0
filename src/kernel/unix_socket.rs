//! Who is connected to a Unix socket, from sock_diag.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use netlink_packet_sock_diag::unix::{ShowFlags, StateFlags, UnixRequest, UnixResponseBuffer};
use netlink_packet_sock_diag::{SOCK_DIAG_BY_FAMILY, UNIX_DIAG_PEER, UNIX_DIAG_VFS};
use netlink_sys::protocols::NETLINK_SOCK_DIAG;

use super::netlink::{Fields, Message, Socket};

/// The inodes of the sockets that are connected to the listener at `path`.
pub fn clients_of(path: &Path) -> io::Result<Vec<u32>> {
    // The kernel reports only the lower half of a file's inode.
    let file = path.metadata()?.ino() as u32;
    let show_flags = ShowFlags::VFS | ShowFlags::PEER;
    let request = UnixRequest { state_flags: StateFlags::ESTABLISHED, inode: 0, show_flags, cookie: [0; 8] };
    Socket::open(NETLINK_SOCK_DIAG)?.collect(&Message::new(SOCK_DIAG_BY_FAMILY, &request), |payload| {
        let attributes = payload.get(size_of::<UnixResponseBuffer>()..)?;
        // UNIX_DIAG_VFS begins with the inode of the socket's file. The crate's type for it has private fields.
        (attributes.attribute(UNIX_DIAG_VFS)?.u32_at(0)? == file).then_some(())?;
        attributes.attribute(UNIX_DIAG_PEER)?.u32_at(0)
    })
}
