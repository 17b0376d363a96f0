//! inetCidrRouteType: what a route does with its packets.

use super::row::Row;
use crate::kernel::route::Kind;
use crate::smi::enumeration;

enumeration! {
    pub enum RouteType {
        Reject = 2 "reject",
        Local = 3 "local",
        Remote = 4 "remote",
        Blackhole = 5 "blackhole",
    }
}

impl RouteType {
    pub fn of(row: &Row) -> Self {
        match row.path.route.kind {
            Kind::Unicast if row.path.hop.gateway.is_some() => Self::Remote,
            Kind::Unicast => Self::Local,
            Kind::Unreachable | Kind::Prohibit | Kind::Other => Self::Reject,
            Kind::Blackhole => Self::Blackhole,
        }
    }
}
