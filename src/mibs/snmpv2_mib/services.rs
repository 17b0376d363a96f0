//! sysServices (RFC 3418), from which a manager learns whether to ask a host for its routes or its bridge tables.

use crate::kernel::link::Kind;
use crate::kernel::route::forwarding;
use crate::mibs::Host;
use crate::source::Source;

const DATALINK: i32 = 1 << 1;
const INTERNET: i32 = 1 << 2;
const END_TO_END: i32 = 1 << 3;
const APPLICATIONS: i32 = 1 << 6;

pub fn services(host: &Host) -> Source<i32> {
    let forwards =
        host.caches.polled("RTM_GETNETCONF", || Ok(forwarding::ipv4()? || forwarding::ipv6()? == Some(true)));
    host.interfaces.map_with(&forwards.unless_stalled(), |links, forwards| {
        let bridges = links.iter().any(|link| link.kind == Kind::Bridge);
        END_TO_END | APPLICATIONS | (i32::from(bridges) * DATALINK) | (i32::from(**forwards) * INTERNET)
    })
}
