//! Trap subscription, as snmptrapd sees it. Every address here is the lab's own loopback.

use nix::sys::signal::{SIGHUP, SIGKILL};

use super::*;
use crate::lab::{eventually, lab};

const CONF: &str = "write-community private\nread-community public\ntrap-community alarms\n";
const ENABLED: &str = "--enable trap-subscription";
const LINK_DOWN: &str = "1.3.6.1.6.3.1.1.5.3";
const LINK_UP: &str = "1.3.6.1.6.3.1.1.5.4";
const STATUS_CHANGE: &str = "1.3.6.1.4.1.42.2.12.2.0.1";
/// Gets every trap, and gets it last, since it subscribes last. Once it has one, so have all who are to.
const WITNESS: &str = "127.0.0.1:2999";
/// Of an IPv6 trap, snmptrapd logs only the sender's port.
const OVER_IPV6: u16 = 161;

/// An snmptrapd that listens on several addresses, and the link `nic`, whose ifIndex is 50.
struct Receiver(Process);

impl Receiver {
    fn new(lab: &Lab, addresses: &[&str]) -> Self {
        lab.sh("ip link add name nic index 50 up type veth peer name peer; ip link set peer up");
        lab.await_state("nic", "UP");
        lab.write("kmibd.toml", "include_interfaces = ['nic']");
        lab.write("snmptrapd.conf", "disableAuthorization yes\n");
        let transport = |address: &&str| format!("udp{}:{address}", if address.starts_with('[') { "6" } else { "" });
        let listen = Vec::from_iter(addresses.iter().chain([&WITNESS]).map(transport)).join(" ");
        let format = r"'GOT\t%b\t%u\t%N\t%w\t%q\t%v\n'";
        let daemon =
            lab.spawn("snmptrapd", &format!("snmptrapd -f -C -c snmptrapd.conf -X -n -Lo -Onetq -F {format} {listen}"));
        daemon.await_log("NET-SNMP version");
        Self(daemon)
    }

    /// The SNMPv1 traps that a port has got: the OID that RFC 3584 §3.1 gives each, and its varbinds.
    fn traps(&self, port: u16) -> Vec<(String, Vec<String>)> {
        let trap = |line: &String| {
            let fields = Vec::from_iter(line.split('\t').skip(2));
            let [community, enterprise, generic, specific, varbinds @ ..] = &fields[..] else { panic!("{line}") };
            assert_eq!(*community, "alarms");
            let oid = match generic.parse::<u32>().unwrap() {
                6 => format!("{}.0{specific}", &enterprise[1..]),
                generic => format!("1.3.6.1.6.3.1.1.5.{}", generic + 1),
            };
            (oid, varbinds.iter().map(|varbind| varbind.to_string()).collect())
        };
        self.0.logged(&format!("]:{port}\t")).iter().map(trap).collect()
    }

    fn oids(&self, port: u16) -> Vec<String> {
        self.traps(port).into_iter().map(|(oid, _)| oid).collect()
    }

    /// Takes `nic` down and up again, and waits until the traps for that have all been sent.
    fn bounce(&self, lab: &Lab) {
        subscribe(WITNESS, "{trapOID .}").unwrap();
        self.bounce_with_the_same_witness(lab);
    }

    fn bounce_with_the_same_witness(&self, lab: &Lab) {
        for state in ["down", "up"] {
            let before = self.oids(2999).len();
            lab.sh(&format!("ip link set peer {state}"));
            eventually(|| self.oids(2999).len(), before + 2);
        }
    }
}

fn subscribe(destination: &str, specs: &str) -> Result<(), String> {
    Snmp::default().set(&[&format!("clientRegistrar.0 s {{{destination} {{{{{specs}}}}}}}")])
}

fn refused(status: &str, node: &str) -> Result<(), String> {
    Err(format!("{status} at {node}.0"))
}

fn saved(lab: &Lab) -> Vec<serde_json::Value> {
    lab.json("cat state/state.json")["subscriptions"].as_array().unwrap().clone()
}

