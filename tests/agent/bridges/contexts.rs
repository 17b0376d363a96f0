//! The default bridge, and a context for each.

use nix::sys::signal::{SIGHUP, SIGTERM};

use super::{index_of, port, second_switch, serve, served_fdb, switch, values};
use crate::lab::{Lab, Master, Process, Snmp, eventually, lab, oid, text};
use crate::standalone;

const ADDRESS: &str = "dot1dBaseBridgeAddress.0";

/// Starts an snmpd with the manual's lines, and a user `admin` who may write in any context.
fn snmpd(lab: &Lab) -> Process {
    let is_directive =
        |line: &&str| ["rouser ", "com2sec ", "group ", "view ", "access "].iter().any(|word| line.starts_with(word));
    let mut lines = Vec::from_iter(include_str!("../../../docs/bridges.md").lines().filter(is_directive));
    lines.extend(["createUser admin SHA passphrase", "rwuser admin auth .1 *"]);
    lines.extend([
        "createUser monitor SHA passphrase AES passphrase",
        "com2sec -Cn br0 bridgeReader 127.0.0.1 public@br0",
    ]);
    lab.snmpd_with(Master::Lean, &lines.join("\n"))
}

fn in_context(name: &str) -> Snmp {
    Snmp::with(&format!("-v3 -u admin -l authNoPriv -a SHA -A passphrase -n {name} 127.0.0.1"))
}

/// The contexts in which snmpd holds a registration of ours, since it is silent in one that it has never heard of.
fn registered() -> Vec<String> {
    let ours = Snmp::default().column("1.3.6.1.4.1.8072.1.2.1.1.4").into_iter();
    let name = |index: String| {
        let mut arcs = index.split('.').map(|arc| arc.parse::<u32>().unwrap());
        let length = arcs.next().unwrap() as usize;
        String::from_iter(arcs.take(length).filter_map(char::from_u32))
    };
    let names = ours.filter(|(_, holder)| holder.starts_with("AgentX")).map(|(index, _)| name(index));
    let mut names: Vec<_> = names.filter(|name| !name.is_empty()).collect();
    names.sort();
    names
}

#[test]
fn each_bridge_has_a_context_with_its_own_interfaces() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        snmpd(lab);
        lab.kmibd("allow_write = ['bridge']");
        eventually(registered, ["br0", "br1"]);
        let (tenant, admin) = (Snmp::with("-v2c -c public@br1 127.0.0.1"), in_context("br1"));
        assert_eq!([Snmp::default().get(ADDRESS), in_context("br0").get(ADDRESS)], ["02:00:00:00:00:50"; 2]);
        assert_eq!([tenant.get(ADDRESS), admin.get(ADDRESS)], ["02:00:00:00:00:60"; 2]);
        let monitor =
            Snmp::with("-v3 -u monitor -l authPriv -a SHA -A passphrase -x AES -X passphrase -n br1 127.0.0.1");
        assert_eq!(monitor.get(ADDRESS), "02:00:00:00:00:60");
        assert_eq!(Snmp::with("-v2c -c public@br0 127.0.0.1").get(ADDRESS), "02:00:00:00:00:50");
        assert_eq!(values(&tenant, "dot1dBasePortIfIndex"), ["54"]);
        assert_eq!(values(&tenant, "ifName"), ["d", "br1"]);
        assert_eq!([tenant.get("ifNumber.0"), tenant.get("ifHighSpeed.54")], ["2", "10000"]);
        assert!(tenant.number("1.3.6.1.2.1.1.3.0") > 0 && tenant.walk("1.3").len() > 120);
        let of_first = format!("dot1dTpFdbPort.{}", index_of(1));
        assert_eq!([in_context("br0").get(&of_first), tenant.get(&of_first)], ["1", "noSuchInstance"]);

        admin.set(&["dot1dStpPortPathCost.1 i 77"]).unwrap();
        assert_eq!([port(lab, "d")["cost"].take(), port(lab, "a")["cost"].take()], [77, 2]);
        assert_eq!(admin.set(&["ifAdminStatus.51 i 2"]), Err("notWritable at ifAdminStatus.51".into()));

        let Some(info) = lab.snmp_info("Layer3", "public@br1", &["bp_index", "i_name"]) else { return };
        assert_eq!(info["i_name"][info["bp_index"]["1"].as_str().unwrap()], "d");
    });
}

