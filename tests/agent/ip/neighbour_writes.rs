//! The `arp` write group.

use super::{on_link, plain, quiet_pair, zoned};
use crate::lab::{Lab, lab};

/// The kernel's resolved entries, a line each. One that was deleted can linger as FAILED.
fn entries(lab: &Lab) -> Vec<String> {
    let listing = lab.sh("ip neighbour show nud permanent nud reachable nud stale nud delay nud probe | sort");
    listing.lines().map(|line| line.trim().replace(" dev nic lladdr 02:00:00:00:00", " ")).collect()
}

#[test]
fn the_legacy_tables_create_change_and_delete() {
    lab(|lab| {
        quiet_pair(lab);
        let (snmp, kmibd) = lab.serve("");
        let (at, hardware) = ("atPhysAddress.50.1.10.1.0.2", "ipNetToMediaPhysAddress.50.10.1.0.2");
        let kind = "ipNetToMediaType.50.10.1.0.2";
        let steps: [(&[&str], &[&str]); 8] = [
            (&[&format!("{at} x 020000000001")], &["10.1.0.2 :01 PERMANENT"]),
            (&[&format!("{kind} i 3")], &["10.1.0.2 :01 STALE"]),
            (&[&format!("{at} x 020000000002")], &["10.1.0.2 :02 STALE"]),
            (&[&format!("{kind} i 4"), &format!("{hardware} x 020000000003")], &["10.1.0.2 :03 PERMANENT"]),
            (&[&format!("{at} s")], &[]),
            (
                &[
                    "ipNetToMediaIfIndex.50.10.1.0.2 i 50",
                    &format!("{hardware} x 020000000004"),
                    "ipNetToMediaNetAddress.50.10.1.0.2 a 10.1.0.2",
                    &format!("{kind} i 3"),
                ],
                &["10.1.0.2 :04 STALE"],
            ),
            (&[&format!("{kind} i 2")], &[]),
            (&[&format!("{kind} i 2")], &[]),
        ];
        for (varbinds, expected) in steps {
            assert_eq!(snmp.set(varbinds), Ok(()), "{varbinds:?}");
            assert_eq!(entries(lab), expected, "{varbinds:?}");
            let served =
                expected.first().map_or("noSuchInstance".into(), |entry| format!("02:00:00:00:00{}", &entry[9..12]));
            assert_eq!(snmp.get(hardware), served);
        }
        assert_eq!(kmibd.logged(r#"from "02:00:00:00:00:01" to "02:00:00:00:00:02""#).len(), 1);
    });
}

#[test]
fn row_status_creates_and_destroys_in_both_families_and_any_order() {
    lab(|lab| {
        quiet_pair(lab);
        let (snmp, _kmibd) = lab.serve("");
        for (turn, address) in ["10.1.0.2", "fd00::2", "fe80::2"].into_iter().enumerate() {
            let cell = |column: &str| format!("ipNetToPhysical{column}.50.{}", on_link(address, 50));
            let set = |column, value| format!("{} {value}", cell(column));
            let mut create = [set("RowStatus", "i 4"), set("PhysAddress", "x 020000000001"), set("Type", "i 3")];
            create.rotate_left(turn);
            snmp.set(&create.each_ref().map(String::as_str)).unwrap();
            assert_eq!(entries(lab), [format!("{address} :01 STALE")]);
            assert_eq!([snmp.get(&cell("RowStatus")), snmp.get(&cell("State"))], ["1", "2"]);

            snmp.set(&[&set("PhysAddress", "x 020000000002"), &set("Type", "i 4")]).unwrap();
            assert_eq!(entries(lab), [format!("{address} :02 PERMANENT")]);
            snmp.set(&[&if turn == 0 { set("Type", "i 2") } else { set("RowStatus", "i 6") }]).unwrap();
            assert_eq!(entries(lab), [""; 0]);
        }
    });
}

#[test]
fn a_bad_write_gets_its_status_and_nothing_changes() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("ip neighbour add 10.1.0.2 dev nic lladdr 02:00:00:00:00:02; ip tuntap add tun0 mode tun");
        let (snmp, _kmibd) = lab.serve("protected_interfaces = ['peer']");
        let legacy = |index: &str, hardware| format!("ipNetToMediaPhysAddress.{index} x {hardware}");
        let physical = |column, address: String, value| format!("ipNetToPhysical{column}.50.{address} {value}");
        let cases = [
            (legacy("50.10.1.0.2", "0200000001"), "wrongLength"),
            (legacy("50.10.1.0.2", ""), "wrongLength"),
            (legacy("50.10.1.0.2", "01005e000001"), "wrongValue"),
            (legacy("50.10.1.0.2", "000000000000"), "wrongValue"),
            (legacy("99.10.1.0.2", "020000000001"), "inconsistentName"),
            (legacy(&format!("{}.10.1.0.2", lab.ifindex("tun0")), "020000000001"), "inconsistentName"),
            (legacy("51.10.1.0.2", "020000000001"), "notWritable"),
            (legacy("50.224.0.0.1", "020000000001"), "noCreation"),
            (legacy("50.10.1.0", "020000000001"), "noCreation"),
            (legacy("50.10.1.0.256", "020000000001"), "noCreation"),
            ("atPhysAddress.50.2.10.1.0.2 x 020000000001".into(), "noCreation"),
            ("ipNetToMediaPhysAddress.50.10.1.0.2 i 1".into(), "wrongType"),
            ("ipNetToMediaType.50.10.1.0.2 i 1".into(), "wrongValue"),
            ("ipNetToMediaType.50.10.1.0.3 i 4".into(), "inconsistentValue"),
            ("ipNetToMediaIfIndex.50.10.1.0.2 i 51".into(), "inconsistentValue"),
            (physical("RowStatus", plain("10.1.0.2"), "i 4"), "inconsistentValue"),
            (physical("RowStatus", plain("10.1.0.3"), "i 4"), "inconsistentValue"),
            (physical("RowStatus", plain("10.1.0.3"), "i 1"), "inconsistentValue"),
            (physical("RowStatus", plain("10.1.0.3"), "i 5"), "wrongValue"),
            (physical("RowStatus", plain("fe80::3"), "i 4"), "noCreation"),
            (physical("RowStatus", zoned("fe80::3", 51), "i 4"), "noCreation"),
            (physical("PhysAddress", plain("fd00::3"), "x 020000000001"), "inconsistentName"),
            (physical("State", plain("10.1.0.2"), "i 1"), "notWritable"),
        ];
        for (varbind, status) in cases {
            let blamed = varbind.split(' ').next().unwrap();
            let outcome = snmp.set(&[&legacy("50.10.1.0.9", "020000000009"), &varbind]);
            assert_eq!(outcome, Err(format!("{status} at {blamed}")));
        }
        assert_eq!(entries(lab), ["10.1.0.2 :02 PERMANENT"]);
    });
}