#[test]
fn each_subscriber_gets_what_matches_and_a_trap_host_what_it_always_did() {
    lab(|lab| {
        let ports = ["127.0.0.1:2001", "127.0.0.1:2002", "127.0.0.1:2003", "127.0.0.1:2004", "127.0.0.1:2005"];
        let receiver = Receiver::new(lab, &ports);
        start(lab, format!("{CONF}trap 127.0.0.1:2005"), ENABLED);
        subscribe(ports[0], &format!("{{trapOID {LINK_DOWN}}}")).unwrap();
        subscribe(ports[1], r"{trapOID ^1\\.3\\.6\\.1\\.6} {value4 ^nic$} {filter-exp {%trapOID && %value4}}").unwrap();
        subscribe(ports[2], &format!("{{trapOID {STATUS_CHANGE}}}")).unwrap();
        subscribe(ports[3], "{trapAddress 127.0.0.9} {trapOID .} {filter-exp {trapAddress && trapOID}}").unwrap();
        subscribe(ports[4], &format!("{{trapOID {LINK_UP}}}")).unwrap();
        receiver.bounce(lab);

        eventually(|| receiver.oids(2001), [LINK_DOWN]);
        eventually(|| receiver.oids(2002), [LINK_DOWN, LINK_UP]);
        eventually(|| receiver.oids(2003), [STATUS_CHANGE; 2]);
        eventually(|| receiver.oids(2005), ["1.3.6.1.6.3.1.1.5.1", LINK_DOWN, LINK_UP]);
        assert_eq!(receiver.oids(2004), [""; 0]);
        for ((_, varbinds), status) in receiver.traps(2003).iter().zip([2, 1]) {
            let status_oid = ".1.3.6.1.4.1.42.2.12.2.1.3.1.0 .1.3.6.1.2.1.2.2.1.8.50";
            assert_eq!(varbinds[..2], [status_oid, &format!(".1.3.6.1.2.1.2.2.1.8.50 {status}")]);
        }
    });
}

#[test]
fn a_subscription_is_replaced_kept_through_a_bad_one_and_cancelled() {
    lab(|lab| {
        let (me, receiver) = ("127.0.0.1:2001", Receiver::new(lab, &["127.0.0.1:2001"]));
        let kmibd = start(lab, CONF, ENABLED);
        subscribe(me, &format!("{{trapOID {LINK_DOWN}}}")).unwrap();
        subscribe(me, &format!("{{trapOID {LINK_UP}}}")).unwrap();
        assert_eq!(subscribe(me, "{trapOID (}"), refused("wrongValue", "clientRegistrar"));
        assert_eq!(kmibd.logged("unclosed group").len(), 1);
        assert_eq!(subscribe(me, &" ".repeat(4096)), refused("wrongLength", "clientRegistrar"));
        let cancel = format!("clientRegistrar.0 s {{{me} {{}}}}");
        assert_eq!(Snmp::default().set(&[&cancel, "jobAdder.0 s nonsense"]), refused("wrongValue", "jobAdder"));
        assert!(Snmp::with("-v2c -c public 127.0.0.1").set(&[&cancel]).unwrap_err().starts_with("noAccess"));
        receiver.bounce(lab);
        eventually(|| receiver.oids(2001), [LINK_UP]);

        Snmp::default().set(&[&cancel]).unwrap();
        receiver.bounce(lab);
        assert_eq!((receiver.oids(2001).len(), saved(lab).len()), (1, 1));
    });
}

#[test]
fn traps_go_only_to_the_requester_or_a_manager_that_still_is_one() {
    lab(|lab| {
        let receiver = Receiver::new(lab, &["127.0.0.2:2002", "[::1]:2006"]);
        let kmibd = start(lab, CONF, ENABLED);
        let specs = format!("{{trapOID {LINK_UP}}}");
        for other in ["127.0.0.2:2002", "[::1]:2006"] {
            assert_eq!(subscribe(other, &specs), refused("inconsistentValue", "clientRegistrar"));
        }
        assert_eq!(kmibd.logged("name that host among the managers").len(), 2);
        Snmp::with("-v1 -c private udp6:[::1]")
            .set(&[&format!("clientRegistrar.0 s [::1]:2006 {{{{{specs}}}}}")])
            .unwrap();
        receiver.bounce(lab);
        eventually(|| receiver.oids(OVER_IPV6), [LINK_UP]);

        let reload = |managers: &str| {
            let loads = kmibd.logged(READY).len();
            write(lab, "snmpd.conf", format!("{CONF}managers {managers}"));
            kmibd.signal(SIGHUP);
            eventually(|| kmibd.logged(READY).len(), loads + 1);
        };
        reload("127.0.0.1 127.0.0.2");
        subscribe("127.0.0.2:2002", &specs).unwrap();
        receiver.bounce(lab);
        eventually(|| receiver.oids(2002), [LINK_UP]);

        reload("127.0.0.1");
        // A SET would also drop the subscription from the state.
        receiver.bounce_with_the_same_witness(lab);
        assert_eq!([receiver.oids(2002), receiver.oids(OVER_IPV6)], [[LINK_UP]; 2]);
    });
}

