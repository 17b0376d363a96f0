//! The `forwarding` write group.

use super::quiet_pair;
use crate::lab::{Lab, lab};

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
            ("ipv6InterfaceForwarding.50", "2", "ipv6/conf/{all,nic,peer}/forwarding", "1 0 1"),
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
        snmp.set(&["ipv6InterfaceForwarding.51 i 1"]).unwrap();
        assert_eq!(sysctls(lab, "ipv{4,6}/conf/{nic,peer}/forwarding"), "0 0 0 1");
    });
}

#[test]
fn undoing_a_switch_restores_the_links_that_differed() {
    lab(|lab| {
        host_that_does_not_forward(lab);
        lab.sh("cd /proc/sys/net
                echo 1 > ipv4/conf/nic/forwarding; echo 0 > ipv4/conf/all/accept_redirects
                mount --bind -o ro ipv6 ipv6");
        let (snmp, kmibd) = lab.serve(ALLOWED);
        let outcome = snmp.set(&["ipForwarding.0 i 1", "ipv6IpForwarding.0 i 1"]);
        assert_eq!(outcome, Err("commitFailed at ipv6IpForwarding.0".into()));
        assert_eq!(sysctls(lab, "ipv4/conf/{{all,nic,peer}/forwarding,all/accept_redirects}"), "0 1 0 0");
        assert_eq!(kmibd.logged("undid a step of setting ipForwarding.0").len(), 1);
        assert_eq!(kmibd.logged("drop-ins/forwarding.conf").len(), 1);
    });
}
