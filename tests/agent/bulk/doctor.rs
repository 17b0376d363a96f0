//! What `kmibd doctor` says about the module.

use super::*;

#[test]
fn doctor_tells_whether_snmpd_has_the_module() {
    bulk_lab(Release::Debian, |lab| {
        let says = |port, words: &str| {
            let report = lab.try_sh(&format!("$KMIBD --config /dev/null --agentx $PWD/{port}.agentx doctor")).stdout;
            let report = crate::lab::text(&report);
            assert!(report.contains(words), "{report}");
        };
        for (port, lines) in [(1161, ""), (1162, DLMOD)] {
            Snmpd::start(lab, port, lines);
        }
        says(1161, "install kmibd-bulk");
        says(1162, "snmpd has loaded the bulk module");
        lab.sh("rm kmibd_bulk.so");
        says(1162, "upgraded or removed");
    });
}
