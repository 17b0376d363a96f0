//! Port security, shown by which frames a real bridge lets through.

/// Makes two tests of each function: one through a real snmpd, and one through `kmibd snmpd`.
macro_rules! through_both_agents {
    ($($test:ident),+ $(,)?) => {$(
        mod $test {
            use crate::lab::lab;
            use crate::port_security::{Hub, Way};

            #[test]
            fn beside_snmpd() {
                lab(|lab| Hub::with_mab(lab, Way::BesideSnmpd).iter_mut().for_each(super::$test));
            }

            #[test]
            fn in_place_of_snmpd() {
                lab(|lab| Hub::with_mab(lab, Way::InPlaceOfSnmpd).iter_mut().for_each(super::$test));
            }
        }
    )+};
}

mod backup;
mod cabletron;
mod ibm_compaq;
mod intruders;
mod locking;
mod older_kernel;
mod persistence;

use std::fs;

use nix::sys::signal::Signal;

use crate::lab::{Lab, Master, Process, Snmp, Traps, skip};

const CONFIG: &str = "enable = ['port-security']\nallow_write = ['port-security']\nbridge_ports = 'kernel'\n";
const BROADCAST: &str = "ff:ff:ff:ff:ff:ff";
/// LLDP's address, which a bridge does not forward.
const LINK_LOCAL: &str = "01:80:c2:00:00:0e";
const LEARNED: &str = "1.3.6.1.4.1.43.0.71";
const VIOLATION: &str = "1.3.6.1.4.1.43.0.88";

#[derive(Clone, Copy)]
enum Way {
    BesideSnmpd,
    InPlaceOfSnmpd,
}

/// The bridge `br0` and its agent. The ports `a`, `b` and `c` have the numbers 1 to 3 and the ifIndexes 51 to 53.
/// The other end of the port `a` is `a-end`, and so on. Nothing sends a frame but the test.
struct Hub<'a> {
    lab: &'a Lab,
    way: Way,
    snmp: Snmp,
    traps: Traps,
    kmibd: Option<Process>,
}

fn mac(station: u8) -> String {
    format!("02:00:00:00:00:{station:02x}")
}

/// The instance of secureAddrRowStatus for a station on a port of `br0`.
fn row(port: u32, station: u8) -> String {
    format!("secureAddrRowStatus.1.{port}.2.0.0.0.0.{station}")
}

impl<'a> Hub<'a> {
    fn new(lab: &'a Lab, way: Way) -> Self {
        lab.without_ipv6();
        lab.sh("ip link add br0 index 50 address 02:00:00:00:00:50 up type bridge mcast_snooping 0");
        let mut hub = Self { lab, way, snmp: Snmp::default(), traps: lab.snmptrapd(), kmibd: None };
        ["a", "b", "c"].into_iter().zip(51..).for_each(|(name, index)| hub.plug("br0", name, index));
        if let Way::BesideSnmpd = way {
            lab.snmpd(Master::Lean);
        }
        hub.start(CONFIG);
        hub
    }

    fn with_mab(lab: &'a Lab, way: Way) -> Option<Self> {
        if !has_mab(lab) {
            skip("MAB needs Linux 6.2");
            return None;
        }
        Some(Self::new(lab, way))
    }

    fn plug(&self, bridge: &str, name: &str, index: u32) {
        self.plug_without_waiting(bridge, name, index);
        self.lab.await_state(name, "UP");
    }

    fn plug_without_waiting(&self, bridge: &str, name: &str, index: u32) {
        self.lab.sh(&format!(
            "ip link add name {name} index {index} master {bridge} up type veth peer name {name}-end
             ip link set dev {name}-end up"
        ));
    }

