//! The `forwarding` write group.

use super::quiet_pair;
use crate::lab::{Lab, Snmp, eventually, guest, lab};

const ALLOWED: &str = "allow_write = ['forwarding']\n";

/// The values of the files below /proc/sys/net that a pattern names.
fn sysctls(lab: &Lab, pattern: &str) -> String {
    lab.sh(&format!("cat /proc/sys/net/{pattern} | xargs"))
}

/// A new namespace inherits the machine's IPv4 settings.
fn host_that_does_not_forward(lab: &Lab) {
    lab.sh("echo 0 | tee /proc/sys/net/ipv{4,6}/conf/{all,default}/forwarding");
    quiet_pair(lab);
}

#[test]
fn the_switches_and_limits_reach_the_kernel() {
    lab(|lab| {
        host_that_does_not_forward(lab);
        lab.sh("echo 7 > /proc/sys/net/ipv6/conf/peer/hop_limit");
        let (snmp, _kmibd) = lab.serve(ALLOWED);
        let steps = [
            ("ipForwarding.0", "1", "ipv4/conf/{all,nic}/forwarding", "1 1"),
            ("ipForwarding.0", "2", "ipv4/conf/{all,nic}/forwarding", "0 0"),
            ("ipDefaultTTL.0", "255", "ipv4/ip_default_ttl", "255"),
            ("ipv6IpForwarding.0", "1", "ipv6/conf/{all,nic,peer}/forwarding", "1 1 1"),
            ("ipv6Forwarding.0", "2", "ipv6/conf/{all,nic,peer}/forwarding", "0 0 0"),
            ("ipv6IpDefaultHopLimit.0", "100", "ipv6/conf/{default,nic,peer}/hop_limit", "100 100 7"),
        ];
        for (name, value, files, expected) in steps {
            assert_ne!(snmp.get(name), value);
            snmp.set(&[&format!("{name} i {value}")]).unwrap();
            assert_eq!([sysctls(lab, files), snmp.get(name)], [expected, value], "{name}");
        }
        for (name, value) in [("ipDefaultTTL.0", 0), ("ipDefaultTTL.0", 256), ("ipForwarding.0", 3)] {
            assert_eq!(snmp.set(&[&format!("{name} i {value}")]), Err(format!("wrongValue at {name}")));
        }
    });
}

#[test]
fn they_are_off_by_default_and_spare_protected_interfaces() {
    lab(|lab| {
        host_that_does_not_forward(lab);
        let (snmp, kmibd) = lab.serve("");
        let refuses =
            |name: &str| assert_eq!(snmp.set(&[&format!("{name} i 1")]), Err(format!("notWritable at {name}")));
        let concern_nic =
            ["ipForwarding.0", "ipv6IpForwarding.0", "ipv6IpDefaultHopLimit.0", "ipv6InterfaceForwarding.50"];
        concern_nic.into_iter().chain(["ipDefaultTTL.0"]).for_each(refuses);
        kmibd.stop(nix::sys::signal::SIGTERM);

        lab.kmibd(&format!("{ALLOWED}protected_interfaces = ['nic']"));
        concern_nic.into_iter().for_each(refuses);
        snmp.set(&["ipv6InterfaceForwarding.51 i 2", "ipDefaultTTL.0 i 1"]).unwrap();
        assert_eq!(sysctls(lab, "ipv{4,6}/conf/{nic,peer}/forwarding"), "0 0 0 0");
    });
}