#[test]
fn contexts_follow_bridges_reloads_and_a_restarted_master() {
    lab(|lab| {
        let (first, kmibd) = (snmpd(lab), lab.kmibd(""));
        lab.sh("ip link add br1 address 02:00:00:00:00:60 type bridge; ip link add other type ifb");
        eventually(registered, ["br1"]);
        lab.sh("ip link set br1 name br2");
        eventually(registered, ["br2"]);
        assert_eq!(in_context("br2").get(ADDRESS), "02:00:00:00:00:60");
        assert_eq!(in_context("br1").get(ADDRESS), "noSuchObject");

        lab.sh("ip link add br1 address 02:00:00:00:00:61 type bridge");
        eventually(registered, ["br1", "br2"]);
        assert_eq!(in_context("br1").get(ADDRESS), "02:00:00:00:00:61");

        first.stop(SIGTERM);
        lab.sh("ip link delete br2; ip link add br3 type bridge");
        snmpd(lab);
        eventually(registered, ["br1", "br3"]);
        assert_eq!(in_context("br1").get(ADDRESS), "02:00:00:00:00:61");

        lab.write("kmibd.toml", "exclude_interfaces = ['br3']");
        kmibd.signal(SIGHUP);
        eventually(registered, ["br1"]);
        lab.sh("ip link delete br1");
        eventually(registered, [""; 0]);
        assert_eq!(kmibd.logged("refused"), [""; 0]);
    });
}

/// Removing a bridge holds the kernel's one network lock for some 15 ms, so more of them would stall other tests.
#[test]
fn many_bridges_come_and_go() {
    lab(|lab| {
        lab.sh("for n in {100..139}; do echo link add br$n group 7 type bridge priority $n; done | ip -batch -");
        snmpd(lab);
        let kmibd = lab.kmibd("");
        eventually(|| registered().len(), 40);
        for number in [100, 125, 139] {
            assert_eq!(in_context(&format!("br{number}")).number("dot1dStpPriority.0"), number);
        }
        lab.sh("ip link set br125 group 0; ip link delete group 7");
        eventually(registered, ["br125"]);
        assert_eq!(Snmp::default().number("dot1dStpPriority.0"), 125);
        assert!(kmibd.stop(SIGTERM).success());
        assert_eq!(registered(), [""; 0]);
    });
}

#[test]
fn a_configured_bridge_has_no_stand_in() {
    lab(|lab| {
        lab.sh("ip link add br0 type bridge");
        let (snmp, kmibd) = serve(lab, "default_bridge = 'br1'\nallow_write = ['bridge']");
        kmibd.await_log("default_bridge is \"br1\"");
        assert_eq!(snmp.walk("1.3.6.1.2.1.17"), []);
        assert_eq!(snmp.set(&["dot1dStpPriority.0 i 0"]), Err("noCreation at dot1dStpPriority.0".into()));
        second_switch(lab);
        eventually(|| snmp.get(ADDRESS), "02:00:00:00:00:60");
    });
}

#[test]
fn the_standalone_agent_serves_a_context_as_community_at_bridge() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        lab.sh("bridge fdb add 02:00:00:00:00:04 dev d master dynamic");
        standalone::start(lab, "read-community public\nwrite-community private", "--allow-write bridge");
        let manager = |community| Snmp::with(&format!("-v2c -c {community} 127.0.0.1"));
        let addresses = ["public", "public@br0", "public@br1"].map(|community| manager(community).get(ADDRESS));
        assert_eq!(addresses, ["02:00:00:00:00:50", "02:00:00:00:00:50", "02:00:00:00:00:60"]);
        assert_eq!(served_fdb(&manager("public@br0"), "dot1d"), served_fdb(&manager("public"), "dot1d"));

        assert!(manager("public@br1").set(&["dot1dStpPortPathCost.1 i 66"]).unwrap_err().starts_with("noAccess"));
        manager("private@br1").set(&["dot1dStpPortPathCost.1 i 77"]).unwrap();
        assert_eq!([port(lab, "d")["cost"].take(), port(lab, "a")["cost"].take()], [77, 2]);

        let Some(info) = lab.snmp_info("Layer3", "public@br1", &["fw_port", "bp_index", "i_name"]) else { return };
        let look_up = |method: &str, key: &str| info[method][key].as_str().unwrap().to_owned();
        assert_eq!(look_up("i_name", &look_up("bp_index", &look_up("fw_port", &format!("1.{}", index_of(4))))), "d");
    });
}

#[test]
fn queries_take_a_context() {
    lab(|lab| {
        switch(lab);
        second_switch(lab);
        let query = |arguments: &str| lab.try_sh(&format!("$KMIBD --config /dev/null {arguments}"));
        let printed = |arguments: &str| text(&query(arguments).stdout);
        assert!(printed(&format!("get {}", oid(ADDRESS))).contains("02:00:00:00:00:50"));
        assert!(printed("get --context br1 dot1dBaseBridgeAddress").contains("02:00:00:00:00:60"));
        assert_eq!(printed("walk --context br1 ifName").lines().count(), 2);
        assert!(printed("table --context br1 dot1dBasePortTable").contains("54"));
        let missing = query("walk --context br11");
        assert_eq!(missing.status.code(), Some(1));
        assert!(text(&missing.stderr).contains("no context br11; did you mean br1?"));
    });
}