    fn start(&mut self, config: &str) {
        self.kmibd = Some(match self.way {
            Way::BesideSnmpd => self.lab.kmibd(config),
            Way::InPlaceOfSnmpd => {
                self.lab.write("kmibd.toml", format!("state_dir = '{}'\n{config}", self.lab.path("state").display()));
                self.lab.write("snmpd.conf", "rwcommunity private 127.0.0.1\ntrap2sink 127.0.0.1 public\n");
                let command = "$KMIBD snmpd --config kmibd.toml -f -Lo -C -c snmpd.conf udp:127.0.0.1:161";
                let kmibd = self.lab.spawn("kmibd", command);
                kmibd.await_log("serving SNMP");
                kmibd
            }
        });
    }

    fn kill(&mut self) {
        self.kmibd.take().unwrap().stop(Signal::SIGKILL);
    }

    fn kmibd(&self) -> &Process {
        self.kmibd.as_ref().unwrap()
    }

    #[track_caller]
    fn set(&self, varbinds: &[&str]) {
        self.snmp.set(varbinds).unwrap();
    }

    /// The error status of a SET of one varbind, whose reason must be logged.
    #[track_caller]
    fn refusal(&self, varbind: &str, reason: &str) -> String {
        let before = self.kmibd().logged(reason).len();
        let error = self.snmp.set(&[varbind]).unwrap_err();
        assert!(self.kmibd().logged(reason).len() > before, "{error}, and no {reason:?} in the log");
        error.split(' ').next().unwrap().into()
    }

    /// Locks the port `a` to one station.
    fn secure(&self, station: u8) {
        self.set(&[&format!("{} i 4", row(1, station)), "securePortMode.1.1 i 4"]);
    }

    /// The last octets of the stations that are listed for the port `a`.
    fn listed(&self) -> Vec<u8> {
        let rows = self.snmp.walk("secureAddrRowStatus.1.1");
        rows.iter().map(|row| row.oid.rsplit('.').next().unwrap().parse().unwrap()).collect()
    }

    /// Sends `count` frames into a port.
    fn send(&self, port: &str, source: &str, destination: &str, count: u32) {
        let index = self.read(&format!("{port}-end/ifindex"));
        let frame = format!("{destination}{source}88b5{}", "00".repeat(46)).replace(':', "");
        // AF_PACKET and SOCK_RAW, and a `struct sockaddr_ll` with the link alone.
        let script = format!(
            r#"socket S, 17, 3, 0 or die $!;
            send S, pack("H*", "{frame}"), 0, pack "S x2 l x12", 17, {index} for 1..{count}"#
        );
        self.lab.sh(&format!("perl -e '{script}'"));
    }

    fn read(&self, file: &str) -> u64 {
        fs::read_to_string(format!("/sys/class/net/{file}")).unwrap().trim().parse().unwrap()
    }

    /// How many frames come out of the port `to` when one goes into the port `from`.
    fn copies(&self, from: &str, source: &str, destination: &str, to: &str) -> u64 {
        let sent = || self.read(&format!("{to}/statistics/tx_packets"));
        let before = sent();
        self.send(from, source, destination, 1);
        sent() - before
    }

    /// Whether a station on the port `a` gets a broadcast through.
    fn passes(&self, station: u8) -> bool {
        self.copies("a", &mac(station), BROADCAST, "c") > 0
    }

    fn is_up(&self, port: &str) -> bool {
        self.lab.link(port)["flags"].as_array().unwrap().contains(&"UP".into())
    }

    fn is_locked(&self, port: &str) -> bool {
        self.lab.link(port)["linkinfo"]["info_slave_data"]["locked"] == true
    }

    /// The varbinds of each notification of one kind so far, as `NAME=VALUE NAME=VALUE`.
    fn notified(&self, kind: &str) -> Vec<String> {
        let show = |(name, value): &(String, String)| format!("{name}={value}");
        let received = self.traps.received(&[kind]);
        received.iter().map(|(_, varbinds)| Vec::from_iter(varbinds.iter().map(show)).join(" ")).collect()
    }
}

fn has_mab(lab: &Lab) -> bool {
    lab.try_sh("printf '6.2\\n%s\\n' $(uname -r) | sort --check --version-sort").status.success()
}
