//! `kmibd snmpd`. Wherever it imitates snmpd, the real snmpd is given the same file and says what is right.

mod access;
mod bad_input;
mod directives;
mod doctor;
mod notifications;
mod persistent;
mod proxy;
mod real_subagents;
mod starting;
mod subagents;
mod users;
mod v3;
mod wire;
mod wrappers;

use crate::lab::{Lab, Process, Snmp, text};

const SYS_DESCR: &str = ".1.3.6.1.2.1.1.1.0";
const SYS_CONTACT: &str = ".1.3.6.1.2.1.1.4.0";
const SYS_NAME: &str = ".1.3.6.1.2.1.1.5.0";
const SYS_LOCATION: &str = ".1.3.6.1.2.1.1.6.0";
const ENGINE_ID: &str = ".1.3.6.1.6.3.10.2.1.1.0";
const ENGINE_BOOTS: &str = ".1.3.6.1.6.3.10.2.1.2.0";
/// The line for a user, and the options with which a client is that user.
const ALICE: &str = "createUser alice SHA-256 alice-auth AES alice-priv";
const AS_ALICE: &str = "-v3 -l authPriv -u alice -a SHA-256 -A alice-auth -x AES -X alice-priv";

#[derive(Clone, Copy, Debug, PartialEq)]
enum Agent {
    Kmibd,
    Snmpd,
}

use Agent::{Kmibd, Snmpd};

impl Agent {
    const BOTH: [Self; 2] = [Kmibd, Snmpd];

    fn port(self) -> u16 {
        if self == Kmibd { 161 } else { 1161 }
    }

    fn address(self) -> String {
        format!("127.0.0.1:{}", self.port())
    }

    /// Starts it on `etc/snmpd.conf`, with a persistent folder of its own.
    fn start(self, lab: &Lab, conf: impl AsRef<[u8]>) -> Process {
        self.start_with(lab, conf, &format!("var-{self:?}"), "")
    }

    fn start_with(self, lab: &Lab, conf: impl AsRef<[u8]>, persistent: &str, arguments: &str) -> Process {
        let process = lab.spawn(&format!("{self:?}"), &self.command(lab, conf, persistent, arguments));
        process.await_log(if self == Kmibd { "serving SNMP" } else { "NET-SNMP version" });
        process
    }

    fn command(self, lab: &Lab, conf: impl AsRef<[u8]>, persistent: &str, arguments: &str) -> String {
        lab.sh("mkdir -p etc");
        lab.write("etc/snmpd.conf", conf);
        let program = if self == Kmibd { "$KMIBD snmpd --config /dev/null" } else { "snmpd" };
        let (etc, var, port) = (lab.path("etc"), lab.path(persistent), self.port());
        let (etc, var) = (etc.display(), var.display());
        let environment = format!("env SNMPCONFPATH={etc}:{var} SNMP_PERSISTENT_DIR={var}");
        format!("{environment} {program} -f -Lo -I -smux,mteTrigger,mteTriggerConf {arguments} udp:{port},udp6:{port}")
    }

    fn client(self, options: &str) -> Snmp {
        Snmp::with(&format!("{options} {}", self.address()))
    }

    /// All that one of net-snmp's clients prints. `AGENT` in the command stands for the address.
    fn asked(self, lab: &Lab, command: &str) -> String {
        let output = lab.try_sh(&format!("{} 2>&1", command.replace("AGENT", &self.address())));
        text(&output.stdout).trim_end().replace(&self.address(), "AGENT")
    }
}

/// What a client prints, which must be the same for both agents.
#[track_caller]
fn same_answer(lab: &Lab, command: &str) -> String {
    let [ours, theirs] = Agent::BOTH.map(|agent| agent.asked(lab, command));
    assert_eq!(ours, theirs, "`{command}`: kmibd on the left, and snmpd on the right");
    ours
}

fn start_both(lab: &Lab, conf: impl AsRef<[u8]>) -> [Process; 2] {
    Agent::BOTH.map(|agent| agent.start(lab, &conf))
}

fn warnings(process: &Process) -> Vec<String> {
    [process.logged("WARN"), process.logged("ERROR")].concat()
}
