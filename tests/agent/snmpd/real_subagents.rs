//! The subagents that people run. Each is walked through kmibd and through snmpd, and the walks must be the same.

use nix::sys::signal::SIGTERM;

use super::*;
use crate::lab::{eventually, have, lab, skip};

/// They look for their master at the usual place.
fn prepare(lab: &Lab, programs: &[&str]) -> bool {
    if !lab.try_sh("setpriv --reuid Debian-snmp true").status.success() {
        skip("these daemons change their user, which takes root");
        return false;
    }
    lab.sh("chmod 755 .; mount -t tmpfs tmpfs /var; mkdir -m 1777 /var/tmp; ln -s /run /var/run");
    lab.without_ipv6();
    have(programs)
}

/// Starts each agent and then the subagents, waits until a walk shows `sign`, and compares the walks of `subtrees`.
/// Returns the sysORTable rows that the subagents have added to each.
fn compare(
    lab: &Lab,
    start: impl Fn() -> Vec<Process>,
    subtrees: &[&str],
    sign: &str,
    at_least: usize,
) -> [Vec<String>; 2] {
    let [ours, theirs] = Agent::BOTH.map(|agent| {
        let conf = "rocommunity public\nmaster agentx\nagentXPerms 777 755\ndontLogTCPWrappersConnects yes";
        let master = agent.start(lab, conf);
        let walk =
            |client: &str, subtree: &str| agent.asked(lab, &format!("{client} -v2c -c public -On AGENT {subtree}"));
        let capabilities = || walk("snmpwalk -Oqv", ".1.3.6.1.2.1.1.9.1.2") + "\n";
        let (before, subagents) = (capabilities(), start());
        let walk_all = |client| {
            let lines = Vec::from_iter(subtrees.iter().map(|subtree| walk(client, subtree))).join("\n");
            Vec::from_iter(lines.lines().map(without_time))
        };
        // They keep registering and learning for a while.
        let mut last = Vec::new();
        let has_settled = || {
            let now = walk_all("snmpwalk");
            std::thread::sleep(std::time::Duration::from_millis(500));
            std::mem::replace(&mut last, now) == last && last.iter().any(|line| line.contains(sign))
        };
        eventually(has_settled, true);
        for client in ["snmpbulkwalk", "snmpbulkwalk -Cr3", "snmpbulkwalk -Cr100"] {
            assert_eq!(walk_all(client), last, "{agent:?} {client}");
        }
        if agent == Kmibd {
            let modes = walk("snmpwalk -Oqvx", ".1.3.6.1.4.1.8072.1.2.1.1.5");
            let names = walk("snmpwalk -Oqv", ".1.3.6.1.4.1.8072.1.2.1.1.4");
            let takes_bulk = |(name, modes): (&str, &str)| name.contains("subagent") && modes.contains("E0");
            assert!(names.lines().zip(modes.lines()).any(takes_bulk), "no subagent has been sent a GetBulk");
        }
        let added = Vec::from_iter(capabilities().replace(&before, "").lines().map(String::from));
        subagents.into_iter().for_each(|subagent| _ = subagent.stop(SIGTERM));
        // snmpd loses its whole sysORTable when `snmpd -X` leaves.
        eventually(|| agent == Snmpd || capabilities() == before, true);
        master.stop(SIGTERM);
        (last, added)
    });
    let differences = Vec::from_iter(ours.0.iter().zip(&theirs.0).filter(|(ours, theirs)| ours != theirs).take(5));
    assert_eq!((differences, ours.0.len()), (vec![], theirs.0.len()));
    assert!(ours.0.len() >= at_least, "{:#?}", ours.0);
    [ours.1, theirs.1]
}

/// Times and counters differ from run to run, so only their types are kept.
fn without_time(line: &str) -> String {
    let kept = ["Timeticks", "Counter32", "Counter64"].iter().find_map(|kind| Some(line.find(kind)? + kind.len()));
    line[..kept.unwrap_or(line.len())].into()
}

