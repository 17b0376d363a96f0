//! Whether the host forwards packets. The kernel decides that by the link that a packet came in on.

use std::io;

use crate::kernel::ipv6_link;
use crate::kernel::netlink::{Fields, Message, Socket};
use crate::kernel::sysctl::LinkSysctl;

pub const IPV4: LinkSysctl = LinkSysctl { family: "ipv4", name: "forwarding" };
pub const IPV6: LinkSysctl = LinkSysctl { family: "ipv6", name: "forwarding" };
pub const IPV6_FORCED: LinkSysctl = LinkSysctl { family: "ipv6", name: "force_forwarding" };

// From linux/netconf.h, which the crates do not cover.
const NETCONFA_IFINDEX: u16 = 1;
const NETCONFA_FORWARDING: u16 = 2;
/// The size of `struct netconfmsg`, with its padding.
const HEADER_LEN: usize = 4;
const LOOPBACK_INDEX: i32 = 1;

/// Whether any link forwards IPv4. `all/forwarding` is only a way to set them all, so it counts only if there is none.
pub fn ipv4() -> io::Result<bool> {
    let request = Message::untyped(libc::RTM_GETNETCONF, &[libc::AF_INET as u8]);
    let links = Socket::route()?.collect(&request, |payload| {
        let number = |kind| Some(payload.get(HEADER_LEN..)?.attribute(kind)?.u32_at(0)?.cast_signed());
        // `all` and `default` have negative indexes.
        number(NETCONFA_IFINDEX).filter(|&index| index > LOOPBACK_INDEX)?;
        Some(number(NETCONFA_FORWARDING)? != 0)
    })?;
    Ok(if links.is_empty() { IPV4.of("all").read().is_some_and(|value| value != 0) } else { links.contains(&true) })
}

/// Whether IPv6 is forwarded, for the whole host or on any link. `None` if the kernel has no IPv6.
pub fn ipv6() -> io::Result<Option<bool>> {
    let Some(all) = IPV6.of("all").read() else { return Ok(None) };
    if all != 0 || IPV6_FORCED.of("all").read().is_none() {
        return Ok(Some(all != 0));
    }
    Ok(Some(ipv6_link::settings()?.iter().any(|(_, link)| link.enabled && link.forced_forwarding == Some(true))))
}
