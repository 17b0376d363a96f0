//! Debian 12's kernel, in the guest. It locks ports, and filters VLANs, but has no MAB.

use super::{Hub, Way, backup, has_mab, locking, persistence};
use crate::lab::{eventually, guest, skip};

#[test]
fn a_port_locks_and_what_needs_mab_is_refused() {
    guest(|lab| {
        if has_mab(lab) {
            return skip("the guest's kernel has MAB");
        }
        let hub = &mut Hub::new(lab, Way::BesideSnmpd);
        assert_eq!(hub.snmp.get("secureIntrusionAction.1.1"), "1");
        for varbind in [
            "securePortMode.1.1 i 2",
            "securePortMode.1.1 i 3",
            "secureIntrusionAction.1.1 i 3",
            "ibm8224IntrusionPortStatus.1 i 2",
        ] {
            assert_eq!(hub.refusal(varbind, "needs MAB"), "inconsistentValue");
        }
        locking::only_listed_stations_pass_a_secure_port(hub);
    });
}

#[test]
fn need_to_know_works() {
    guest(|lab| locking::need_to_know_limits_what_a_port_sends(&mut Hub::new(lab, Way::InPlaceOfSnmpd)));
}

#[test]
fn settings_come_back() {
    guest(|lab| persistence::settings_come_back(&mut Hub::new(lab, Way::InPlaceOfSnmpd)));
}

#[test]
fn a_backup_takes_over() {
    guest(|lab| backup::a_backup_takes_over_and_never_makes_a_loop(&mut Hub::new(lab, Way::InPlaceOfSnmpd)));
}

#[test]
fn a_station_follows_its_port_into_another_vlan() {
    guest(|lab| {
        let hub = Hub::new(lab, Way::InPlaceOfSnmpd);
        lab.sh("ip link set br0 type bridge vlan_filtering 1");
        hub.secure(1);
        assert_eq!([1, 2].map(|station| hub.passes(station)), [true, false]);
        lab.sh("bridge vlan add dev a vid 10 pvid untagged; bridge vlan add dev c vid 10 untagged");
        eventually(|| hub.passes(1), true);
        assert!(!hub.passes(2));
    });
}