#[test]
fn lldpd() {
    lab(|lab| {
        if !prepare(lab, &["lldpd"]) {
            return;
        }
        (0..3).for_each(|number| lab.veth(&format!("port{number}"), &format!("peer{number}")));
        let start = || vec![lab.spawn("lldpd", "lldpd -d -x -I 'port*' -C port0")];
        let capabilities = compare(lab, start, &[".1.0.8802.1.1.2"], "port2", 50);
        assert_eq!(capabilities, [[".1.0.8802.1.1.2"]; 2]);
    });
}

#[test]
fn keepalived() {
    lab(|lab| {
        if !prepare(lab, &["keepalived"]) {
            return;
        }
        lab.neighbour("wire", 1);
        let instance = "vrrp_instance gateway {\ninterface wire\nvirtual_router_id 7\npriority 255\nstate MASTER
                        virtual_ipaddress {\n10.77.1.9\n}\n}";
        lab.write("keepalived.conf", format!("global_defs {{\nrouter_id lab\nenable_snmp_vrrp\n}}\n{instance}\n"));
        let start = || vec![lab.spawn("keepalived", "keepalived -n -l -P -x -f $PWD/keepalived.conf")];
        // vrrpInstanceState: master
        compare(lab, start, &[".1.3.6.1.4.1.9586.100.5"], ".100.5.2.3.1.4.1 = INTEGER: 2", 40);
    });
}

#[test]
fn frr() {
    lab(|lab| {
        if !prepare(lab, &["vtysh"]) {
            return;
        }
        lab.neighbour("wire", 1);
        lab.sh("install -d -o frr -g frr /run/frr");
        let neighbours = (2..30).map(|host| format!("neighbor 10.77.1.{host} remote-as 645{host:02}\n"));
        let quiet = (2..30).map(|host| format!("neighbor 10.77.1.{host} shutdown\n"));
        let router = String::from_iter(neighbours.chain(quiet));
        lab.write("bgpd.conf", format!("agentx\nrouter bgp 64512\nbgp router-id 10.77.1.1\n{router}"));
        let start = || vec![lab.spawn("bgpd", "/usr/lib/frr/bgpd -M snmp -Z -P 0 -f $PWD/bgpd.conf --log stdout")];
        // bgpVersion, bgpLocalAs, and of bgpPeerTable all but the columns that count seconds.
        let columns = Vec::from_iter((1..=15).map(|column| format!(".1.3.6.1.2.1.15.3.1.{column}")));
        let subtrees = [vec![".1.3.6.1.2.1.15.1", ".1.3.6.1.2.1.15.2"], columns.iter().map(|it| &**it).collect()];
        compare(lab, start, &subtrees.concat(), "INTEGER: 64529", 400);
    });
}

#[test]
fn snmpd_as_a_subagent() {
    lab(|lab| {
        if !prepare(lab, &[]) {
            return;
        }
        let values = "override .1.3.6.1.3.7.1.0 object_id .1.3.6.1.99\noverride .1.3.6.1.3.7.2.0 integer -7";
        lab.write("sub.conf", format!("extend .1.3.6.1.3.8 numbers /usr/bin/seq 300\n{values}\n"));
        // With all its modules, most of its registrations are duplicates.
        let start = || vec![lab.spawn("subagent", "snmpd -f -Lo -X -C -c sub.conf -I -smux")];
        compare(lab, start, &[".1.3.6.1.3"], "STRING: \"300\"", 600);
    });
}

#[test]
fn kmibds_own_subagent() {
    lab(|lab| {
        if !prepare(lab, &[]) {
            return;
        }
        lab.veth("port", "peer");
        lab.sh("ip link add br0 type bridge; ip link set port master br0");
        lab.write("kmibd.toml", "exclude_interfaces = ['peer']");
        let start = || vec![lab.spawn("subagent", "$KMIBD --config kmibd.toml --state-dir state")];
        // That `peer` is missing shows that the subagent has beaten the master's own table.
        let subtrees = [".1.3.6.1.2.1.2", ".1.3.6.1.2.1.31.1.1", ".1.3.6.1.2.1.17.1"];
        compare(lab, start, &subtrees, ".1.3.6.1.2.1.2.1.0 = INTEGER: 3", 100);
    });
}
