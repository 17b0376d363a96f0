//! `bridge_ports = "ifindex"`.

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::{REPEATER, index_of, ping, port, serve, switch, values};
use crate::lab::{Master, Snmp, eventually, lab};

const BY_IFINDEX: &str = "bridge_ports = 'ifindex'\nallow_write = ['bridge']\n";

fn indexes(snmp: &Snmp, column: &str) -> Vec<String> {
    snmp.column(column).into_keys().collect()
}

#[test]
fn every_table_numbers_ports_by_ifindex() {
    lab(|lab| {
        switch(lab);
        lab.snmpd_with(
            Master::Lean,
            "com2sec -Cn br0 reader 127.0.0.1 public@br0
             group readers v2c reader
             view all included .1
             access readers \"\" any noauth prefix all none none",
        );
        let _kmibd = lab.kmibd(&format!("{BY_IFINDEX}{REPEATER}"));
        let snmp = Snmp::default();
        for snmp in [&snmp, &Snmp::with("-v2c -c public@br0 127.0.0.1")] {
            for column in ["dot1dBasePort", "dot1dBasePortIfIndex", "dot1dStpPort", "dot1dTpPort"] {
                assert_eq!([indexes(snmp, column), values(snmp, column)], [["51", "52", "53"]; 2], "{column}");
            }
            assert_eq!(indexes(snmp, "dot1qPvid"), ["51", "52", "53"]);
            assert_eq!(snmp.get(&format!("dot1dTpFdbPort.{}", index_of(2))), "52");
            assert_eq!(snmp.get(&format!("dot1qTpFdbPort.1.{}", index_of(1))), "51");
            assert_eq!(snmp.get(&format!("dot1dTpFdbPort.{}", index_of(0x50))), "0");
            assert_eq!(snmp.get("dot1qVlanCurrentEgressPorts.0.1"), "00:00:00:00:00:00:38");
        }
        for column in ["rptrPortIndex", "rptrMonitorPortIndex", "rptrAddrTrackPortIndex"] {
            assert_eq!(indexes(&snmp, column), ["50.51", "50.52", "50.53"], "{column}");
            assert_eq!(values(&snmp, column), ["51", "52", "53"], "{column}");
        }
        assert_eq!(values(&snmp, "rpMauPortIndex"), ["51", "52", "53"]);
        assert_eq!(snmp.get("rptrExtAddrTrackSourceAddress.50.52.1"), "02:00:00:00:00:02");

        snmp.set(&["dot1dStpPortPathCost.52 i 77"]).unwrap();
        assert_eq!(port(lab, "b")["cost"], 77);
        assert_eq!(snmp.set(&["dot1dStpPortPathCost.2 i 78"]), Err("noCreation at dot1dStpPortPathCost.2".into()));
        let allowed = format!("dot1dStaticAllowedToGoTo.{}.0", index_of(9));
        assert_eq!(snmp.set(&[&format!("{allowed} x 20")]), Err(format!("inconsistentValue at {allowed}")));
        snmp.set(&[&format!("{allowed} x 00000000000008")]).unwrap();
        lab.sh("bridge fdb show dev c | grep '02:00:00:00:00:09 master br0 static'");
        assert_eq!(snmp.get(&allowed), "00:00:00:00:00:00:08");
    });
}

#[test]
fn the_root_port_is_renumbered_but_not_the_identifier_on_the_wire() {
    lab(|lab| {
        lab.sh("ip link add leaf up type bridge stp_state 1
                ip link add root up type bridge stp_state 1 priority 4096 hello_time 100
                ip link add l1 index 70 master leaf up type veth peer name r1 index 71
                ip link add l2 index 72 master leaf up type veth peer name r2 index 73
                ip link set r1 master root up");
        let (snmp, _kmibd) = serve(lab, &format!("{BY_IFINDEX}exclude_interfaces = ['l1']"));
        eventually(|| snmp.get("dot1dStpRootPort.0"), "70");
        assert_eq!(port(lab, "l2")["id"], "0x8002");
        assert_eq!(snmp.get("dot1dStpPortDesignatedPort.72"), "80:02");
    });
}

#[test]
fn a_high_ifindex_has_its_rows_and_makes_no_list_long_or_false() {
    lab(|lab| {
        lab.sh("ip link add br0 index 50 up type bridge; ip link add last index 4096 master br0 up type ifb");
        let (snmp, _kmibd) = serve(lab, &format!("{BY_IFINDEX}{REPEATER}"));
        let only_last = "00:".repeat(511) + "01";
        assert_eq!(snmp.get("dot1qVlanStaticEgressPorts.1"), only_last);

        lab.sh("ip link add high index 2000000000 master br0 up type ifb
                bridge fdb add 02:00:00:00:00:08 dev last master static
                bridge fdb add 02:00:00:00:00:09 dev high master static");
        eventually(|| snmp.get(&format!("dot1dTpFdbPort.{}", index_of(9))), "2000000000");
        assert_eq!(snmp.get("dot1dBasePortIfIndex.2000000000"), "2000000000");
        assert_eq!(snmp.get("rptrGroupPortCapacity.50"), "2000000000");
        assert_eq!(snmp.get("dot1qVlanStaticEgressPorts.1"), "noSuchInstance");
        assert_eq!(values(&snmp, "dot1dStaticAllowedToGoTo"), [only_last]);
    });
}

#[test]
fn a_reload_renumbers_everything_and_forgets_nothing() {
    lab(|lab| {
        switch(lab);
        let (snmp, kmibd) = serve(lab, REPEATER);
        snmp.set(&["rptrAddrSearchAddress.50 x 020000000003"]).unwrap();
        let order =
            ["RateBase.1 i 1", "TimeRemaining.1 i 1", "RowStatus.1 i 4"].map(|cell| format!("rptrTopNPort{cell}"));
        let talk = lab.spawn("talk", "ip netns exec c ping -q -b -i 0.1 10.77.0.255");
        snmp.set(&order.each_ref().map(String::as_str)).unwrap();
        eventually(|| snmp.get("rptrTopNPortPortIndex.1.1"), "3");
        talk.stop(SIGTERM);
        ping(lab, "c", 1);
        let station = format!("dot1dTpFdbPort.{}", index_of(3));
        let numbers = || [&station, "rptrAddrSearchPort.50", "rptrTopNPortPortIndex.1.1"].map(|name| snmp.get(name));
        eventually(numbers, ["3"; 3]);
        let history = || {
            ["rptrAddrTrackSourceAddrChanges", "rptrAddrTrackNewLastSrcAddress", "rptrMonitorPortLastChange"]
                .map(|column| values(&snmp, column))
        };
        history();
        // From here on, only kmibd remembers whom the first two ports have heard.
        lab.sh("bridge fdb del 02:00:00:00:00:01 dev a master; bridge fdb del 02:00:00:00:00:02 dev b master");
        let before = history();

        lab.write("kmibd.toml", format!("{BY_IFINDEX}{REPEATER}"));
        kmibd.signal(SIGHUP);
        eventually(|| snmp.get("dot1dBasePortIfIndex.53"), "53");
        assert_eq!(numbers(), ["53"; 3]);
        assert_eq!(indexes(&snmp, "rptrAddrTrackPortIndex"), ["50.51", "50.52", "50.53"]);
        assert_eq!(history(), before);
    });
}