#[test]
fn the_access_list_names_managers_too() {
    lab(|lab| {
        write(lab, "mibiisa.rsrc", r#"resource = { { security = "mibiisa.acl" } }"#);
        let entries = "{ communities = private\n access = read-write\n managers = 127.0.0.1 }
                       { communities = public\n access = read-only\n managers = 127.0.0.2 }";
        write(lab, "mibiisa.acl", format!("acl = {{ {entries} }}"));
        start(lab, CONF, ENABLED);
        subscribe("127.0.0.2:2002", "{trapOID .}").unwrap();
        assert_eq!(subscribe("127.0.0.3:2003", "{trapOID .}"), refused("inconsistentValue", "clientRegistrar"));
    });
}

#[test]
fn jobs_change_the_taglist_and_all_of_it_survives_a_crash() {
    lab(|lab| {
        let (me, receiver) = ("127.0.0.1:2001", Receiver::new(lab, &["127.0.0.1:2001"]));
        let (kmibd, snmp) = (start(lab, CONF, ENABLED), Snmp::default());
        let add = format!("jobAdder.0 s {me} 127.0.0.1 127.0.0.8");
        assert_eq!(snmp.set(&[&add]), refused("inconsistentValue", "jobAdder"));
        subscribe(me, "{trapOID 9$}").unwrap();
        assert_eq!(snmp.set(&[&add]), refused("inconsistentValue", "jobAdder"));

        let specs =
            format!("{{tag true}} {{taglist 127.0.0.9}} {{trapOID {LINK_UP}}} {{filter-exp {{tag && trapOID}}}}");
        subscribe(me, &specs).unwrap();
        receiver.bounce(lab);
        assert_eq!(receiver.oids(2001), [""; 0]);
        snmp.set(&[&add]).unwrap();
        kmibd.stop(SIGKILL);

        start(lab, CONF, ENABLED);
        eventually(|| receiver.oids(2999).pop().unwrap(), "1.3.6.1.6.3.1.1.5.1");
        receiver.bounce(lab);
        eventually(|| receiver.oids(2001), [LINK_UP]);
        snmp.set(&[&format!("jobRemover.0 s {me} 127.0.0.1")]).unwrap();
        receiver.bounce(lab);
        assert_eq!(receiver.oids(2001), [LINK_UP]);
        assert_eq!(saved(lab)[0]["taglist"], serde_json::json!(["127.0.0.8", "127.0.0.9"]));
        assert!(!lab.sh("cat state/state.json").contains("private"));
    });
}

#[test]
fn a_subscription_expires_and_leaves_its_place_to_another() {
    lab(|lab| {
        let receiver = Receiver::new(lab, &["127.0.0.1:2001"]);
        start(lab, CONF, ENABLED);
        for port in 3000..3031 {
            subscribe(&format!("127.0.0.1:{port}"), "{trapOID ^0} {expiry 0}").unwrap();
        }
        subscribe("127.0.0.1:2001", "{trapOID .}").unwrap();
        assert_eq!(subscribe(WITNESS, "{trapOID .}"), refused("resourceUnavailable", "clientRegistrar"));

        subscribe("127.0.0.1:2001", "{trapOID .} {expiry 1}").unwrap();
        let end = saved(lab)[31]["expires_ms"].as_u64().unwrap();
        eventually(|| lab.sh("date +%s%3N").parse::<u64>().unwrap() > end, true);
        let before = counter(29);
        lab.sh("ip link set peer down");
        eventually(|| Snmp::default().get("ifOperStatus.50"), "2");
        assert_eq!((counter(29), receiver.oids(2001).len()), (before, 0));
        subscribe(WITNESS, "{trapOID .}").unwrap();
        assert_eq!(saved(lab).len(), 32);
    });
}

#[test]
fn it_needs_the_flag_a_trap_community_and_the_standalone_agent() {
    lab(|lab| {
        let attempt = || subscribe("127.0.0.1:2001", "{trapOID .}");
        let kmibd = start(lab, CONF, "");
        assert_eq!(attempt(), refused("notWritable", "clientRegistrar"));
        kmibd.stop(SIGKILL);

        let kmibd = start(lab, PRIVATE, ENABLED);
        assert_eq!(attempt(), refused("inconsistentValue", "clientRegistrar"));
        assert_eq!(kmibd.logged("add a trap-community line").len(), 1);
        kmibd.stop(SIGKILL);

        let (_, kmibd) = lab.serve("enable = ['trap-subscription']");
        assert_eq!(attempt(), refused("notWritable", "clientRegistrar"));
        assert_eq!(kmibd.logged("subscribe at `kmibd standalone`").len(), 1);
    });
}
