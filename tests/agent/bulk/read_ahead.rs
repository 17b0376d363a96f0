//! What reading ahead saves, and what it must never cost.

use std::thread::sleep;
use std::time::Duration;

use nix::sys::signal::SIGHUP;
use rasn_snmp::v2::VarBind;

use super::manager::{Manager, arcs};
use super::*;
use crate::lab::{eventually, oid};

const LINKS: u32 = 200;

fn serve(lab: &Lab, config: &str) -> (Snmpd, Process) {
    links(lab, LINKS);
    let snmpd = Snmpd::start(lab, 161, DLMOD);
    let kmibd = snmpd.kmibd(lab, config);
    (snmpd, kmibd)
}

/// Walks a column up to the link before `index`, until the module has read that link's value ahead. Then it calls
/// `change`, and returns the next varbind of the walk.
fn next_after_change(snmpd: &Snmpd, column: &str, index: u32, change: impl FnOnce()) -> VarBind {
    let manager = Manager::of(snmpd.port);
    let step = |from: u32| manager.next(&arcs(&format!("{column}.{from}")));
    let last_step_was_read_ahead = || {
        (index - 4..index - 2).for_each(|from| drop(step(from)));
        snmpd.round_trips_of(|| step(index - 2)) == 0
    };
    eventually(last_step_was_read_ahead, true);
    change();
    step(index - 1)
}

/// What a walk that begins just before this instance gets.
fn fresh(snmpd: &Snmpd, column: &str, index: u32) -> VarBind {
    Manager::of(snmpd.port).next(&arcs(&format!("{column}.{}.0", index - 1)))
}

#[test]
fn walks_need_few_round_trips_from_when_the_module_is_loaded_until_it_is_unloaded() {
    bulk_lab(Release::Debian, |lab| {
        links(lab, LINKS);
        let snmpd = Snmpd::start(lab, 161, "");
        snmpd.kmibd(lab, "");
        let walk = |program| snmpd.round_trips_of(|| snmpd.client().run(program, &[oid("ifName")]).unwrap());
        let are_few = || ["snmpwalk", "snmpbulkwalk"].map(|program| walk(program) < LINKS as usize / 10);
        for (reloads, (lines, expected)) in [(DLMOD, true), ("", false), (DLMOD, true)].into_iter().enumerate() {
            Snmpd::configure(lab, 161, lines);
            snmpd.process.signal(SIGHUP);
            eventually(|| snmpd.process.logged("restarted").len(), reloads + 1);
            eventually(are_few, [expected; 2]);
        }
    });
}

#[test]
fn a_value_that_was_read_ahead_does_not_survive_a_set() {
    bulk_lab(Release::Debian, |lab| {
        let (snmpd, _kmibd) = serve(lab, "");
        // A slow machine may let the lease end by itself, so one round could pass by luck.
        for round in 0..5 {
            let set = || snmpd.client().set(&[&format!("ifAlias.50 s round{round}")]).unwrap();
            assert_eq!(next_after_change(&snmpd, "ifAlias", 50, set), fresh(&snmpd, "ifAlias", 50));
        }
    });
}

#[test]
fn a_long_walk_finds_its_next_run_waiting_and_a_set_voids_that_too() {
    bulk_lab(Release::Debian, |lab| {
        links(lab, 1000);
        let snmpd = Snmpd::start(lab, 161, DLMOD);
        let (_kmibd, manager) = (snmpd.kmibd(lab, ""), Manager::of(161));
        let walk = |from: Vec<u32>, steps| (0..steps).fold(from, |name, _| manager.next(&name).name.to_vec());
        // Runs of 16 to 128 values bring a walk to its 246th. The 750 after that would take six round trips more.
        eventually(|| snmpd.round_trips_of(|| walk(arcs("ifAlias"), 1000)) <= 6, true);
        for round in 0..5 {
            let (position, target) = (walk(arcs("ifAlias"), 300), FIRST_LINK + 400);
            snmpd.client().set(&[&format!("ifAlias.{target} s round{round}")]).unwrap();
            assert_eq!(manager.next(&walk(position, 101)), fresh(&snmpd, "ifAlias", target));
        }
    });
}

#[test]
fn a_value_that_was_read_ahead_is_no_older_than_max_age_even_after_a_reload() {
    bulk_lab(Release::Debian, |lab| {
        let (snmpd, kmibd) = serve(lab, "");
        // The kernel announces no change to a link that is down.
        lab.sh("ip link set v50 up");
        let set_mtu = |mtu: u32| drop(lab.sh(&format!("ip link set v50 mtu {mtu}")));
        let outwait = || {
            set_mtu(1400);
            sleep(Duration::from_millis(100));
        };
        assert_eq!(next_after_change(&snmpd, "ifMtu", 50, outwait), fresh(&snmpd, "ifMtu", 50));

        let reload = || {
            lab.write("161.toml", "max_age = 0");
            let pings = || snmpd.process.logged("handle pdu").len();
            let before = pings();
            kmibd.signal(SIGHUP);
            eventually(|| pings() > before, true);
            set_mtu(1300);
        };
        assert_eq!(next_after_change(&snmpd, "ifMtu", 50, reload), fresh(&snmpd, "ifMtu", 50));
        let walk = |program| snmpd.round_trips_of(|| snmpd.client().run(program, &[oid("ifMtu")]).unwrap());
        assert!(walk("snmpwalk") > LINKS as usize, "no request may be answered from another's values");
        eventually(|| walk("snmpbulkwalk") < LINKS as usize / 4, true);
    });
}

#[test]
fn reading_ahead_loads_nothing_that_plain_agentx_would_not() {
    bulk_lab(Release::Debian, |lab| {
        links(lab, 40);
        lab.sh("ip link set v10 up; ip link set w10 up; ip address add 10.77.0.1/24 dev v10");
        let loads = [(1161, ""), (1162, DLMOD)].map(|(port, lines)| {
            let snmpd = Snmpd::start(lab, port, lines);
            let kmibd = snmpd.kmibd(lab, "log_level = 'debug'");
            // Each walk stops on its last value. The counters follow ifLastChange, and the routes follow ipAddrTable.
            for (start, steps) in [("ifLastChange", 41), ("ipAddrTable", 5)] {
                let manager = Manager::of(port);
                (0..steps).fold(arcs(start), |name, _| manager.next(&name).name.to_vec());
            }
            let loaded = || {
                let origin = |line: String| Some(line.split_once("read ")?.1.split_once(" in ")?.0.to_owned());
                std::collections::BTreeSet::from_iter(kmibd.logged("read ").into_iter().filter_map(origin))
            };
            sleep(Duration::from_millis(300));
            let before = loaded();
            snmpd.client().walk("ipRouteTable");
            assert!(loaded().len() > before.len(), "the routes were loaded already: {before:?}");
            before
        });
        assert_eq!(loads[0], loads[1]);
    });
}
