//! Two bridges in a loop.

use super::{bridge, port, serve, values};
use crate::lab::{Lab, Traps, eventually, lab};

const NEW_ROOT: &str = "1.3.6.1.2.1.17.0.1";
const TOPOLOGY_CHANGE: &str = "1.3.6.1.2.1.17.0.2";
const ROOT_ID: &str = "10:00:02:00:00:00:00:0b";

/// Joins `leaf` to `root` twice, by the ports `l1`, `l2`, `r1` and `r2`. The root's ports are left down.
fn ring(lab: &Lab) {
    lab.without_ipv6();
    lab.sh("ip link add leaf address 02:00:00:00:00:0a up type bridge \
                stp_state 1 forward_delay 200 hello_time 200 max_age 3000
            ip link add root address 02:00:00:00:00:0b up type bridge \
                stp_state 1 forward_delay 300 hello_time 100 max_age 2000 priority 4096
            for n in 1 2; do
                ip link add l$n master leaf up type veth peer name r$n
                ip link set r$n master root
                bridge link set dev l$n cost ${n}0
            done");
}

/// Each trap about `leaf` so far, with the names in it.
fn story(traps: &Traps) -> Vec<String> {
    let tell = |(kind, varbinds): (String, Vec<(String, String)>)| {
        let names = varbinds.into_iter().filter(|(name, _)| name.starts_with("ifName"));
        names.fold(if kind == NEW_ROOT { "root" } else { "change" }.to_owned(), |line, (_, name)| line + " " + &name)
    };
    traps.received(&[NEW_ROOT, TOPOLOGY_CHANGE]).into_iter().map(tell).filter(|line| line.contains("leaf")).collect()
}

#[test]
fn a_loop_elects_a_root_and_blocks_a_port() {
    lab(|lab| {
        ring(lab);
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = serve(lab, "");
        assert_eq!(snmp.get("dot1dStpTopChanges.0"), "0");
        lab.sh("ip link set r1 up; ip link set r2 up");
        // Nothing is polled meanwhile, so the trap comes from events alone.
        eventually(|| story(&traps), ["change leaf l1"]);
        assert_eq!([port(lab, "l1")["state"].take(), port(lab, "l2")["state"].take()], ["forwarding", "blocking"]);
        assert_eq!(bridge(lab, "leaf")["root_path_cost"], 10);

        let scalars = [
            ("ProtocolSpecification", "3"),
            ("Priority", "32768"),
            ("TopChanges", "1"),
            ("DesignatedRoot", ROOT_ID),
            ("RootCost", "10"),
            ("RootPort", "1"),
            ("MaxAge", "2000"),
            ("HelloTime", "100"),
            ("ForwardDelay", "300"),
            ("BridgeMaxAge", "3000"),
            ("BridgeHelloTime", "200"),
            ("BridgeForwardDelay", "200"),
        ];
        scalars.iter().for_each(|(name, value)| assert_eq!(snmp.get(&format!("dot1dStp{name}.0")), *value, "{name}"));
        let columns = [
            ("State", ["5", "2"]),
            ("Priority", ["128", "128"]),
            ("PathCost", ["10", "20"]),
            ("DesignatedRoot", [ROOT_ID; 2]),
            ("DesignatedBridge", [ROOT_ID; 2]),
            ("DesignatedCost", ["0", "0"]),
            ("DesignatedPort", ["80:01", "80:02"]),
            ("ForwardTransitions", ["1", "0"]),
        ];
        columns.iter().for_each(|(name, all)| assert_eq!(values(&snmp, &format!("dot1dStpPort{name}")), all, "{name}"));

        lab.sh("bridge link set dev l1 cost 30");
        eventually(|| story(&traps)[1..].to_vec(), ["change leaf l1", "change leaf l2"]);
        assert_eq!(values(&snmp, "dot1dStpPortState"), ["2", "5"]);

        lab.sh("ip link set r1 down");
        eventually(|| snmp.get("dot1dStpPortState.1"), "1");
        lab.sh("ip link set r2 down");
        eventually(|| story(&traps)[3..].to_vec(), ["root leaf"]);
        assert_eq!(snmp.get("dot1dStpDesignatedRoot.0"), "80:00:02:00:00:00:00:0a");
        assert_eq!(snmp.get("dot1dStpTopChanges.0"), "4");
        assert!(snmp.number("dot1dStpTimeSinceTopologyChange.0") + 400 < snmp.number("1.3.6.1.2.1.1.3.0"));
    });
}

#[test]
fn a_written_priority_wins_the_election() {
    lab(|lab| {
        ring(lab);
        lab.sh("ip link set r1 up");
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = serve(lab, "allow_write = ['bridge']");
        eventually(|| snmp.get("dot1dStpDesignatedRoot.0"), ROOT_ID);
        snmp.set(&["dot1dStpBridgeHelloTime.0 i 300"]).unwrap();
        assert_eq!([snmp.get("dot1dStpBridgeHelloTime.0"), snmp.get("dot1dStpHelloTime.0")], ["300", "100"]);
        snmp.set(&["dot1dStpPriority.0 i 0"]).unwrap();
        eventually(|| story(&traps).contains(&"root leaf".into()), true);
        assert_eq!([bridge(lab, "leaf")["root_port"].take(), bridge(lab, "leaf")["hello_time"].take()], [0, 300]);
    });
}

#[test]
fn a_bridge_without_a_spanning_tree_has_no_topology_changes() {
    lab(|lab| {
        lab.sh("ip link add br0 up type bridge");
        let (snmp, _kmibd) = serve(lab, "");
        assert_eq!(snmp.get("dot1dStpProtocolSpecification.0"), "1");
        lab.veth("port", "peer");
        lab.sh("ip link set port master br0");
        eventually(|| snmp.get("dot1dStpPortState.1"), "5");
        assert_eq!(snmp.get("dot1dStpTopChanges.0"), "0");
    });
}

#[test]
fn a_root_that_falls_silent_is_succeeded_with_a_trap_though_nobody_polls() {
    lab(|lab| {
        lab.without_ipv6();
        lab.sh("ip link add leaf up type bridge stp_state 1 forward_delay 200 hello_time 100 max_age 600
                ip link add root up type bridge forward_delay 200 hello_time 100 max_age 600 priority 4096
                ip link add l1 master leaf up type veth peer name r1
                ip link set r1 master root up");
        eventually(|| port(lab, "l1")["state"].take(), "forwarding");
        let traps = lab.snmptrapd();
        let (snmp, _kmibd) = serve(lab, "");
        assert_eq!(snmp.get("dot1dStpRootPort.0"), "0");
        // The port forwards throughout, so the kernel announces neither the coming of the root nor its going.
        lab.sh("ip link set root type bridge stp_state 1");
        eventually(|| bridge(lab, "leaf")["root_port"].take(), 1);
        lab.sh("ip link set root type bridge stp_state 0");
        eventually(|| story(&traps), ["root leaf"]);
        assert_eq!(snmp.get("dot1dStpTopChanges.0"), "1");
    });
}
