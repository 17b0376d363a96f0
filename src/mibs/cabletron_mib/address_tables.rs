//! The addresses of each port: those that the bridge knows there, and those that its lock admits.

use super::{port_index, port_table, repeater};
use crate::kernel::bridge::fdb::Kind;
use crate::mibs::Host;
use crate::mibs::port_security::{self, SecuredPort};
use crate::smi::{Integer, Octets, Part};
use crate::state::ports::Mac;
use crate::tree::Table;

pub struct Row {
    group: u32,
    port: u32,
    /// From 1 on each port, in the order of the addresses.
    number: u32,
    address: Mac,
}

fn users(port: &SecuredPort) -> Vec<Mac> {
    port.addresses(|entry| matches!(entry.kind, Kind::Learned | Kind::Static))
}

pub fn counts(host: &Host) -> Table<SecuredPort> {
    port_table(host, "rptrPortSrcAddrTable", &[3, 5], ["rptrPortSrcAddrPortId", "rptrPortSrcAddrPortGrpId"])
        .column(5, "rptrPortSrcAddrActiveUsers", |port| Integer(users(port).len() as u64))
        .note("The addresses that have a learned or static entry on the port.")
}

pub fn heard(host: &Host) -> Table<Row> {
    list(host, "rptrPortSrcAddrListTable", &[3, 6], users)
        .index(list_index("rptrPortSrcAddrListPortGrpId", "rptrPortSrcAddrListPortId", "rptrPortSrcAddrListId"))
        .column(1, "rptrPortSrcAddrListId", |row| Integer(row.number))
        .column(2, "rptrPortSrcAddrListPortId", |row| Integer(row.port))
        .column(3, "rptrPortSrcAddrListPortGrpId", |row| Integer(row.group))
        .column(4, "rptrPortSrcAddrAddressList", |row| Octets::new(&row.address.0))
}

pub fn listed(host: &Host) -> Table<Row> {
    list(host, "rptrPortSecurityListTable", &[3, 9, 2], |port| port.policy.stations.clone())
        .index(list_index("rptrPortSecurityListPortGrpId", "rptrPortSecurityListPortId", "rptrPortSecurityListIndex"))
        .column(1, "rptrPortSecurityListPortGrpId", |row| Integer(row.group))
        .column(2, "rptrPortSecurityListPortId", |row| Integer(row.port))
        .column(3, "rptrPortSecurityListIndex", |row| Integer(row.number))
        .column(4, "rptrPortSecurityListAddress", |row| Octets::new(&row.address.0))
}

fn list_index(group: &'static str, port: &'static str, number: &'static str) -> [Part; 3] {
    let [group, port] = port_index(group, port);
    [group, port, Part::number(number)]
}

fn list(host: &Host, name: &'static str, arcs: &[u32], addresses: fn(&SecuredPort) -> Vec<Mac>) -> Table<Row> {
    let rows_of = move |port: &SecuredPort| {
        let (group, number_of_port) = port.index();
        addresses(port).into_iter().zip(1..).map(move |(address, number)| Row {
            group,
            port: number_of_port,
            number,
            address,
        })
    };
    let rows = port_security::ports(host).map(move |ports| Vec::from_iter(ports.iter().flat_map(rows_of)));
    Table::new(name, repeater(arcs), &rows, |row| (row.group, row.port, row.number))
}
