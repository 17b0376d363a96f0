//! Writing IF-MIB, and what is kept across restarts.

use std::fs;

use nix::sys::signal::{SIGCONT, SIGHUP, SIGKILL, SIGSTOP, SIGTERM};

use crate::lab::{Lab, Master, Process, Snmp, eventually, lab, outwait_cache};

/// Makes the link `nic`, whose ifIndex is 50.
fn nic(lab: &Lab) {
    lab.sh("ip link add name nic index 50 up type veth peer name peer; ip link set peer up");
}

fn is_up(lab: &Lab) -> bool {
    lab.link("nic")["flags"].as_array().unwrap().contains(&"UP".into())
}

fn alias(lab: &Lab) -> String {
    lab.link("nic")["ifalias"].as_str().unwrap_or_default().into()
}

#[test]
fn a_nic_can_be_bounced() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        assert!(!is_up(lab));
        assert_eq!([snmp.get("ifAdminStatus.50"), snmp.get("ifOperStatus.50")], ["2", "2"]);
        snmp.set(&["ifAdminStatus.50 i 1"]).unwrap();
        assert!(is_up(lab));
        eventually(|| snmp.get("ifOperStatus.50"), "1");
        assert_eq!(kmibd.logged(r#"set ifAdminStatus.50 from "up(1)" to "down(2)" on nic"#).len(), 1);
    });
}

#[test]
fn a_bad_varbind_gets_its_status_and_nothing_changes() {
    lab(|lab| {
        nic(lab);
        let (snmp, _kmibd) = lab.serve("protected_interfaces = ['l?']");
        let too_long = format!("ifAlias.50 s {}", "x".repeat(65));
        let cases = [
            ("ifMtu.50 i 1400", "notWritable"),
            ("ifAlias.50 i 1", "wrongType"),
            (&too_long, "wrongLength"),
            ("ifAlias.50 x 610062", "wrongValue"),
            ("ifAlias.50 x e9", "wrongValue"),
            ("ifAdminStatus.1 i 3", "wrongValue"),
            ("ifLinkUpDownTrapEnable.50 i 0", "wrongValue"),
            ("ifAdminStatus.99 i 1", "noCreation"),
            ("ifAdminStatus.50 i 1", "inconsistentValue"),
            ("ifAdminStatus.1 i 2", "notWritable"),
            ("ifAlias.1 s protected", "notWritable"),
            ("ifLinkUpDownTrapEnable.1 i 2", "notWritable"),
        ];
        for (varbind, status) in cases {
            let blamed = varbind.split(' ').next().unwrap();
            assert_eq!(snmp.set(&["ifAdminStatus.50 i 2", varbind]), Err(format!("{status} at {blamed}")));
        }
        assert!(is_up(lab));
        assert_eq!(snmp.get("ifLastChange.1"), "0");
    });
}

#[test]
fn read_only_and_denied_groups_refuse() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("deny_write = ['admin-status']");
        assert_eq!(snmp.set(&["ifAdminStatus.50 i 2"]), Err("notWritable at ifAdminStatus.50".into()));
        snmp.set(&["ifAlias.50 s allowed"]).unwrap();
        kmibd.stop(SIGTERM);

        lab.spawn("kmibd", &(lab.kmibd_command("") + " -r --allow-write alias")).await_log("attached");
        assert_eq!(snmp.set(&["ifAlias.50 s refused"]), Err("notWritable at ifAlias.50".into()));
        assert_eq!((is_up(lab), alias(lab)), (true, "allowed".into()));
    });
}

#[test]
fn settings_come_back_after_a_reboot_unless_something_else_set_them() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("");
        snmp.set(&["ifAlias.50 s to the café", "ifLinkUpDownTrapEnable.50 i 2", "ifAlias.1 s mine"]).unwrap();
        assert_eq!([alias(lab), snmp.get("ifAlias.50")], ["to the café"; 2]);
        kmibd.stop(SIGKILL);

        lab.sh("ip link delete nic; ip link add name nic index 60 type veth; ip link set lo alias theirs");
        lab.kmibd("");
        eventually(|| snmp.get("ifAlias.60"), "to the café");
        assert_eq!([alias(lab), snmp.get("ifLinkUpDownTrapEnable.60")], ["to the café", "2"]);
        assert_eq!(lab.link("lo")["ifalias"], "theirs");

        lab.sh("ip link set nic name renamed");
        eventually(|| lab.sh("grep -c renamed state/state.json || true"), "2");
        lab.sh("ip link delete renamed; ip link add name renamed index 70 type veth");
        eventually(|| [snmp.get("ifAlias.70"), snmp.get("ifLinkUpDownTrapEnable.70")], ["to the café", "2"]);

        snmp.set(&["ifAlias.70 s"]).unwrap();
        assert_eq!(snmp.get("ifAlias.70"), "");
        assert_eq!(lab.json("cat state/state.json")["aliases"].get("renamed"), None);
    });
}

#[test]
fn a_write_that_cannot_be_saved_fails_whole() {
    lab(|lab| {
        nic(lab);
        lab.sh("ip link set nic alias before; mkdir state; mount -t tmpfs -o size=4k tmpfs state; echo > state/filler");
        let (snmp, kmibd) = lab.serve("");
        for (cause, next) in
            [("No space left", "mount -o remount,ro state"), ("Read-only file system", "umount -l state")]
        {
            let outcome = snmp.set(&["ifAdminStatus.50 i 2", "ifAlias.50 s after"]);
            assert_eq!(outcome, Err("commitFailed at ifAlias.50".into()));
            assert_eq!([alias(lab), snmp.get("ifAlias.50")], ["before"; 2]);
            assert_eq!(lab.sh("cat /sys/class/net/nic/carrier_down_count"), "1", "the link was bounced");
            assert_eq!(kmibd.logged(cause).len(), 1);
            lab.sh(next);
        }
        snmp.set(&["ifAlias.50 s after"]).unwrap();
    });
}

