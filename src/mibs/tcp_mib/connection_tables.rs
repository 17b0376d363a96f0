//! tcpConnTable (RFC 1213) and tcpConnectionTable (RFC 4022), which share one snapshot.

use super::state::{self, TcpState};
use crate::kernel::socket::{Class, State};
use crate::mibs::Host;
use crate::mibs::sockets::{self, OWNER_NOTE, Row, SelectedRows};
use crate::smi::{Index, Integer, Part, mib2};
use crate::tree::{Selection, Table, WriteGroup};

struct Connections {
    ipv4: SelectedRows,
    connected: SelectedRows,
}

pub fn tables(host: &Host) -> [Table<Row>; 2] {
    let all = sockets::cache(host, Class::Tcp, |rows| Connections {
        ipv4: Selection::new(rows, |row| row.speaks_ipv4().then(|| ipv4_index(row))).into(),
        connected: Selection::new(rows, |row| (row.state != State::Listen).then(|| index(row))).into(),
    });
    [
        Table::new("tcpConnTable", mib2![6, 13], &all.part(|all| &all.ipv4), ipv4_index)
            .index([
                Part::ipv4("tcpConnLocalAddress"),
                Part::number("tcpConnLocalPort"),
                Part::ipv4("tcpConnRemAddress"),
                Part::number("tcpConnRemPort"),
            ])
            .column(1, "tcpConnState", TcpState::of)
            .note("IPv6 sockets that speak IPv4 are listed too. A listener cannot be deleted.")
            .writable(WriteGroup::TcpKill, state::planner(host, &all))
            .column(2, "tcpConnLocalAddress", |row| row.ipv4_ends()[0].0)
            .column(3, "tcpConnLocalPort", |row| Integer(row.local.1))
            .column(4, "tcpConnRemAddress", |row| row.ipv4_ends()[1].0)
            .column(5, "tcpConnRemPort", |row| Integer(row.remote.1)),
        Table::new("tcpConnectionTable", mib2![6, 19], &all.part(|all| &all.connected), index)
            .index([
                Part::inet("tcpConnectionLocalAddress"),
                Part::number("tcpConnectionLocalPort"),
                Part::inet("tcpConnectionRemAddress"),
                Part::number("tcpConnectionRemPort"),
            ])
            .column(7, "tcpConnectionState", TcpState::of)
            .writable(WriteGroup::TcpKill, state::planner(host, &all))
            .column_with(8, "tcpConnectionProcess", &sockets::owners(host), Row::owner)
            .note(OWNER_NOTE),
    ]
}

fn ipv4_index(row: &Row) -> impl Index + Ord + use<> {
    let [local, remote] = row.ipv4_ends();
    (local, remote)
}

fn index(row: &Row) -> impl Index + Ord + use<> {
    (row.local(), row.remote())
}
