//! Real pollers, first against a stock snmpd and then against kmibd, in the same scene.
//!
//! The differences that these tests expect are those that `docs/migrating-from-snmpd.md` explains.

use std::collections::{BTreeMap, BTreeSet};

use nix::sys::signal::SIGTERM;
use serde_json::Value as Json;

use crate::lab::{Lab, Master, catalog, eventually, have, lab, oid, text};

/// Runs `poll` against snmpd alone, against kmibd, and against kmibd with `compat`.
fn three_ways<T>(lab: &Lab, poll: impl Fn() -> T) -> [T; 3] {
    lab.without_ipv6();
    lab.veth("port", "peer");
    lab.sh("ip link add br0 up type bridge mcast_snooping 0
            ip link set port master br0 alias uplink
            ip link add name cut up type veth peer name off
            ip link add mv0 link cut up type macvlan");
    lab.await_state("br0", "UP");
    lab.await_state("mv0", "LOWERLAYERDOWN");
    lab.snmpd(Master::Stock);
    let with = |config| {
        let kmibd = lab.kmibd(config);
        (poll(), kmibd.stop(SIGTERM)).0
    };
    [poll(), with(""), with("compat = 'snmpd'")]
}

/// An IF-MIB module like the exporter's own: every column, labelled with the name, description and alias.
fn exporter_module() -> String {
    let mut module = format!(
        "if_mib:\n  auth: {{community: private}}\n  walk: [{}, {}]\n  metrics:\n",
        oid("ifTable"),
        oid("ifXTable")
    );
    let lookups = ["ifAlias", "ifDescr", "ifName"]
        .map(|name| format!("{{labels: [ifIndex], labelname: {name}, oid: {}, type: DisplayString}}", oid(name)));
    let columns = catalog().iter().filter(|object| matches!(object.table.as_deref(), Some("ifTable" | "ifXTable")));
    for column in columns.filter(|column| !column.text) {
        let kind = match &*column.base_type {
            "OCTET STRING" => "PhysAddress48",
            "OBJECT IDENTIFIER" => "OctetString",
            "Counter32" | "Counter64" => "counter",
            _ => "gauge",
        };
        let (name, oid, lookups) = (&column.name, &column.oid, lookups.join(", "));
        let indexes = "[{labelname: ifIndex, type: gauge}]";
        module +=
            &format!("  - {{name: {name}, oid: {oid}, type: {kind}, indexes: {indexes}, lookups: [{lookups}]}}\n");
    }
    module
}

/// The value of each `METRIC INTERFACE`, and the aliases among the labels.
fn scrape(lab: &Lab) -> (BTreeMap<String, String>, BTreeSet<String>) {
    let page = lab.sh("curl --silent --show-error --fail-with-body 'http://127.0.0.1:9116/snmp?target=127.0.0.1'");
    let samples = || page.lines().filter(|line| line.starts_with("if"));
    let label = |line: &str, name: &str| {
        line.split(&format!("{name}=\"")).nth(1).unwrap().split('"').next().unwrap().to_owned()
    };
    let value = |line: &str| {
        let metric = line.split('{').next().unwrap();
        (format!("{metric} {}", label(line, "ifName")), line.rsplit(' ').next().unwrap().into())
    };
    (samples().map(value).collect(), samples().map(|line| label(line, "ifAlias")).collect())
}

#[test]
fn the_prometheus_exporter() {
    lab(|lab| {
        if !have(&["prometheus-snmp-exporter", "curl"]) {
            return;
        }
        lab.write("snmp.yml", exporter_module());
        lab.spawn("exporter", "prometheus-snmp-exporter --config.file snmp.yml --web.listen-address 127.0.0.1:9116");
        eventually(|| lab.try_sh("curl -s http://127.0.0.1:9116/").status.success(), true);
        let [snmpd, kmibd, compat] = three_ways(lab, || scrape(lab));

        // The loopback's counters count the polls themselves, and the last two differ for nearly every link.
        let passed_over = ["Octets lo", "UcastPkts lo", "ifConnectorPresent", "ifLinkUpDownTrapEnable"];
        let changes = |ours: &BTreeMap<String, String>| {
            assert!(snmpd.0.keys().all(|key| ours.contains_key(key)), "a series was lost");
            let changed = ours.iter().filter(|(key, value)| snmpd.0.get(*key) != Some(value));
            let changed = changed.filter(|(key, _)| !passed_over.iter().any(|part| key.contains(part)));
            BTreeSet::from_iter(changed.map(|(key, value)| format!("{key} {value}")))
        };
        let mut expected: BTreeSet<_> =
            ["ifSpeed lo 0", "ifHighSpeed lo 0", "ifPromiscuousMode port 1", "ifPromiscuousMode cut 1"]
                .map(String::from)
                .into();
        assert_eq!(changes(&compat.0), expected);
        expected.extend(["ifType br0 209", "ifOperStatus mv0 7"].map(String::from));
        assert_eq!(changes(&kmibd.0), expected);
        assert_eq!([snmpd.1, kmibd.1], [["".into()].into(), ["".into(), "uplink".into()].into()]);

        lab.sh(r"ip link add name $'caf\xe9' up type ifb; ip link set $'caf\xe9' alias $'\xff'");
        lab.kmibd("");
        assert_eq!(scrape(lab).0[r"ifAdminStatus caf\\xe9"], "1");
    });
}

#[test]
fn the_monitoring_plugins() {
    const PLUGINS: &str = "/usr/lib/nagios/plugins";
    lab(|lab| {
        if !have(&[&format!("{PLUGINS}/check_ifstatus")]) {
            return;
        }
        let run = |plugin: &str| {
            // check_ifstatus lists interfaces in the order of a Perl hash.
            let output = lab.try_sh(&format!("PERL_HASH_SEED=0 {PLUGINS}/{plugin} -H 127.0.0.1 -C private -v 2"));
            (output.status.code().unwrap(), text(&[output.stdout, output.stderr].concat()).trim().to_owned())
        };
        let plugins = [
            "check_ifstatus -I",
            "check_ifoperstatus -d port",
            "check_ifoperstatus -d cut",
            "check_ifoperstatus -d mv0",
        ];
        let [snmpd, kmibd, compat] = three_ways(lab, || plugins.map(run));
        assert_eq!(compat, snmpd);
        assert_eq!([&snmpd, &kmibd].map(|results| results.each_ref().map(|(code, _)| *code)), [[2, 0, 2, 2]; 2]);
        assert_eq!(kmibd[1..3], snmpd[1..3]);
        // check_ifstatus counts down(2) alone.
        assert!(snmpd[0].1.contains("up=4 down=2") && kmibd[0].1.contains("up=4 down=1"), "{kmibd:?}");
        assert!(kmibd[3].1.contains("lower layer"), "{kmibd:?}");
    });
}

/// What Netdisco asks of a device, as far as the standard MIBs go.
const NETDISCO_METHODS: &str = "
    ports ipforwarding layers mac interfaces i_index i_name i_description i_alias i_type i_mtu i_mac i_speed i_speed_raw
    i_speed_high i_up i_up_admin i_duplex i_stack_status i_subinterfaces i_specific i_qlen_out i_errors_in i_discards_in
    ip_index ip_table ip_netmask ip_broadcast ipr_route ipr_if ipr_1 ipr_dest ipr_type ipr_proto ipr_mask ipr_info
    at_index at_paddr at_netaddr ipv6_addr ipv6_index ipv6_type ipv6_addr_prefixlength ipv6_pfx_origin
    ipv6_n2p_mac ipv6_n2p_addr ipv6_n2p_if ipv6_n2p_type ipv6_n2p_state el_index el_duplex el_error_fcs
    b_mac b_ports b_type stp_ver bp_index fw_mac fw_port i_stp_state i_vlan i_vlan_membership v_index v_name";

/// What SNMP::Info gives, by method and row.
type Results = BTreeMap<(String, String), String>;

fn snmp_info(lab: &Lab) -> Option<Results> {
    let results = lab.snmp_info("Layer3", "private", &Vec::from_iter(NETDISCO_METHODS.split_whitespace()))?;
    let plain = |value: &Json| value.as_str().map_or_else(|| value.to_string(), String::from);
    let mut values = BTreeMap::new();
    for (method, result) in results.as_object().unwrap() {
        match result {
            Json::Null => {}
            Json::Object(rows) => {
                values.extend(rows.iter().map(|(key, row)| ((method.clone(), key.clone()), plain(row))))
            }
            _ => values.extend([((method.clone(), String::new()), plain(result))]),
        }
    }
    Some(values)
}

/// Each value that has changed, and the methods that have lost rows and gained rows.
fn compare(old: &Results, new: &Results) -> (Vec<String>, [String; 2]) {
    let change = |(key, was): (&(String, String), &String)| {
        new.get(key).filter(|&is| is != was).map(|is| format!("{}: {was} to {is}", key.0))
    };
    let only_in = |one: &Results, other: &Results| {
        let methods = one.keys().filter(|key| !other.contains_key(key)).map(|(method, _)| method.as_str());
        Vec::from_iter(BTreeSet::from_iter(methods)).join(" ")
    };
    (old.iter().filter_map(change).collect(), [only_in(old, new), only_in(new, old)])
}

#[test]
fn netdiscos_snmp_info() {
    lab(|lab| {
        lab.sh("ip link add name wan type veth peer name far
                ip link set wan addrgenmode none up; ip link set far addrgenmode none up");
        let results = three_ways(lab, || {
            // This comes here because the scene begins by switching IPv6 off.
            lab.sh("echo 0 > /proc/sys/net/ipv6/conf/wan/disable_ipv6
                    ip address replace 10.77.1.1/24 brd + dev wan
                    ip address replace fd77::1/64 dev wan nodad; ip address replace fe80::1/64 dev wan nodad
                    for peer in 10.77.1.2 fd77::2 fe80::2; do
                        ip neigh replace $peer lladdr 02:00:00:00:00:02 dev wan
                    done
                    ip route replace 10.78.0.0/16 via 10.77.1.2 metric 7");
            snmp_info(lab)
        });
        let [Some(snmpd), Some(kmibd), Some(compat)] = results else { return };
        assert!(snmpd.len() > 150, "{snmpd:?}");

        // New are the bridge, the stack of interfaces, and the duplex of the macvlan. Nothing is lost.
        let (changed, [lost, gained]) = compare(&snmpd, &compat);
        let new = "b_mac b_ports b_type bp_index el_duplex el_error_fcs el_index fw_mac fw_port i_duplex \
                   i_stack_status i_stp_state i_vlan i_vlan_membership stp_ver v_index v_name";
        assert_eq!([lost, gained], ["", new]);
        let expected = [
            "i_alias:  to uplink",
            "i_name: port to uplink",
            "i_speed: 10 Mbps to 0",
            "i_speed_high: 10 Mbps to 0 Mbps",
            "i_speed_raw: 10000000 to 0",
            "ip_broadcast: 0 to 1",
            "ipr_1: 1 to 7",
            "ipv6_n2p_state: reachable to unknown",
            "ipv6_n2p_state: reachable to unknown",
        ];
        assert_eq!(changed, expected);

        // Without `compat`, the link-local address and neighbour have a zone, and SNMP::Info skips them.
        let (changed, [lost, gained]) = compare(&compat, &kmibd);
        let link_local = "ipv6_addr ipv6_addr_prefixlength ipv6_index ipv6_n2p_addr ipv6_n2p_if ipv6_n2p_mac \
                          ipv6_n2p_state ipv6_n2p_type ipv6_type";
        assert_eq!([lost, gained], [link_local, ""]);
        assert!(compat.keys().all(|key| kmibd.contains_key(key) || key.1.contains(".16.254.128.")));
        let expected =
            ["i_type: ethernetCsmacd to bridge", "i_up: down to lowerLayerDown", "ipr_dest: 0.0.0.0 to 10.77.1.1"];
        assert_eq!(changed, expected);
    });
}