#[test]
fn a_damaged_state_file_is_kept_aside() {
    lab(|lab| {
        lab.sh("mkdir state; echo -n '{\"version\": 1, \"alia' > state/state.json");
        let (snmp, kmibd) = lab.serve("");
        snmp.set(&["ifAlias.1 s new"]).unwrap();
        assert_eq!(kmibd.logged("state.json.damaged-1").len(), 1);
        assert_eq!(fs::read_to_string(lab.path("state/state.json.damaged-1")).unwrap(), "{\"version\": 1, \"alia");
    });
}

#[test]
fn a_link_shut_over_snmp_comes_back_even_if_kmibd_dies() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("revert_admin_down_after = 1");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        kmibd.await_log("brought nic up again");
        assert!(is_up(lab));
        eventually(|| lab.json("cat state/state.json")["reverts"].to_string(), "[]");
        kmibd.stop(SIGTERM);

        let kmibd = lab.kmibd("revert_admin_down_after = 3");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        kmibd.stop(SIGKILL);
        assert!(!is_up(lab));
        lab.kmibd("");
        eventually(|| is_up(lab), true);
    });
}

#[test]
fn a_link_that_someone_else_shut_stays_down() {
    lab(|lab| {
        nic(lab);
        let (snmp, _kmibd) = lab.serve("revert_admin_down_after = 1");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        lab.sh("ip link set nic up; ip link set nic down");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        outwait_cache();
        outwait_cache();
        assert!(!is_up(lab));
    });
}

/// Shuts `nic` over SNMP, with a revert that is due in 2 s, and then fills the disk that the state is on.
fn shut_and_fill_the_disk(lab: &Lab) -> Process {
    nic(lab);
    lab.sh("mkdir state; mount -t tmpfs -o size=64k tmpfs state");
    let (snmp, kmibd) = lab.serve("revert_admin_down_after = 2");
    snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
    // Stopped, kmibd cannot revert before the disk is full, however slow the machine.
    kmibd.signal(SIGSTOP);
    lab.sh("! cat /dev/zero >state/filler");
    kmibd
}

#[test]
fn a_revert_happens_once_though_that_cannot_be_saved() {
    lab(|lab| {
        let kmibd = shut_and_fill_the_disk(lab);
        kmibd.signal(SIGCONT);
        kmibd.await_log("brought nic up again");
        kmibd.await_log("No space left");
        lab.sh("ip link set nic down");
        lab.write("kmibd.toml", "revert_admin_down_after = 3");
        kmibd.signal(SIGHUP);
        kmibd.await_log("reloading");
        outwait_cache();
        assert_eq!(Snmp::default().get("ifAdminStatus.50"), "2");
        outwait_cache();
        assert!(!is_up(lab));

        // Once there is room the file is put right, so that a restart does not revert either.
        lab.sh("rm state/filler");
        eventually(|| lab.json("cat state/state.json")["reverts"].to_string(), "[]");
        assert_eq!(kmibd.logged("brought nic up again").len(), 1);
    });
}

#[test]
fn a_revert_is_cancelled_though_that_cannot_be_saved() {
    lab(|lab| {
        let kmibd = shut_and_fill_the_disk(lab);
        lab.sh("ip link set nic up; ip link set nic down");
        kmibd.signal(SIGCONT);
        (0..3).for_each(|_| outwait_cache());
        assert!(!is_up(lab));
    });
}

#[test]
fn a_revert_does_not_pass_to_a_later_link_with_the_same_index() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("revert_admin_down_after = 2");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        kmibd.stop(SIGKILL);
        lab.sh("ip link delete nic");
        lab.kmibd("");
        assert_eq!(snmp.get("ifAdminStatus.50"), "noSuchInstance");
        lab.sh("ip link add name nic index 50 type veth");
        eventually(|| lab.json("cat state/state.json")["reverts"].to_string(), "[]");
        assert!(!is_up(lab));
    });
}

#[test]
fn a_revert_does_not_outlive_its_boot() {
    lab(|lab| {
        nic(lab);
        let (snmp, kmibd) = lab.serve("revert_admin_down_after = 2");
        snmp.set(&["ifAdminStatus.50 i 2"]).unwrap();
        kmibd.stop(SIGKILL);
        lab.sh("sed -i s/$(</proc/sys/kernel/random/boot_id)/earlier/ state/state.json");
        lab.kmibd("");
        eventually(|| lab.json("cat state/state.json")["reverts"].to_string(), "[]");
        assert!(!is_up(lab));
    });
}

#[test]
fn without_cap_net_admin_reads_work_and_the_log_names_it() {
    lab(|lab| {
        nic(lab);
        lab.snmpd(Master::Stock);
        let kmibd = lab.spawn("kmibd", &format!("setpriv --bounding-set -all {}", lab.kmibd_command("")));
        kmibd.await_log("attached");
        let snmp = Snmp::default();
        assert_eq!(snmp.get("ifHighSpeed.50"), "10000");
        assert_eq!(snmp.set(&["ifAdminStatus.50 i 2"]), Err("commitFailed at ifAdminStatus.50".into()));
        assert_eq!(kmibd.logged("CAP_NET_ADMIN").len(), 1);
        assert!(is_up(lab));
    });
}
