//! tcpListenerTable (RFC 4022). It dumps only the listening sockets, so a host's many connections do not slow it.

use crate::kernel::socket::Class;
use crate::mibs::Host;
use crate::mibs::sockets::{self, OWNER_NOTE, Row};
use crate::smi::{Part, mib2};
use crate::tree::{Selection, Table};

pub fn table(host: &Host) -> Table<Row> {
    let listeners = sockets::cache(host, Class::TcpListeners, |rows| Selection::new(rows, |row| Some(row.local())));
    Table::new("tcpListenerTable", mib2![6, 20], &listeners, Row::local)
        .index([Part::inet("tcpListenerLocalAddress"), Part::number("tcpListenerLocalPort")])
        .column_with(4, "tcpListenerProcess", &sockets::owners(host), Row::owner)
        .note(OWNER_NOTE)
}
