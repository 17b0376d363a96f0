//! Ports and stations.

use std::collections::BTreeMap;

use super::{index_of, kernel_fdb, ping, serve, served_fdb, switch, values};
use crate::lab::{eventually, lab};

#[test]
fn ports_and_stations_are_the_kernels() {
    lab(|lab| {
        switch(lab);
        // A port that joins takes the lowest free number, so numbers and ifIndexes part ways.
        lab.sh("ip link set dev a nomaster
                ip link add name d index 60 master br0 mtu 1400 type veth
                ip link set dev a master br0
                bridge fdb add 02:00:00:00:00:09 dev c master static
                bridge fdb add 01:00:5e:00:00:09 dev c self");
        ping(lab, "a", 2);
        let (snmp, _kmibd) = serve(lab, "");
        let base = ["dot1dBaseBridgeAddress.0", "dot1dBaseNumPorts.0", "dot1dBaseType.0", "dot1dTpAgingTime.0"];
        assert_eq!(base.map(|name| snmp.get(name)), ["02:00:00:00:00:50", "4", "2", "300"]);
        assert_eq!(values(&snmp, "dot1dBasePortIfIndex"), ["60", "52", "53", "51"]);
        assert_eq!(values(&snmp, "dot1dTpPortMaxInfo"), ["1400", "1500", "1500", "1500"]);
        assert_eq!(Vec::from_iter(snmp.column("dot1dBasePortMtuExceededDiscards").into_keys()), ["2", "3", "4"]);

        let renamed = |prefix: &str| {
            let rename = |(index, row): (String, _)| Some((format!("{prefix}{}", index.strip_prefix("0.")?), row));
            BTreeMap::from_iter(kernel_fdb(lab).into_iter().filter_map(rename))
        };
        let served = served_fdb(&snmp, "dot1d");
        assert_eq!(served, renamed(""));
        let known = [1, 2, 9, 0x50].map(|station| served[&index_of(station)].clone());
        assert_eq!(known, [("4", "3"), ("2", "3"), ("3", "5"), ("0", "4")].map(|(a, b)| (a.into(), b.into())));
        assert_eq!(served_fdb(&snmp, "dot1q"), renamed("1."));
        assert_eq!(snmp.get("dot1qFdbDynamicCount.1"), "2");
        assert_eq!(snmp.get(&format!("dot1dStaticAllowedToGoTo.{}.0", index_of(9))), "20");

        for (column, direction) in [("dot1dTpPortInFrames.2", "rx"), ("dot1dTpPortOutFrames.2", "tx")] {
            eventually(|| lab.link("b")["stats64"][direction]["packets"] == snmp.number(column), true);
        }
        lab.sh("ip -n b link set eth0 down; ip -n c link set eth0 address 02:00:00:00:00:02");
        ping(lab, "c", 1);
        eventually(|| snmp.get(&format!("dot1dTpFdbPort.{}", index_of(2))), "3");
    });
}

#[test]
fn a_bridge_without_filtering_has_one_vlan() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, "");
        let names = ["dot1qNumVlans.0", "dot1qVlanFdbId.0.1", "dot1qVlanCurrentEgressPorts.0.1"];
        assert_eq!(names.map(|name| snmp.get(name)), ["1", "1", "e0"]);
        assert_eq!(values(&snmp, "dot1qVlanStaticUntaggedPorts"), ["e0"]);
        assert_eq!(values(&snmp, "dot1qPvid"), ["1"; 3]);
    });
}

#[test]
fn a_hidden_port_takes_its_stations_with_it() {
    lab(|lab| {
        switch(lab);
        let (snmp, _kmibd) = serve(lab, "exclude_interfaces = ['b']\nallow_write = ['bridge']");
        assert_eq!(values(&snmp, "dot1dBasePortIfIndex"), ["51", "53"]);
        assert_eq!(snmp.get("dot1qVlanStaticEgressPorts.1"), "a0");
        let port_of = |station| snmp.get(&format!("dot1dTpFdbPort.{}", index_of(station)));
        assert_eq!([1, 2].map(port_of), ["1", "noSuchInstance"]);
        let cell = format!("dot1dStaticAllowedToGoTo.{}.0", index_of(2));
        assert_eq!(snmp.set(&[&format!("{cell} x 80")]), Err(format!("inconsistentName at {cell}")));
    });
}

#[test]
fn a_large_table_is_walked_whole_and_in_order() {
    lab(|lab| {
        switch(lab);
        lab.sh("for n in {0..2999}; do
                    printf 'fdb add 06:%02x:00:00:00:%02x dev c master static\\n' $((n % 251)) $((n / 251))
                done | bridge -batch -");
        let (snmp, _kmibd) = serve(lab, "max_age = 0");
        let ports = snmp.column("dot1qTpFdbPort");
        assert_eq!(
            ports
                .iter()
                .filter(|(index, port)| index.starts_with("1.6.") && index.contains(".0.0.0.") && *port == "3")
                .count(),
            3000
        );
    });
}

#[test]
fn snmp_info_maps_a_station_to_its_port() {
    lab(|lab| {
        switch(lab);
        serve(lab, "");
        let methods = ["fw_mac", "fw_port", "qb_fw_vlan", "bp_index", "i_name"];
        let Some(info) = lab.snmp_info("Layer3", "private", &methods) else { return };
        let look_up = |method: &str, key: &str| info[method][key].as_str().unwrap().to_owned();
        let (row, _) = info["fw_mac"].as_object().unwrap().iter().find(|(_, mac)| *mac == "02:00:00:00:00:02").unwrap();
        assert_eq!(look_up("i_name", &look_up("bp_index", &look_up("fw_port", row))), "b");
        assert_eq!(look_up("qb_fw_vlan", row), "1");
    });
}
