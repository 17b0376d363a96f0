//! snmpd with the module, under valgrind, while things go wrong around it.

use nix::sys::signal::{SIGCONT, SIGHUP, SIGKILL, SIGSTOP, SIGTERM};

use super::manager::{Manager, Operation, Security, arcs};
use super::*;
use crate::lab::{eventually, oid};

const LINKS: u32 = 100;
const VALGRIND: &str = "valgrind --leak-check=full --num-callers=50 --keep-debuginfo=yes --log-file=valgrind.txt";

fn survives(lab: &Lab) {
    if !have(&["valgrind"]) {
        return;
    }
    links(lab, LINKS);
    let lines = format!("{DLMOD}\nagentXTimeout 2\nagentXRetries 2");
    let snmpd = Snmpd::start_under(lab, VALGRIND, 161, &lines);
    let walks = || assert_eq!(snmpd.client().column("ifName").len(), LINKS as usize + 1);
    let walks_in_bulk = || assert!(snmpd.round_trips_of(walks) < LINKS as usize / 2);
    // Leaves a question with a kmibd that will not answer it.
    let ask_frozen = |kmibd: &Process| {
        kmibd.signal(SIGSTOP);
        let client =
            lab.spawn("client", &format!("snmpbulkget -v2c -c private -t 60 -r 0 127.0.0.1 {}", oid("ifName")));
        lab.sh("until ss -Hx | awk '$3 > 0' | grep -q .; do sleep 0.05; done");
        client
    };
    let reload = || {
        let before = snmpd.process.logged("restarted").len();
        snmpd.process.signal(SIGHUP);
        eventually(|| snmpd.process.logged("restarted").len(), before + 1);
    };

    let kmibd = snmpd.kmibd(lab, "");
    walks_in_bulk();

    // More managers than there are runs, each of which leaves in mid-walk.
    let (manager, bulk) = (Manager::of(161), Operation::GetBulk { non_repeaters: 0, repetitions: 3 });
    for first in (FIRST_LINK..FIRST_LINK + LINKS).step_by(25) {
        let mut names = Vec::from_iter((first..first + 25).map(|index| arcs(&format!("ifName.{index}"))));
        for _ in 0..2 {
            let reply = manager.ask(Security::V2c("private"), bulk, &names).variable_bindings;
            names = reply[reply.len() - 25..].iter().map(|varbind| varbind.name.to_vec()).collect();
        }
    }

    // The module is unloaded and loaded again while a reply is due.
    let client = ask_frozen(&kmibd);
    reload();
    kmibd.signal(SIGCONT);
    client.await_log(" = STRING: \"lo\"");
    walks_in_bulk();

    let client = ask_frozen(&kmibd);
    kmibd.stop(SIGKILL);
    eventually(|| client.log().is_empty(), false);

    // snmpd gives up on a kmibd that stays frozen, which attaches again once it thaws.
    let kmibd = snmpd.kmibd(lab, "");
    walks_in_bulk();
    let client = ask_frozen(&kmibd);
    eventually(|| client.log().is_empty(), false);
    kmibd.signal(SIGCONT);
    eventually(|| kmibd.logged("attached").len(), 2);
    walks_in_bulk();

    Snmpd::configure(lab, 161, "");
    reload();
    walks();
    snmpd.process.stop(SIGTERM);

    let report = lab.sh("sed 's/^==[0-9]*== *//' valgrind.txt");
    assert!(report.contains("ERROR SUMMARY"), "{report}");
    // snmpd leaks a little by itself. What the module allocates or is handed has one of these in its stack.
    let is_leak = |record: &&str| record.contains(" lost in loss record");
    let is_ours = |record: &&str| ["(module.c:", "(runs.c:", "agentx_parse"].iter().any(|frame| record.contains(frame));
    let (leaks, errors): (Vec<_>, Vec<_>) =
        report.split("\n\n").filter(|record| record.contains("at 0x")).partition(is_leak);
    let faults = Vec::from_iter(leaks.into_iter().filter(is_ours).chain(errors));
    assert!(faults.is_empty(), "{}", faults.join("\n\n"));
}

#[test]
fn debians_snmpd_has_no_leak_and_no_bad_access_from_the_module() {
    bulk_lab(Release::Debian, survives);
}

#[test]
fn conda_forges_snmpd_has_no_leak_and_no_bad_access_from_the_module() {
    bulk_lab(Release::CondaForge, survives);
}
