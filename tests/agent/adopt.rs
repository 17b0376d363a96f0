//! `kmibd adopt` and `[[interface]]`: what people once told snmpd still counts.

use std::collections::BTreeSet;

use nix::sys::signal::SIGTERM;

use crate::daemon::answerer;
use crate::doctor::Findings;
use crate::lab::{Adapter, Lab, Master, Snmp, eventually, guest, lab, outwait_cache, text};

/// What `kmibd adopt` prints, and its messages.
fn adopt(lab: &Lab, arguments: &str) -> (String, String) {
    let output = lab.try_sh(&format!("$KMIBD adopt {arguments}"));
    assert!(output.status.success(), "{}", text(&output.stderr));
    (text(&output.stdout), text(&output.stderr))
}

/// Sets aliases through snmpd, which saves them only after it has answered.
fn set_aliases(varbinds: &[&str]) {
    Snmp::default().set(varbinds).unwrap();
    // It does one thing at a time, so by its next answer they are saved.
    Snmp::default().get("ifAlias.1");
}

/// Gives the lab an /etc of its own, with an empty /etc/kmibd.
fn private_etc(lab: &Lab) {
    lab.sh("mkdir /run/upper /run/work
            mount -t overlay -o lowerdir=/etc,upperdir=/run/upper,workdir=/run/work overlay /etc
            rm -rf /etc/kmibd");
}

#[test]
fn pollers_read_what_snmpd_was_told() {
    lab(|lab| {
        lab.sh("ip link add wan index 50 type veth peer name 'odd[1]' index 51; ip link add br0 index 52 type bridge
                ip tuntap add vpn mode tun; for link in wan 'odd[1]' br0 vpn; do ip link set $link up; done; mkdir d");
        lab.write("d/more.conf", "\tInterface odd[1] 0x17 1500000 # DSL\ninterface br0 6 100M\n");
        let lines = format!("interface wan 6 1\ninterface wan 117 40000000000\nincludeDir {}", lab.path("d").display());
        let (snmpd, snmp) = (lab.snmpd_with(Master::Stock, &lines), Snmp::default());
        set_aliases(&["ifAlias.50 s to the ISP", "ifAlias.51 s \"café\" #1"]);
        let columns = ["ifDescr", "ifType", "ifSpeed", "ifHighSpeed", "ifAlias"];
        // snmpd applies the lines when it next reads the links.
        eventually(|| snmp.get("ifHighSpeed.50"), "40000");
        let mut alone = snmp.rows(&columns);

        let (adopted, messages) = adopt(lab, "");
        assert!(messages.lines().count() == 1 && messages.contains("more.conf:2: interface is ignored"), "{messages}");
        let settings = adopted.split("\n\n").filter(|paragraph| paragraph.contains(" = "));
        assert!(settings.clone().all(|paragraph| paragraph.starts_with("# ")) && settings.count() >= 9, "{adopted}");
        assert!(!adopted.contains("private"));

        lab.kmibd(&adopted);
        let mut together = snmp.rows(&columns);
        assert_eq!(answerer(&snmp), "kmibd");
        _ = (alone.remove("1"), together.remove("1"));
        assert_eq!(together, alone);

        // The files alone say the same, while no snmpd runs.
        snmpd.stop(SIGTERM);
        let settings = |toml: &str| Vec::from_iter(toml.lines().filter(|it| !it.starts_with('#')).map(String::from));
        let named = adopt(lab, "--snmpd-conf snmpd.conf --snmpd-state net-snmp/snmpd.conf").0;
        assert_eq!(settings(&named), settings(&adopted));
    });
}

#[test]
fn the_filter_admits_the_links_that_snmpds_does() {
    lab(|lab| {
        lab.sh("n=1; for name in eth0 veth7 wan1 xwan1 other; do
                    ip link add $name up type ifb; ip address add 10.77.$((n++)).1/24 dev $name
                done");
        lab.snmpd_with(Master::Stock, "include_ifmib_iface_prefix eth ^wan[0-9]$");
        // snmpd keeps the rows of ifTable that it made before it read the line for five minutes.
        let addressed = || BTreeSet::from_iter(Snmp::default().column("ipAddressIfIndex").into_values());
        let expected = BTreeSet::from(["eth0", "veth7", "wan1"].map(|name| lab.ifindex(name).to_string()));
        eventually(addressed, expected.clone());
        lab.kmibd(&adopt(lab, "").0);
        assert_eq!(BTreeSet::from_iter(Snmp::default().column("ifName").into_keys()), expected);

        lab.write("hard.conf", "include_ifmib_iface_prefix eth \\(a\\|b\\)");
        let (adopted, messages) = adopt(lab, "--snmpd-conf hard.conf");
        assert!(
            !adopted.contains("include_interfaces")
                && messages.contains("hard.conf:1: include_ifmib_iface_prefix is not")
        );
    });
}

#[test]
fn link_traps_are_left_to_an_snmpd_that_sends_them() {
    lab(|lab| {
        let sends = |arguments| !adopt(lab, arguments).0.contains("link_traps = false");
        let snmpd = lab.snmpd_with(Master::Stock, "linkUpDownNotifications yes");
        assert!(snmpd.log().contains("Unknown token: linkUpDownNotifications") && sends(""));
        snmpd.stop(SIGTERM);
        // Nothing tells how snmpd would be started.
        assert!(!sends("--snmpd-conf snmpd.conf"));

        let snmpd = lab.spawn("snmpd", "snmpd -f -C -c snmpd.conf -LO 6 -I -smux");
        snmpd.await_log("NET-SNMP version");
        assert!(!snmpd.log().contains("Unknown token") && !sends(""));
        lab.write("quiet.conf", "defaultMonitors yes");
        assert!(sends("--snmpd-conf quiet.conf"));
    });
}

#[test]
fn if_descr_is_what_snmpd_gives_for_a_real_adapter() {
    guest(|lab| {
        lab.adapter(Adapter::E1000, "nic");
        let description = format!("ifDescr.{}", lab.ifindex("nic"));
        // This release looks an adapter's model up only where it finds no /proc/bus/pci.
        for (preparation, expected) in [(":", "name"), ("mount -t tmpfs tmpfs /proc/bus", "hardware")] {
            lab.sh(preparation);
            let snmpd = lab.snmpd(Master::Stock);
            assert_eq!(Snmp::default().get(&description) == "nic", expected == "name");
            let (adopted, messages) = adopt(lab, "");
            assert!(
                adopted.contains(&format!("if_descr = \"{expected}\"")) && messages.is_empty(),
                "{adopted}{messages}"
            );
            snmpd.stop(SIGTERM);
        }
    });
}

#[test]
fn the_adopted_file_lies_beneath_the_default_one_and_doctor_watches_it() {
    lab(|lab| {
        private_etc(lab);
        lab.sh("ip link add wan index 50 type ifb; ip link add br0 index 51 type bridge");
        let snmpd = lab.snmpd_with(Master::Stock, "interface wan 23 64000");
        set_aliases(&["ifAlias.50 s uplink"]);
        assert_eq!(lab.sh("umask 077; $KMIBD adopt --write; stat -c %a /etc/kmibd/adopted.toml"), "644");
        let get = |flags: &str| {
            lab.sh(&format!("$KMIBD get ifType.51 ifType.50 ifSpeed.50 {flags} | cut -d ' ' -f 3 | xargs"))
        };
        assert_eq!(get(""), "ethernetCsmacd(6) ppp(23) 64000");
        lab.sh("printf '%s\\n' 'compat = \"none\"' '[[interface]]' 'match = [\"w*\"]' 'speed = \"2M\"' >/etc/kmibd/kmibd.toml");
        assert_eq!(get(""), "bridge(209) ppp(23) 2000000");
        assert_eq!(get("--config /dev/null"), "bridge(209) propVirtual(53) 0");

        // A lean snmpd drops the alias from its persistent file, which is no reason to lose it.
        snmpd.stop(SIGTERM);
        lab.snmpd_with(Master::Lean, "interface wan 23 64000\nsysLocation moved").stop(SIGTERM);
        lab.snmpd_with(Master::Lean, "interface wan 23 64000");
        let doctor = || Findings::run(lab, "$KMIBD doctor --json");
        assert!(!doctor().complaints().contains(&"adopted warning".into()));
        lab.sh("sed -i s/64000/128000/ snmpd.conf");
        let findings = doctor();
        assert!(findings.message("adopted").contains("`interface wan 23 128000` is new"));
        lab.sh(&findings.remedy("adopted")[0].replace("kmibd", "$KMIBD"));
        assert!(doctor().message("adopted").contains("agrees"));
        assert_eq!(lab.sh("$KMIBD get ifAlias.50"), "ifAlias.50 = uplink");
    });
}

#[test]
fn a_file_that_is_not_there_is_an_error_and_nothing_is_saved() {
    lab(|lab| {
        private_etc(lab);
        let output = lab.try_sh("$KMIBD adopt --write --snmpd-conf absent.conf");
        assert_eq!(output.status.code(), Some(2));
        assert!(text(&output.stderr).starts_with("kmibd: cannot read absent.conf"));
        lab.sh("test ! -e /etc/kmibd");
    });
}

#[test]
fn tables_override_the_kernel_and_the_last_one_wins() {
    lab(|lab| {
        lab.sh("ip link add wan0 index 50 type ifb; ip link add wan1 index 51 type ifb");
        let (snmp, _kmibd) = lab.serve(
            "[[interface]]\nmatch = ['wan1']\nspeed = 1\ndescr = 'DSL'
             [[interface]]\nmatch = ['wan*']\nspeed = '2.5G'\ntype = 'ppp'
             [[interface]]\nmatch = ['wan0']\nspeed = '100 Gb/s'\ntype = 117",
        );
        let rows = snmp.rows(&["ifDescr", "ifType", "ifSpeed", "ifHighSpeed"]);
        assert_eq!([&rows["50"], &rows["51"]], ["wan0 117 4294967295 100000", "DSL 23 2500000000 2500"]);
    });
}

#[test]
fn a_configured_alias_gives_way_to_the_kernels_and_to_a_set() {
    lab(|lab| {
        const CONFIG: &str = "[[interface]]\nmatch = ['wan']\nalias = 'configured'";
        let traps = lab.snmptrapd();
        lab.veth("wan", "peer");
        let ((snmp, kmibd), alias) = (lab.serve(CONFIG), format!("ifAlias.{}", lab.ifindex("wan")));
        lab.sh("ip link set wan down");
        let trapped = || traps.received(&["1.3.6.1.6.3.1.1.5.3"]).into_iter().flat_map(|(_, varbinds)| varbinds);
        eventually(|| trapped().any(|varbind| varbind == (alias.clone(), "configured".into())), true);

        for (in_kernel, served) in [("own", "own"), ("", "configured")] {
            lab.sh(&format!("ip link set wan alias '{in_kernel}'"));
            outwait_cache();
            assert_eq!(snmp.get(&alias), served);
        }
        snmp.set(&[&format!("{alias} s ")]).unwrap();
        kmibd.stop(SIGTERM);
        lab.kmibd(CONFIG);
        assert_eq!(snmp.get(&alias), "");
    });
}
