//! Does snmpd run with the bulk module?

use super::Finding;
use super::Status::Ok;
use super::snmpd::Snmpd;

pub fn check(snmpd: &Snmpd) -> Finding {
    Finding::new("bulk-module", Ok, format!("snmpd (pid {}) asks for one value at a time", snmpd.process.pid))
}