#[test]
fn undoing_a_switch_restores_the_links_that_differed() {
    lab(|lab| {
        host_that_does_not_forward(lab);
        lab.sh("cd /proc/sys/net
                echo 1 | tee ipv4/conf/{all,nic}/forwarding
                echo 0 | tee ipv4/conf/{peer/forwarding,all/accept_redirects}
                mount --bind -o ro ipv6 ipv6");
        let (snmp, kmibd) = lab.serve(ALLOWED);
        let outcome = snmp.set(&["ipForwarding.0 i 2", "ipv6IpForwarding.0 i 1"]);
        assert_eq!(outcome, Err("commitFailed at ipv6IpForwarding.0".into()));
        assert_eq!(sysctls(lab, "ipv4/conf/{{all,nic,peer}/forwarding,all/accept_redirects}"), "1 1 0 0");
        assert_eq!(kmibd.logged("undid a step of setting ipForwarding.0").len(), 1);
        assert_eq!(kmibd.logged("drop-ins/forwarding.conf").len(), 1);
    });
}

/// Makes the hosts `west` and `east`, which reach each other only through this one.
fn between_two_hosts(lab: &Lab) {
    host_that_does_not_forward(lab);
    lab.sh("echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad");
    for (name, net) in [("west", 1), ("east", 2)] {
        lab.neighbour(name, net);
        lab.sh(&format!(
            "ip address add fd77:{net}::1/64 dev {name}; ip -n {name} address add fd77:{net}::2/64 dev eth0 nodad
             ip -n {name} route add default via 10.77.{net}.1; ip -n {name} route add default via fd77:{net}::1"
        ));
        let reaches_us = || lab.try_sh(&format!("ip netns exec {name} ping -c 1 fd77:{net}::1")).status.success();
        eventually(reaches_us, true);
    }
}

/// Whether the kernel forwards a packet from `west` to this address of `east`.
fn forwards(lab: &Lab, address: &str) -> bool {
    let count = || lab.sh("nstat -asz IpForwDatagrams Ip6OutForwDatagrams | awk 'NR > 1 { print $2 }'");
    let before = count();
    lab.try_sh(&format!("ip netns exec west ping -c 1 -W 0.3 {address}"));
    count() != before
}

#[test]
fn one_link_that_forwards_ipv4_makes_the_host_a_router() {
    lab(|lab| {
        between_two_hosts(lab);
        let (snmp, _kmibd) = lab.serve(&format!("{ALLOWED}max_age = 0"));
        let state = || (snmp.get("ipForwarding.0"), forwards(lab, "10.77.2.2"));
        lab.sh("echo 1 > /proc/sys/net/ipv4/conf/west/forwarding");
        eventually(state, ("1".into(), true));
        snmp.set(&["ipForwarding.0 i 1"]).unwrap();
        assert_eq!(sysctls(lab, "ipv4/conf/{all,west,east}/forwarding"), "0 1 0");
        snmp.set(&["ipForwarding.0 i 2"]).unwrap();
        assert_eq!(state(), ("2".into(), false));

        lab.sh("cd /proc/sys/net/ipv4/conf; echo 1 > all/forwarding
                for link in $(ls /sys/class/net); do echo 0 > $link/forwarding; done");
        eventually(state, ("2".into(), false));
        snmp.set(&["ipForwarding.0 i 1"]).unwrap();
        eventually(state, ("1".into(), true));
    });
}

#[test]
fn a_links_ipv6_forwarding_is_what_the_kernel_does() {
    lab(ipv6_forwarding_follows_the_packets);
}

/// Debian's kernel has no `force_forwarding`.
#[test]
fn a_links_ipv6_forwarding_is_what_debians_kernel_does() {
    guest(ipv6_forwarding_follows_the_packets);
}

fn ipv6_forwarding_follows_the_packets(lab: &Lab) {
    between_two_hosts(lab);
    let (snmp, _kmibd) = lab.serve(&format!("{ALLOWED}max_age = 0"));
    let link = format!("ipv6InterfaceForwarding.{}", lab.ifindex("west"));
    let (set_link, refused) =
        (|value| snmp.set(&[&format!("{link} i {value}")]), format!("inconsistentValue at {link}"));
    let await_state = |expected: bool| {
        let value = if expected { "1" } else { "2" };
        eventually(|| forwards(lab, "fd77:2::2"), expected);
        eventually(|| [&link, "ipv6IpForwarding.0", "ipv6Forwarding.0"].map(|name| snmp.get(name)), [value; 3]);
    };
    // The link's own `forwarding` neither starts nor stops it.
    lab.sh("echo 1 > /proc/sys/net/ipv6/conf/west/forwarding");
    await_state(false);
    lab.sh("cd /proc/sys/net/ipv6/conf; echo 1 > all/forwarding; echo 0 > west/forwarding");
    await_state(true);
    assert_eq!([set_link(1), set_link(2)], [Ok(()), Err(refused.clone())]);
    snmp.set(&["ipv6IpForwarding.0 i 2"]).unwrap();
    await_state(false);

    if !std::path::Path::new("/proc/sys/net/ipv6/conf/west/force_forwarding").exists() {
        return assert_eq!(set_link(1), Err(refused));
    }
    for off in [&link, "ipv6IpForwarding.0"] {
        set_link(1).unwrap();
        await_state(true);
        assert_eq!(snmp.get(&format!("ipv6InterfaceForwarding.{}", lab.ifindex("east"))), "2");
        snmp.set(&[&format!("{off} i 2")]).unwrap();
        await_state(false);
    }
    lab.sh("echo 1 > /proc/sys/net/ipv6/conf/west/disable_ipv6");
    assert_eq!(set_link(1), Err(refused));
}

#[test]
fn sys_services_has_the_internet_layer_while_either_family_is_forwarded() {
    lab(|lab| {
        host_that_does_not_forward(lab);
        crate::standalone::start(lab, "write-community private\n", "");
        for switch in ["ipv4/conf/nic", "ipv6/conf/all"] {
            for (value, services) in [(1, 76), (0, 72)] {
                lab.sh(&format!("echo {value} > /proc/sys/net/{switch}/forwarding"));
                eventually(|| Snmp::default().number("1.3.6.1.2.1.1.7.0"), services);
            }
        }
    });
}
