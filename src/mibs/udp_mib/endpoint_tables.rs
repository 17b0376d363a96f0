//! udpTable (RFC 1213) and udpEndpointTable (RFC 4113), which share one snapshot.

use std::net::Ipv4Addr;

use crate::kernel::socket::Class;
use crate::mibs::Host;
use crate::mibs::sockets::{self, OWNER_NOTE, Row, SelectedRows};
use crate::smi::{Index, Integer, Part, mib2};
use crate::tree::{Selection, Table};

struct Endpoints {
    ipv4: SelectedRows,
    any: SelectedRows,
}

pub fn tables(host: &Host) -> [Table<Row>; 2] {
    let all = sockets::cache(host, Class::Udp, |rows| Endpoints {
        ipv4: Selection::new(rows, |row| row.speaks_ipv4().then(|| ipv4_index(row))).into(),
        any: Selection::new(rows, |row| Some(index(row))).into(),
    });
    [
        Table::new("udpTable", mib2![7, 5], &all.part(|all| &all.ipv4), ipv4_index)
            .index([Part::ipv4("udpLocalAddress"), Part::number("udpLocalPort")])
            .column(1, "udpLocalAddress", |row| ipv4_index(row).0)
            .note("IPv6 sockets that speak IPv4 are listed too.")
            .column(2, "udpLocalPort", |row| Integer(row.local.1)),
        Table::new("udpEndpointTable", mib2![7, 7], &all.part(|all| &all.any), index)
            .index([
                Part::inet("udpEndpointLocalAddress"),
                Part::number("udpEndpointLocalPort"),
                Part::inet("udpEndpointRemoteAddress"),
                Part::number("udpEndpointRemotePort"),
                Part::number("udpEndpointInstance"),
            ])
            .column_with(8, "udpEndpointProcess", &sockets::owners(host), Row::owner)
            .note(OWNER_NOTE),
    ]
}

fn ipv4_index(row: &Row) -> (Ipv4Addr, u16) {
    row.ipv4_ends()[0]
}

/// udpEndpointInstance is the inode, which a socket keeps while others on its port come and go.
fn index(row: &Row) -> impl Index + Ord + use<> {
    (row.local(), row.remote(), row.inode.max(1))
}
