//! The commands that need no master.

use serde_json::json;

use crate::lab::{Lab, lab, text};

/// Runs kmibd with no capabilities, as a user other than root would.
fn command(arguments: &str) -> String {
    format!("setpriv --bounding-set -all $KMIBD --config /dev/null --state-dir state {arguments}")
}

fn failure(lab: &Lab, script: &str) -> (i32, String) {
    let output = lab.try_sh(script);
    assert_eq!(text(&output.stdout), "");
    (output.status.code().unwrap(), text(&output.stderr).trim_end().into())
}

#[test]
fn get_walk_and_table_print_names_and_labels() {
    lab(|lab| {
        lab.sh("ip link add name 橋 index 10 address 02:00:00:00:00:0a type bridge");
        let get = lab.sh(&command("get ifNumber IF-MIB::ifType.10 .1.3.6.1.2.1.2.2.1.6.10"));
        assert_eq!(get, "ifNumber.0 = 2\nifType.10 = bridge(209)\nifPhysAddress.10 = 02:00:00:00:00:0a");
        assert_eq!(lab.sh(&command("walk ifName")), "ifName.1 = lo\nifName.10 = 橋");
        assert_eq!(lab.sh(&command("walk ifName.1")), "ifName.1 = lo");
        assert_eq!(lab.sh(&command("walk interfaces")).lines().count(), 1 + 2 * 22);
        let table = [
            "index  ifDescr  ifType            ifMtu",
            "1      lo       softwareLoopback  65536",
            "10     橋       bridge            1500",
        ];
        assert_eq!(lab.sh(&command("table ifTable ifDescr ifType ifMtu")), table.join("\n"));
        assert!(!lab.path("state").exists());
    });
}

#[test]
fn names_may_be_in_any_case_and_name_a_link() {
    lab(|lab| {
        lab.sh(
            "ip link add eth0 index 7 mtu 1400 type bridge; ip link add eth0.5 index 8 link eth0 mtu 1300 type macvlan",
        );
        let cases = [
            ("get ifname.1", "ifName.1 = lo"),
            ("get ifMtu.eth0 IF-MIB::ifMtu.eth0.5", "ifMtu.7 = 1400\nifMtu.8 = 1300"),
            ("get ifStackStatus.eth0.5.eth0", "ifStackStatus.8.7 = active(1)"),
            ("walk ifStackStatus.0.lo", "ifStackStatus.0.1 = active(1)"),
            ("get ifMtu.eth0 --context eth0", "ifMtu.7 = 1400"),
            ("get iso.3.6.1.2.1.2.1.0 .iso.3.6.1.2.1.2.1.0", "ifNumber.0 = 3\nifNumber.0 = 3"),
        ];
        for (arguments, expected) in cases {
            assert_eq!(lab.sh(&command(arguments)), expected);
        }
    });
}

#[test]
fn get_prints_what_exists_and_fails_for_the_rest() {
    lab(|lab| {
        let output = lab.try_sh(&command("get ifName.7 ifName.1 ifMtu.absent ifMtu.1"));
        assert_eq!((output.status.code(), &*text(&output.stdout)), (Some(1), "ifName.1 = lo\nifMtu.1 = 65536\n"));
        let errors = text(&output.stderr);
        assert!(errors.lines().count() == 2 && errors.contains("ifName.7") && errors.contains("absent"), "{errors}");
    });
}

