//! `kmibd standalone` and `mibiisa`, with no snmpd.

mod access;
mod encodings;
mod files;
mod load;
mod mibiisa;
mod protocol;
mod pysnmp;
mod subscription;
mod system;
mod traps;

use crate::lab::{Lab, Process, Snmp};

const SYS_DESCR: &str = "1.3.6.1.2.1.1.1.0";
const SYS_OBJECT_ID: &str = "1.3.6.1.2.1.1.2.0";
const SYS_UP_TIME: &str = "1.3.6.1.2.1.1.3.0";
const SYS_CONTACT: &str = "1.3.6.1.2.1.1.4.0";
const SYS_NAME: &str = "1.3.6.1.2.1.1.5.0";
const SYS_LOCATION: &str = "1.3.6.1.2.1.1.6.0";
const SERIAL_NO: &str = "1.3.6.1.6.3.1.1.6.1.0";
const AUTHEN_TRAPS: &str = "1.3.6.1.2.1.11.30.0";

/// Lets [`Snmp::default`] do anything.
const PRIVATE: &str = "write-community private\n";
const ARGUMENTS: &str = "-c conf --config kmibd.toml --state-dir state";
const READY: &str = "serving SNMPv1 and v2c";

/// Writes one of mibiisa's files, for its owner alone.
fn write(lab: &Lab, name: &str, content: impl AsRef<[u8]>) {
    lab.sh(&format!("mkdir -p conf; touch kmibd.toml; install -m 600 /dev/null conf/{name}"));
    lab.write(&format!("conf/{name}"), content);
}

/// Starts the agent with `conf` as its snmpd.conf, and waits until it answers.
pub fn start(lab: &Lab, conf: impl AsRef<[u8]>, flags: &str) -> Process {
    write(lab, "snmpd.conf", conf);
    // Agents that run side by side have other ports, and each needs a state directory of its own.
    let port = flags.split_whitespace().skip_while(|word| *word != "-p").nth(1).unwrap_or_default();
    let kmibd = lab.spawn("kmibd", &format!("$KMIBD standalone {ARGUMENTS}{port} {flags}"));
    kmibd.await_log(READY);
    kmibd
}

/// The counter with this number in the snmp group.
#[track_caller]
fn counter(number: u32) -> u64 {
    Snmp::default().number(&format!("1.3.6.1.2.1.11.{number}.0"))
}

/// Sends a Get that is not to be answered, and does not wait long to see. `target` is as for [`Snmp::with`].
fn ask_in_vain(lab: &Lab, target: &str) {
    let output = lab.try_sh(&format!("snmpget -t 0.05 -r 0 {target} {SYS_UP_TIME}"));
    assert!(crate::lab::text(&output.stderr).contains("Timeout"), "{target}: {output:?}");
}
