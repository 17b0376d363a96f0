//! A connection's state, and setting it to deleteTCB.

use crate::cache::Cached;
use crate::kernel::address::{self, Address};
use crate::kernel::socket::{Socket, State};
use crate::mibs::Host;
use crate::mibs::sockets::Row;
use crate::smi::{ErrorStatus, Within, enumeration};
use crate::source::Request;
use crate::tree::{Change, Plan, Refusal};

enumeration! {
    pub enum TcpState {
        Closed = 1 "closed",
        Listen = 2 "listen",
        SynSent = 3 "synSent",
        SynReceived = 4 "synReceived",
        Established = 5 "established",
        FinWait1 = 6 "finWait1",
        FinWait2 = 7 "finWait2",
        CloseWait = 8 "closeWait",
        LastAck = 9 "lastAck",
        Closing = 10 "closing",
        TimeWait = 11 "timeWait",
        DeleteTcb = 12 "deleteTCB",
    }
}

/// The only value that may be written.
type DeleteTcb = Within<{ TcpState::DeleteTcb as i32 }, { TcpState::DeleteTcb as i32 }>;

impl TcpState {
    pub fn of(row: &Row) -> Self {
        match row.state {
            State::Close => Self::Closed,
            State::Listen => Self::Listen,
            State::SynSent => Self::SynSent,
            State::SynRecv => Self::SynReceived,
            State::Established => Self::Established,
            State::FinWait1 => Self::FinWait1,
            State::FinWait2 => Self::FinWait2,
            State::CloseWait => Self::CloseWait,
            State::LastAck => Self::LastAck,
            State::Closing => Self::Closing,
            State::TimeWait => Self::TimeWait,
        }
    }
}

/// Plans deleteTCB. `connections` is the snapshot that must show the result.
pub fn planner<T: 'static>(
    host: &Host,
    connections: &Cached<T>,
) -> impl Fn(&Row, DeleteTcb, &Request) -> Result<Plan, Refusal> + use<T> {
    let (connections, addresses) = (connections.clone(), host.caches.polled("RTM_GETADDR", address::dump));
    host.bind(move |host, row: &Row, _, request| {
        if row.state == State::Listen {
            return Err(Refusal::because(ErrorStatus::InconsistentValue, "it is a listener, not a connection"));
        }
        guard(host, row, &addresses.read(request)?, request)?;
        let socket = **row;
        Ok(vec![Change::irreversible(connections.write(move || socket.destroy()))])
    })
}

/// Refuses to kill a connection that is bound to a link in `protected_interfaces`, or uses such a link's address.
fn guard(host: &Host, socket: &Socket, addresses: &[Address], request: &Request) -> Result<(), Refusal> {
    let links = host.links.read(request)?;
    let holders = addresses.iter().filter(|it| it.local == socket.local.0.to_canonical()).map(|it| it.link);
    holders.chain([socket.link]).filter_map(|index| links.any(index)).try_for_each(|link| host.guard(link))
}