#[test]
fn a_table_shows_the_parts_of_its_index_and_joins_others() {
    lab(|lab| {
        lab.sh("echo 1 > /proc/sys/net/ipv6/conf/default/addr_gen_mode
                ip link add nic index 7 up type veth peer name peer index 8; ip link set peer up
                ip address add fd77::1/64 dev nic nodad; ip address add fe80::1/64 dev nic nodad
                ip neighbour add fd77::2 lladdr 02:00:00:00:00:02 dev nic; ip route add fd77:9::/48 via fd77::2");
        lab.await_state("nic", "UP");
        let _listener = std::net::TcpListener::bind("[fd77::1]:7777").unwrap();
        let cases = [
            ("ifTable ifName ifOperStatus", "index ifName ifOperStatus", "7 nic up"),
            ("dot3StatsTable ifName", "index ifName", "7 nic"),
            ("ipAddressTable ipAddressAddr ipAddressIfIndex", "ipAddressAddr ipAddressIfIndex", "fe80::1%7 7"),
            ("ipAddrTable ipAdEntAddr", "ipAdEntAddr", "127.0.0.1"),
            ("tcpListenerTable", "tcpListenerLocalAddress tcpListenerLocalPort tcpListenerProcess", "fd77::1 7777"),
            (
                "inetCidrRouteTable inetCidrRouteIfIndex",
                "inetCidrRouteDest inetCidrRoutePfxLen",
                "fd77:9:: 48 0.0 fd77::2 7",
            ),
            (
                "ipNetToPhysicalTable ifName ipNetToPhysicalPhysAddress",
                "ipNetToPhysicalIfIndex",
                "7 fd77::2 nic 02:00:00:00:00:02",
            ),
        ];
        for (arguments, head, row) in cases {
            let table = lab.sh(&format!("{} | tr -s ' '", command(&format!("table {arguments}"))));
            assert!(table.starts_with(head) && table.lines().any(|line| line.starts_with(row)), "{table}");
        }
        assert_eq!(lab.sh(&command("table dot3StatsTable ifName")).lines().count(), 3, "the loopback is no Ethernet");
        let address = json!({"index": "1.4.127.0.0.1", "ipAddressAddr": "127.0.0.1", "ipAddressIfIndex": 1});
        assert_eq!(lab.json(&command("table ipAddressTable ipAddressIfIndex --json"))[0], address);
    });
}

#[test]
fn json_keeps_numbers_and_text_apart() {
    lab(|lab| {
        lab.sh(r#"ip link set lo alias $'"quoted"\e[2J'"#);
        let expected = json!([
            {"oid": "1.3.6.1.2.1.2.2.1.8.1", "name": "ifOperStatus.1", "type": "INTEGER", "value": 1, "label": "up"},
            {"oid": "1.3.6.1.2.1.31.1.1.1.18.1", "name": "ifAlias.1", "type": "OCTET STRING", "value": r#""quoted"\x1b[2J"#},
        ]);
        assert_eq!(lab.json(&command("get ifOperStatus.1 ifAlias.1 --json")), expected);
        let table = lab.json(&command("table ifTable --json"));
        assert_eq!(
            [&table[0]["index"], &table[0]["ifMtu"], &table[0]["ifOperStatus"]],
            [&json!("1"), &json!(65536), &json!("up")]
        );
        assert_eq!(lab.json(&command("walk ifName.7 --json")), json!([]));
    });
}

#[test]
fn what_moves_or_hides_text_is_served_as_it_is_and_shown_escaped() {
    lab(|lab| {
        let (alias, shown) =
            ("a\u{202e}b\u{2028}c\u{e0041} می\u{200c}خ", "a\\u{202e}b\\u{2028}c\\u{e0041} می\u{200c}خ");
        let (snmp, kmibd) = lab.serve("");
        snmp.set(&[&format!("ifAlias.1 s {alias}")]).unwrap();
        assert_eq!(snmp.get("ifAlias.1"), alias);
        kmibd.await_log(shown);

        assert_eq!(lab.sh(&command("get ifAlias.1")), format!("ifAlias.1 = {shown}"));
        let table = lab.sh(&command("table ifXTable ifAlias ifName"));
        assert_eq!(table, format!("index  ifAlias{:27}ifName\n1      {shown}  lo", ""));
        for (arguments, key) in [("walk ifAlias --json", "value"), ("table ifXTable --json", "ifAlias")] {
            assert!(lab.sh(&command(arguments)).contains(r"a\u202eb\u2028c\udb40\udc41"));
            assert_eq!(lab.json(&command(arguments))[0][key], alias);
        }
    });
}

#[test]
fn mistakes_get_a_cause_and_a_suggestion() {
    lab(|lab| {
        let cases = [
            ("walk ifxtabel", 2, "no object is called ifxtabel; did you mean ifXTable?"),
            ("get ifName.7", 1, "there is no instance ifName.7; try `kmibd walk ifName`"),
            ("table ifNumber", 2, "ifNumber is not a table; try `kmibd walk ifNumber`"),
            (
                "table ifTable ipAdEntAddr",
                2,
                "ipAdEntAddr is not a column of ifTable, or of a table with the same index",
            ),
            ("get ifMtu.l0", 1, "no link is called l0; did you mean lo?"),
            ("walk rptrPortTable", 2, "rptrPortTable is in SNMP-REPEATER-MIB, which is off; add `--enable repeater`"),
            ("walk mib-2.25", 1, "mib-2.25 is in HOST-RESOURCES-MIB, which is off; add `--enable host`"),
            (
                "get sysName",
                2,
                "sysName is in SNMPv2-MIB, which only a running agent has; ask it with snmpget or snmpwalk",
            ),
            ("walk 1.3.6.1.99", 1, "kmibd serves nothing in 1.3.6.1.99; `kmibd objects` lists what it does"),
        ];
        for (arguments, code, message) in cases {
            assert_eq!(failure(lab, &command(arguments)), (code, format!("kmibd: {message}")));
        }
    });
}

#[test]
fn a_bad_file_stops_the_start() {
    lab(|lab| {
        lab.write("bad.toml", "max_age = 2\n\nagentX = '/run/x'\n");
        let message = "kmibd: bad.toml:3: unknown key `agentX`; did you mean `agentx`?";
        assert_eq!(failure(lab, "$KMIBD --config bad.toml"), (2, message.into()));
        assert!(failure(lab, "$KMIBD --config absent.toml").1.contains("cannot read absent.toml"));
        assert!(failure(lab, "$KMIBD --config /dev/zero").1.contains("larger than 1 MiB"));
    });
}
