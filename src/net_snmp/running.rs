//! The running snmpd, or else the one that systemd would start.

use std::ffi::OsStr;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::path::Path;
use std::process::Command;

use procfs::process::{Process, all_processes};

use super::{Manager, Registration};
use crate::config::Endpoint;
use crate::config::snmpd::access::Rules;
use crate::config::snmpd::{CommandLine, Conf, Findings};

pub struct Snmpd {
    pub process: Process,
    pub command_line: CommandLine,
    pub conf: Conf,
}

impl Snmpd {
    /// The process with this ID, or else an snmpd that is neither in some container nor a subagent.
    pub fn find(pid: Option<i32>) -> Option<Self> {
        let network = |process: &str| std::fs::read_link(format!("/proc/{process}/ns/net")).ok();
        let is_ours = |process: &Process| {
            process.stat().is_ok_and(|stat| stat.comm == "snmpd" && stat.state != 'Z')
                && pid.is_none_or(|pid| pid == process.pid)
                && (pid.is_some() || network(&process.pid.to_string()).is_none_or(|net| Some(net) == network("self")))
        };
        let mut candidates = all_processes().ok()?.flatten().filter(is_ours).map(|it| (command_line(&it), it));
        let (command_line, process) = candidates.find(|(command_line, _)| !command_line.has('X'))?;
        Some(Self { process, conf: command_line.read_conf(), command_line })
    }

    /// Whether `-I` leaves it this module.
    pub fn loads(&self, module: &str) -> bool {
        self.command_line.loads(module)
    }

    /// Its nsModuleTable, and the manager that was shown it. `None` if no community lets this host read that.
    pub fn registrations(&self) -> Option<(Manager, Vec<Registration>)> {
        let rules = Rules::read(&self.conf, &mut Findings::default());
        self.udp_addresses().into_iter().find_map(|address| {
            let ask = |community: String| {
                // Binding to the address proves that it is this host's, so no community leaves the host.
                let socket = UdpSocket::bind((address.ip(), 0))?;
                socket.connect(address)?;
                let manager = Manager { socket: socket.into(), community };
                manager.registrations().map(|rows| (manager, rows))
            };
            let answers = rules.communities_for(address.ip()).into_iter().map(ask);
            answers.map_while(Result::ok).find(|(_, rows)| !rows.is_empty())
        })
    }

    /// The UDP addresses at which a program on this host reaches it.
    fn udp_addresses(&self) -> Vec<SocketAddr> {
        let configured = self.conf.named(&["agentaddress"]).flat_map(|line| line.arguments.split([',', ' ', '\t']));
        let listed = Vec::from_iter(self.command_line.addresses.iter().map(String::as_str).chain(configured));
        if listed.is_empty() { vec!["161"] } else { listed }.into_iter().filter_map(udp_address).collect()
    }
}

fn command_line(process: &Process) -> CommandLine {
    let environment = process.environ().unwrap_or_default();
    let mut command_line = CommandLine::parse(process.cmdline().unwrap_or_default().iter().skip(1));
    command_line.directory = process.cwd().unwrap_or_default();
    command_line.config_path = environment.get(OsStr::new("SNMPCONFPATH")).cloned();
    command_line.persistent_directory = environment.get(OsStr::new("SNMP_PERSISTENT_DIR")).map(Into::into);
    command_line.home = environment.get(OsStr::new("HOME")).map(Into::into);
    command_line
}

/// Where a listening address is reached over UDP. Any name but localhost gives nothing, since it could lead elsewhere.
fn udp_address(text: &str) -> Option<SocketAddr> {
    let Endpoint { is_ipv6, host, port, .. } = Endpoint::parse(text, 161).ok().filter(|it| !it.is_tcp)?;
    let loopback: IpAddr = if is_ipv6 == Some(true) { Ipv6Addr::LOCALHOST.into() } else { Ipv4Addr::LOCALHOST.into() };
    let address = match &*host {
        "" | "localhost" | "0.0.0.0" | "::" => loopback,
        address => address.parse().ok()?,
    };
    Some(SocketAddr::new(address, port))
}

/// How systemd would start snmpd. `None` if it would not, or if the line depends on variables.
pub fn unit_command_line() -> Option<CommandLine> {
    Path::new("/run/systemd/system").is_dir().then_some(())?;
    let shown = Command::new("systemctl").args(["show", "--value", "--property=ExecStart", "snmpd"]).output().ok()?;
    let shown = String::from_utf8(shown.stdout).ok()?;
    let words = shown.split_once("argv[]=")?.1.split(" ; ").next().filter(|words| !words.contains('$'))?;
    Some(CommandLine::parse(words.split_whitespace().skip(1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_listening_address_is_reached_on_this_host() {
        let reached = |text| udp_address(text).map(|address| address.to_string()).unwrap_or_default();
        let spellings = ["161", "UDP:0.0.0.0:7", "127.0.0.9", "[::1]", "udp6:7", "udp6:[::]:7", "tcp:161", "other:7"];
        let expected = ["127.0.0.1:161", "127.0.0.1:7", "127.0.0.9:161", "[::1]:161", "[::1]:7", "[::1]:7", "", ""];
        assert_eq!(spellings.map(reached), expected);
    }
}
