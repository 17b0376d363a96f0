//! Bridges as switches and as hubs, compared with what `bridge` and `ip` say.

mod contexts;
mod forwarding;
mod locked_ports;
mod numbering;
mod repeater;
mod repeater_addresses;
mod repeater_reports;
mod spanning_tree;
mod vlans;
mod writes;

use std::collections::BTreeMap;

use serde_json::Value as Json;

use crate::lab::{Lab, Master, Process, Snmp};

const REPEATER: &str = "enable = ['repeater']\n";

/// The index of the station with this last octet, whose address is 02:00:00:00:00:NN.
fn index_of(station: u8) -> String {
    format!("2.0.0.0.0.{station}")
}

/// Makes `br0`, with the ifIndex 50. Its ports `a`, `b` and `c` have the ifIndexes 51 to 53, and lead to the
/// stations 1 to 3. The first two have talked.
pub fn switch(lab: &Lab) {
    lab.without_ipv6();
    lab.sh("ip link add br0 index 50 address 02:00:00:00:00:50 up type bridge mcast_snooping 0");
    ["a", "b", "c"].into_iter().zip(1..).for_each(|(name, number)| station(lab, "br0", name, number));
    ping(lab, "a", 2);
}

/// Plugs the station 10.77.0.NUMBER, in the namespace `name`, into a port of that name.
fn station(lab: &Lab, bridge: &str, name: &str, number: u8) {
    lab.sh(&format!(
        "ip netns add {name}
         ip netns exec {name} sh -c 'echo 1 > /proc/sys/net/ipv6/conf/default/disable_ipv6'
         ip link add name {name} index {} master {bridge} up type veth \
             peer name eth0 address 02:00:00:00:00:{number:02x} netns {name}
         ip -n {name} address add 10.77.0.{number}/24 dev eth0
         ip -n {name} link set eth0 up",
        50 + number
    ));
    lab.hush(name);
    lab.await_state(name, "UP");
}

fn ping(lab: &Lab, from: &str, to: u8) {
    lab.sh(&format!("ip netns exec {from} ping -q -c 1 -w 30 10.77.0.{to}"));
}

/// Makes `br1`, with the ifIndex 60. Its port `d` leads to the station 4.
fn second_switch(lab: &Lab) {
    lab.sh("ip link add br1 index 60 address 02:00:00:00:00:60 up type bridge mcast_snooping 0");
    station(lab, "br1", "d", 4);
}

fn serve(lab: &Lab, config: &str) -> (Snmp, Process) {
    lab.snmpd(Master::Lean);
    (Snmp::default(), lab.kmibd(config))
}

/// What `ip` says of a bridge.
fn bridge(lab: &Lab, name: &str) -> Json {
    lab.link(name)["linkinfo"]["info_data"].take()
}

/// What `ip` says of a port.
fn port(lab: &Lab, name: &str) -> Json {
    lab.link(name)["linkinfo"]["info_slave_data"].take()
}

/// Each entry that `bridge fdb` has for `br0`, as its port number and status, by `VLAN.ADDRESS`. No VLAN is 0.
fn kernel_fdb(lab: &Lab) -> BTreeMap<String, (String, String)> {
    let mut numbers = BTreeMap::from([("br0".to_owned(), "0".to_owned())]);
    let mut row = |entry: &Json| {
        let octets = entry["mac"].as_str().unwrap().split(':').map(|octet| u8::from_str_radix(octet, 16).unwrap());
        let index = octets.fold(entry["vlan"].as_u64().unwrap_or(0).to_string(), |oid, arc| format!("{oid}.{arc}"));
        let number = numbers.entry(entry["ifname"].as_str().unwrap().into()).or_insert_with_key(|name| {
            u16::from_str_radix(&port(lab, name)["no"].as_str().unwrap()[2..], 16).unwrap().to_string()
        });
        let status = match entry["state"].as_str().unwrap() {
            "permanent" => "4",
            "static" => "5",
            _ => "3",
        };
        (index, (number.clone(), status.into()))
    };
    let entries = lab.json("bridge -j fdb show br br0");
    entries.as_array().unwrap().iter().filter(|entry| entry["master"] == "br0").map(&mut row).collect()
}

/// The port and status columns of dot1dTpFdbTable or dot1qTpFdbTable.
fn served_fdb(snmp: &Snmp, prefix: &str) -> BTreeMap<String, (String, String)> {
    let statuses = snmp.column(&format!("{prefix}TpFdbStatus")).into_values();
    let ports = snmp.column(&format!("{prefix}TpFdbPort")).into_iter();
    ports.zip(statuses).map(|((index, port), status)| (index, (port, status))).collect()
}

/// A column's values, in the order of their indexes as text.
fn values(snmp: &Snmp, column: &str) -> Vec<String> {
    snmp.column(column).into_values().collect()
}
