//! Who is connected to a Unix socket, from sock_diag.

use std::io;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use netlink_sys::protocols::NETLINK_SOCK_DIAG;

use super::netlink::{Fields, Message, Socket};

const SOCK_DIAG_BY_FAMILY: u16 = 20;
/// The size of `struct unix_diag_msg`.
const HEADER_LEN: usize = 16;
const UNIX_DIAG_VFS: u16 = 1;
const UNIX_DIAG_PEER: u16 = 2;
const ESTABLISHED: u32 = 1;

/// The inodes of the sockets that are connected to the listener at `path`.
pub fn clients_of(path: &Path) -> io::Result<Vec<u32>> {
    // The kernel reports only the lower half of a file's inode.
    let file = path.metadata()?.ino() as u32;
    let (states, inode, shown) = (1_u32 << ESTABLISHED, 0_u32, 1_u32 << UNIX_DIAG_VFS | 1 << UNIX_DIAG_PEER);
    let family = [libc::AF_UNIX as u8, 0, 0, 0];
    let request = [family, states.to_ne_bytes(), inode.to_ne_bytes(), shown.to_ne_bytes(), [0; 4], [0; 4]];
    Socket::open(NETLINK_SOCK_DIAG)?.collect(&Message::new(SOCK_DIAG_BY_FAMILY, request.as_flattened()), |payload| {
        let attributes = payload.get(HEADER_LEN..)?;
        (attributes.attribute(UNIX_DIAG_VFS)?.u32_at(0)? == file).then_some(())?;
        attributes.attribute(UNIX_DIAG_PEER)?.u32_at(0)
    })
}
