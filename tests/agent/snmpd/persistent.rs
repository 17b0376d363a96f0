//! net-snmp's persistent file, from snmpd to kmibd and back, and when it cannot be saved.

use nix::sys::signal::{SIGHUP, SIGKILL, SIGTERM};

use super::*;
use crate::lab::{eventually, lab};

const CONF: &str = "rwuser alice\nrouser bob\nrocommunity public\n";

fn boots(agent: Agent) -> u64 {
    agent.client(AS_ALICE).number(ENGINE_BOOTS)
}

#[test]
fn snmpd_kmibd_and_snmpd_again_carry_on_from_each_other() {
    lab(|lab| {
        lab.sh(&format!("mkdir var; echo '{ALICE}' > var/snmpd.conf"));
        let snmpd = Snmpd.start_with(lab, CONF, "var", "");
        let (first, alias) = (Snmpd.client(AS_ALICE), "1.3.6.1.2.1.31.1.1.1.18.1");
        first.set(&[&format!("{SYS_LOCATION} s by snmpd"), &format!("{alias} s an alias")]).unwrap();
        let id = first.get(ENGINE_ID);
        assert_eq!(boots(Snmpd), 1);
        snmpd.stop(SIGTERM);
        lab.sh("! grep alice-auth var/snmpd.conf; echo 'somethingNew of a later snmpd' >> var/snmpd.conf");

        let kmibd = Kmibd.start_with(lab, CONF, "var", "");
        let second = Kmibd.client(AS_ALICE);
        assert_eq!(
            [ENGINE_ID, ENGINE_BOOTS, SYS_LOCATION, alias].map(|it| second.get(it))[1..],
            ["2", "by snmpd", "an alias"]
        );
        assert_eq!(second.get(ENGINE_ID), id);
        second.set(&[&format!("{SYS_NAME} s by kmibd")]).unwrap();
        lab.sh(&format!("snmpusm {AS_ALICE} 127.0.0.1 create bob alice"));
        assert_eq!(warnings(&kmibd).len(), 1, "only the unknown line");
        kmibd.stop(SIGKILL);
        assert_eq!(
            lab.sh("stat -c %a var/snmpd.conf; grep -c '^somethingNew of\\|^ifXTable' var/snmpd.conf"),
            "600\n2"
        );

        let _snmpd = Snmpd.start_with(lab, CONF, "var", "");
        let bob = Snmpd.client(&format!("{AS_ALICE} -u bob"));
        let expected = [id, "3".into(), "by snmpd".into(), "by kmibd".into(), "an alias".into()];
        assert_eq!([ENGINE_ID, ENGINE_BOOTS, SYS_LOCATION, SYS_NAME, alias].map(|name| bob.get(name)), expected);
    });
}

#[test]
fn a_create_user_that_is_added_meanwhile_survives_a_save_and_is_replaced_at_the_reload() {
    lab(|lab| {
        let kmibd =
            Kmibd.start_with(lab, format!("{CONF}createUser bob MD5 bob-phrase\nrwcommunity private\n"), "var", "");
        lab.sh("echo 'createUser bob SHA new-phrase' >> var/snmpd.conf");
        Kmibd.client("-v2c -c private").set(&[&format!("{SYS_NAME} s saved")]).unwrap();
        kmibd.signal(SIGHUP);
        kmibd.await_log("reloading");
        assert_eq!(Kmibd.client("-v3 -l authNoPriv -u bob -a SHA -A new-phrase").get(SYS_NAME), "saved");
        assert_eq!(lab.sh("grep -c '^usmUser\\|phrase' var/snmpd.conf"), "1");
    });
}

#[test]
fn boots_count_on_through_crashes_and_where_the_file_is_not_read_as_configuration() {
    lab(|lab| {
        for expected in 1..=3 {
            let kmibd = Kmibd.start_with(lab, format!("{CONF}{ALICE}\n"), "var", "-C -c etc/snmpd.conf");
            assert_eq!(boots(Kmibd), expected);
            kmibd.stop(SIGKILL);
        }
        assert_eq!(lab.sh("grep -c '^usmUser\\|^engineBoots' var/snmpd.conf"), "2");
    });
}

#[test]
fn on_a_full_disk_boots_count_on_and_on_a_read_only_one_snmpv3_waits() {
    lab(|lab| {
        lab.sh(&format!("mkdir var; mount -t tmpfs -o size=4k tmpfs var; echo '{ALICE}' > var/snmpd.conf"));
        // There is no room for the first start's engine, so it is never seen again.
        let kmibd = Kmibd.start_with(lab, CONF, "var", "");
        let unsaved = Kmibd.client(AS_ALICE).get(ENGINE_ID);
        kmibd.stop(SIGKILL);
        lab.sh("mount -o remount,size=8k var");
        let kmibd = Kmibd.start_with(lab, CONF, "var", "");
        assert_ne!(Kmibd.client(AS_ALICE).get(ENGINE_ID), unsaved);
        kmibd.stop(SIGKILL);

        lab.sh("mount -o remount,size=4k var");
        for expected in [2, 3] {
            let kmibd = Kmibd.start_with(lab, CONF, "var", "");
            assert_eq!((boots(Kmibd), kmibd.logged("No space left").len()), (expected, 1));
            assert!(Kmibd.asked(lab, &format!("snmpusm {AS_ALICE} AGENT create bob alice")).contains("commitFailed"));
            kmibd.stop(SIGKILL);
        }

        lab.sh("mount -o remount,ro var");
        let kmibd = Kmibd.start_with(lab, CONF, "var", "");
        assert_eq!(kmibd.logged("SNMPv3 gets no answer").len(), 1);
        assert!(Kmibd.asked(lab, &format!("snmpget -t 0.5 -r 0 {AS_ALICE} AGENT {SYS_NAME}")).contains("Timeout"));
        assert_eq!(Kmibd.client("-v2c -c public").number(ENGINE_BOOTS), 4);
        lab.sh("mount -o remount,rw,size=8k var");
        eventually(|| kmibd.logged("SNMPv3 is answered").len(), 1);
        assert_eq!((boots(Kmibd), &*lab.sh("grep ^engineBoots var/snmpd.conf")), (4, "engineBoots 4"));
    });
}

#[test]
fn what_an_snmpd_left_when_it_died_in_mid_save_is_taken_over() {
    lab(|lab| {
        Snmpd.start_with(lab, format!("{CONF}{ALICE}\n"), "var", "").stop(SIGTERM);
        lab.sh("mv var/snmpd.conf var/snmpd.0.conf; head -c 100 var/snmpd.0.conf > var/snmpd.conf");
        let _kmibd = Kmibd.start_with(lab, CONF, "var", "");
        assert_eq!((boots(Kmibd), lab.path("var/snmpd.0.conf").exists()), (2, false));
    });
}
