//! snmpd, snmptrapd and kmibd, set up to work together.

use super::client::parse_varbind;
use super::{Lab, Process, Snmp};

#[derive(Clone, Copy, Debug)]
pub enum Master {
    /// With all its modules.
    Stock,
    /// Without the modules that kmibd replaces.
    Lean,
}

impl Master {
    /// The value of snmpd's `-I`. The lean one is that of the drop-in which we ship.
    pub fn modules(self) -> &'static str {
        let drop_in = include_str!("../../../systemd/drop-ins/snmpd-lean.conf");
        match self {
            Self::Stock => "-smux,mteTrigger,mteTriggerConf",
            Self::Lean => drop_in.split_whitespace().find(|word| word.starts_with("-smux,")).unwrap(),
        }
    }
}

/// A trap receiver.
pub struct Traps(Process);

impl Lab {
    /// Starts a stock snmpd and kmibd, which gets `config` as its file.
    pub fn serve(&self, config: &str) -> (Snmp, Process) {
        self.snmpd(Master::Stock);
        (Snmp::default(), self.kmibd(config))
    }

    pub fn snmpd(&self, master: Master) -> Process {
        self.snmpd_with(master, "")
    }

    /// Starts snmpd with `extra` lines in its file. The community `private` may write, in any context.
    pub fn snmpd_with(&self, master: Master, extra: &str) -> Process {
        let socket = self.path("agentx");
        let config = format!(
            "agentaddress udp:127.0.0.1:161
             rwcommunity private 127.0.0.1
             trap2sink 127.0.0.1 public
             dontLogTCPWrappersConnects yes
             master agentx
             agentXSocket {}
             {extra}\n",
            socket.display()
        );
        self.write("snmpd.conf", config);
        let (program, modules) = (self.release.snmpd(), master.modules());
        let snmpd = self.spawn("snmpd", &format!("{program} -f -C -c snmpd.conf -LO 6 -I {modules}"));
        snmpd.await_log("NET-SNMP version");
        snmpd
    }

    /// Starts kmibd with `config` as its file, and waits until it has attached.
    pub fn kmibd(&self, config: &str) -> Process {
        let kmibd = self.spawn("kmibd", &self.kmibd_command(config));
        kmibd.await_log("attached");
        kmibd
    }

    pub fn kmibd_command(&self, config: &str) -> String {
        self.write("kmibd.toml", config);
        format!("$KMIBD --config kmibd.toml --state-dir state --agentx {}", self.path("agentx").display())
    }

    pub fn snmptrapd(&self) -> Traps {
        self.write("snmptrapd.conf", "disableAuthorization yes\n[snmp] hexOutputLength 0\n");
        let command = r"snmptrapd -f -C -c snmptrapd.conf -X -n -Lo -Onetx -F 'TRAP\t%v\n' udp:127.0.0.1:162";
        let snmptrapd = self.spawn("snmptrapd", command);
        snmptrapd.await_log("NET-SNMP version");
        Traps(snmptrapd)
    }
}

impl Traps {
    /// The v2 traps so far whose OID is one of `kinds`. Each is that OID, and the name and value of its own varbinds.
    pub fn received(&self, kinds: &[&str]) -> Vec<(String, Vec<(String, String)>)> {
        let parse = |line: String| {
            let mut varbinds = line.split('\t').skip(2).filter_map(parse_varbind);
            let kind = varbinds.next()?.value;
            let own = varbinds.filter(|varbind| !varbind.oid.starts_with("1.3.6.1.6.3.1.1.4."));
            Some((kind, own.map(|varbind| (varbind.name(), varbind.value)).collect()))
        };
        self.0.logged("TRAP\t").into_iter().filter_map(parse).filter(|(kind, _)| kinds.contains(&&**kind)).collect()
    }
}
