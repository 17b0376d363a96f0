//! IP-MIB, MIB-II's at group and IPV6-MIB.

mod addresses;
mod counters;
mod forwarding;
mod neighbour_writes;
mod neighbours;

use std::collections::BTreeMap;
use std::net::IpAddr;

use serde_json::Value as Json;

use crate::lab::{Lab, Process, inet_address as plain};

/// Makes the links `nic`, whose ifIndex is 50, and `peer`, 51. They have no addresses, and so stay silent.
fn quiet_pair(lab: &Lab) {
    lab.sh("ip link add name nic index 50 type veth peer name peer index 51
            for link in nic peer; do ip link set $link addrgenmode none; ip link set $link up; done");
    lab.await_state("nic", "UP");
    lab.await_state("peer", "UP");
}

/// The octets of an address, as they stand in an index.
fn arcs(address: &str) -> String {
    match address.parse().unwrap() {
        IpAddr::V4(_) => address.into(),
        IpAddr::V6(address) => address.octets().map(|octet| octet.to_string()).join("."),
    }
}

fn zoned(address: &str, zone: u8) -> String {
    plain(&format!("{address}%{zone}"))
}

/// The index of an address as seen on a link: a link-local one has the link as its zone.
fn on_link(address: &str, link: u8) -> String {
    if address.starts_with("fe80:") { zoned(address, link) } else { plain(address) }
}

fn items(list: &Json) -> impl Iterator<Item = &Json> {
    list.as_array().unwrap().iter()
}

fn column<I: ToString, V: ToString>(cells: impl IntoIterator<Item = (I, V)>) -> BTreeMap<String, String> {
    cells.into_iter().map(|(index, value)| (index.to_string(), value.to_string())).collect()
}

#[track_caller]
fn assert_quiet(kmibd: &Process) {
    assert_eq!([kmibd.logged("WARN"), kmibd.logged("ERROR")].concat(), [""; 0]);
}