#[test]
fn when_the_kernel_refuses_the_last_change_the_earlier_ones_are_undone() {
    lab(|lab| {
        quiet_pair(lab);
        // The kernel takes no IPv6 neighbour on a link whose MTU is too small for IPv6.
        lab.sh("ip link set peer mtu 1000; ip link set nic alias before
                ip neighbour add 10.1.0.2 dev nic lladdr 02:00:00:00:00:02 nud stale
                ip neighbour add fd00::3 dev nic lladdr 02:00:00:00:00:03 router protocol bgp");
        let (snmp, kmibd) = lab.serve("allow_write = ['forwarding']");
        let state = || (entries(lab), lab.sh("cat /sys/class/net/nic/ifalias /proc/sys/net/ipv4/ip_default_ttl"));
        let before = state();
        let refused = format!("ipNetToPhysicalRowStatus.51.{}", plain("fd00::5"));
        let varbinds = [
            "ifAlias.50 s after",
            "ipDefaultTTL.0 i 99",
            "ipNetToMediaPhysAddress.50.10.1.0.2 x 0200000000ff",
            "ipNetToMediaType.50.10.1.0.2 i 4",
            &format!("ipNetToPhysicalRowStatus.50.{} i 6", plain("fd00::3")),
            "atPhysAddress.50.1.10.1.0.4 x 020000000004",
            &format!("{refused} i 4"),
            &format!("ipNetToPhysicalPhysAddress.51.{} x 020000000005", plain("fd00::5")),
        ];
        assert_eq!(snmp.set(&varbinds), Err(format!("commitFailed at {refused}")));
        assert_eq!(state(), before);
        for undone in
            ["ifAlias", "ipDefaultTTL", "ipNetToMediaPhysAddress", "ipNetToPhysicalRowStatus", "atPhysAddress"]
        {
            assert_ne!(kmibd.logged(&format!("undid a step of setting {undone}.")), [""; 0]);
        }

        snmp.set(&varbinds[..6]).unwrap();
        assert_eq!(entries(lab), ["10.1.0.2 :ff PERMANENT", "10.1.0.4 :04 PERMANENT"]);
        assert_eq!(state().1, "after\n99");
    });
}

#[test]
fn entries_that_a_table_does_not_show_survive_a_delete_and_an_undo() {
    lab(|lab| {
        quiet_pair(lab);
        lab.sh("ip link set peer mtu 1000
                ip neighbour add 10.1.0.2 dev nic lladdr 02:00:00:00:00:02 nud noarp
                ip neighbour add 10.1.0.3 dev nic nud failed extern_learn");
        let (snmp, kmibd) = lab.serve("");
        let all = || lab.sh("ip -4 neighbour show dev nic nud all | sort");
        let before = all();
        snmp.set(&["ipNetToMediaType.50.10.1.0.2 i 2", "ipNetToMediaType.50.10.1.0.3 i 2"]).unwrap();
        assert_eq!(all(), before);

        let refused = format!("ipNetToPhysicalRowStatus.51.{}", plain("fd00::5"));
        let varbinds = [
            "ipNetToMediaPhysAddress.50.10.1.0.2 x 0200000000ff",
            "ipNetToMediaPhysAddress.50.10.1.0.3 x 0200000000ff",
            &format!("{refused} i 4"),
            &format!("ipNetToPhysicalPhysAddress.51.{} x 020000000005", plain("fd00::5")),
        ];
        assert_eq!(snmp.set(&varbinds), Err(format!("commitFailed at {refused}")));
        assert_eq!((kmibd.logged("undid").len(), all()), (2, before));
    });
}
