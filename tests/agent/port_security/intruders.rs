//! What an intruder causes.

use super::{BROADCAST, CONFIG, Hub, VIOLATION, mac, row};
use crate::lab::eventually;

through_both_agents!(
    an_intruder_is_reported_and_a_flood_is_one_report,
    an_intruder_shuts_the_port_until_a_manager_opens_it,
    a_port_shut_for_a_while_comes_back_even_across_a_restart,
);

/// secureViolation4's varbinds for a station on the port `a`.
fn violation(station: u8, admin_status: u8) -> String {
    format!("{}=2 ifAdminStatus.51={admin_status}", row(1, station))
}

fn an_intruder_is_reported_and_a_flood_is_one_report(hub: &mut Hub) {
    hub.secure(1);
    let began = std::time::Instant::now();
    hub.send("a", &mac(2), BROADCAST, 1000);
    eventually(|| hub.notified(VIOLATION), [violation(2, 1)]);
    assert!(hub.passes(1));
    // An intruder that goes on is reported again, but the MIB allows one report in five seconds.
    eventually(|| !hub.passes(3) && hub.notified(VIOLATION).contains(&violation(3, 1)), true);
    assert!(hub.notified(VIOLATION).len() as u64 <= 1 + began.elapsed().as_secs() / 5);
}

fn an_intruder_shuts_the_port_until_a_manager_opens_it(hub: &mut Hub) {
    hub.secure(1);
    hub.set(&["secureIntrusionAction.1.1 i 3"]);
    assert!(hub.passes(1) && !hub.passes(2));
    eventually(|| hub.notified(VIOLATION), [violation(2, 2)]);
    assert!(!hub.is_up("a"));

    hub.set(&["ifAdminStatus.51 i 1"]);
    eventually(|| hub.passes(1), true);
    assert!(!hub.passes(3));
    eventually(|| hub.is_up("a"), false);
    eventually(|| hub.notified(VIOLATION), [violation(2, 2), violation(3, 2)]);
}

fn a_port_shut_for_a_while_comes_back_even_across_a_restart(hub: &mut Hub) {
    hub.secure(1);
    hub.set(&["secureIntrusionAction.1.1 i 4"]);
    assert!(!hub.passes(2));
    eventually(|| hub.lab.sh("cat state/state.json").contains(r#""tripped": true"#), true);
    hub.kill();
    hub.start(CONFIG);
    assert!(!hub.is_up("a"));
    eventually(|| hub.passes(1), true);
}
