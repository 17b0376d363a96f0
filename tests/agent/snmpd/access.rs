//! Generated files, and whom each agent admits under them to what.

use std::collections::BTreeSet;
use std::net::IpAddr;

use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;
use rasn_snmp::v2::{self, Pdus};

use super::wire::{answer, get, message, pdu, receive, response, socket};
use super::*;
use crate::lab::lab;

/// The objects that both agents have, because the file makes them: two columns of two rows, in each of two tables.
const ROOT: &str = ".1.3.6.1.4.1.32473";
const SENDERS: [&str; 5] = ["127.0.0.1", "127.0.1.5", "127.1.0.9", "::1", "fd00::5"];
const COMMUNITIES: [&str; 2] = ["red", "blue"];
const USERS: [&str; 2] = ["ann-a", "ann_a"];

fn objects() -> Vec<String> {
    (0..8).map(|bits| format!("{ROOT}.{}.{}.{}", 1 + bits / 4, 1 + bits / 2 % 2, 1 + bits % 2)).collect()
}

/// What every file begins with. The context br0 exists in snmpd through the proxy, and in kmibd through the bridge.
fn preamble() -> String {
    let overrides = objects().into_iter().map(|name| format!("override -rw {name} integer 1\n"));
    let users = USERS.iter().map(|name| format!("createUser {name} MD5 -l {0} AES -l {0}\n", "07".repeat(16)));
    let rest = "rocommunity sentinel\nrocommunity6 sentinel\nproxy -Cn br0 -v2c -c x 127.0.0.1:9 .1.3.6.1.3.9\n";
    overrides.chain(users).collect::<String>() + rest
}

/// A line about access. Each `{name}` in a form is replaced by one of the choices of that name.
fn any_line() -> impl Strategy<Value = String> {
    const FORMS: &[&str] = &[
        "{ro}community {version} {community} {source4} {scope}",
        "{ro}community6 {community} {source6} {scope}",
        "{ro}community {community}",
        "authcommunity {purposes} {community} {source} {scope}",
        "{ro}user {model-s} {user} {level} {scope}",
        "{ro}user {user}",
        "authuser {purposes} {user} {level} {scope}",
        "authgroup {purposes} -s {model} {group} {level} {scope}",
        "com2sec {context-Cn} {name} {source4} {community}",
        "com2sec6 {context-Cn} {name} {source6} {community}",
        "group {group} {model} {name}\ngroup {group} v2c {name}",
        "group {group} usm {user}",
        "access {group} {context} {model} {level} {match} {view} {view} none",
        "access {group} \"\" any noauth {match} {view} {view} none",
        "setaccess {group} {context} {model} {level} {match} {purpose} {view}",
        "authaccess {purposes} {group} {model-s} {view} {level} {context*}",
        "authaccess {purposes} {group} {view}",
        "view {view} included {subtree} {mask}\nview {view} excluded {subtree} {mask}",
        "view {view} included {subtree}",
    ];
    const CHOICES: &[(&str, &str)] = &[
        ("scope", "|{subtree}|-V {view}|-V {view}|-V {view} {context*}|{subtree} {context*}"),
        ("ro", "ro|rw|RO"),
        ("version", "|||-v 1|-v 2c"),
        ("community", "red|blue|\"red\""),
        ("user", "ann-a|ann_a"),
        ("name", "n|m|n|comm3"),
        ("group", "g|h|g|grpann_a"),
        ("view", "v|w|v|w|_all_|absent"),
        ("source", "default|{source4}|{source6}"),
        (
            "source4",
            "default|localhost|127.0.1.5|127.0.0.0/16|127.0.0.5/255.255.0.255|!127.0.1.0/24|127.0.0.1/8|nowhere",
        ),
        ("source6", "default|::1|fd00::/8|!fd00::5|fd00::/ffff::|127.0.0.1"),
        ("purposes", "read|write|read,write|read,log|log"),
        ("purpose", "read|write"),
        ("model-s", "||-s usm|-s any|-s v2c"),
        ("model", "any|any|v1|v2c|usm"),
        ("level", "noauth|noauth|auth|priv|authPriv"),
        ("context-Cn", "||||-Cn br0|-Cn absent"),
        ("context*", "*|br0|b*"),
        ("context", "\"\"|\"\"|br0|b"),
        ("match", "exact|prefix"),
        ("subtree", ".1|ROOT|ROOT.1|ROOT.2.|ROOT.1.2|ROOT.2.1.1|ROOT.1.1.2|.1.3.6.1.2"),
        ("mask", "||ff:40|0xfe|ff.80|fe 40|80|ffc0"),
    ];
    (select(FORMS), proptest::collection::vec(any::<prop::sample::Index>(), 16)).prop_map(|(form, picks)| {
        picks.iter().fold(form.to_owned(), |line, pick| {
            let Some((name, _)) = line.split_once('{').and_then(|(_, rest)| rest.split_once('}')) else { return line };
            let choices = Vec::from_iter(CHOICES.iter().find(|(known, _)| *known == name).unwrap().1.split('|'));
            line.replacen(&format!("{{{name}}}"), &pick.get(&choices).replace("ROOT", ROOT), 1)
        })
    })
}

/// What a community gets from one address: by Get, by a walk, and by a SET of each object. `None` if it gets no reply.
fn community_view(agent: Agent, sender: IpAddr, version: u8, community: &str) -> Option<String> {
    let (socket, objects) = (socket(sender, agent.port()), objects());
    let read = response(&answer(&socket, &message(version, community, get(1, &objects)))?);
    let ask = |data| socket.send(&message(version, community, data)).map(|_| response(&receive(&socket))).unwrap();
    let has_value = |varbind: &v2::VarBind| matches!(varbind.value, v2::VarBindValue::Value(_));
    let next = |name: &String| {
        let reply = ask(Pdus::GetNextRequest(v2::GetNextRequest(pdu(2, std::slice::from_ref(name)))));
        let found = reply.variable_bindings.first().filter(|it| reply.error_status == 0 && has_value(it))?;
        Some(String::from_iter(found.name.iter().map(|arc| format!(".{arc}")))).filter(|name| name.starts_with(ROOT))
    };
    let walked = Vec::from_iter(std::iter::successors(next(&ROOT.into()), next));
    let written = objects.chunks(1).map(|name| ask(Pdus::SetRequest(v2::SetRequest(pdu(3, name)))).error_status);
    let read = (read.error_status, Vec::from_iter(read.variable_bindings.iter().map(has_value)));
    Some(format!("{read:?} {walked:?} {:?}", Vec::from_iter(written)))
}

/// What a user gets at each level, in each context, by Get and by a SET.
fn user_view(lab: &Lab, agent: Agent, user: &str) -> String {
    let (key, objects) = ("07".repeat(16), objects());
    let script = format!(
        "for level in noAuthNoPriv authNoPriv authPriv; do
             options=\"-v3 -t 20 -On -u {user} -l $level -a MD5 -3k {key} -x AES -3K {key} AGENT\"
             snmpget $options {}; snmpset $options {} i 1; snmpget -n br0 $options {ROOT}.9
         done",
        objects.join(" "),
        objects[0],
    );
    agent.asked(lab, &format!("set +e; {{ {script}; }}"))
}

#[test]
fn generated_files_admit_the_same_managers_to_the_same_objects() {
    lab(|lab| {
        lab.sh("ip link add br0 up type bridge; ip address add fd00::5/128 dev lo");
        let files = std::env::var("KMIBD_ACCESS_FILES").map_or(30, |count| count.parse().unwrap());
        let (mut runner, mut seen) = (TestRunner::deterministic(), BTreeSet::new());
        for _ in 0..files {
            let lines =
                proptest::collection::vec(any_line(), 8..24).new_tree(&mut runner).unwrap().current().join("\n");
            let agents = start_both(lab, preamble() + &lines + "\n");
            for sender in SENDERS.map(|sender| sender.parse().unwrap()) {
                for (version, community) in [0, 1].into_iter().flat_map(|it| COMMUNITIES.map(|name| (it, name))) {
                    let [ours, theirs] = Agent::BOTH.map(|agent| community_view(agent, sender, version, community));
                    assert_eq!(ours, theirs, "{community} from {sender} in version {version}, under:\n{lines}");
                    seen.insert(ours);
                }
            }
            for user in USERS {
                let [ours, theirs] = Agent::BOTH.map(|agent| user_view(lab, agent, user));
                assert_eq!(ours, theirs, "{user}, under:\n{lines}");
                seen.insert(Some(ours));
            }
            _ = agents.map(|agent| agent.stop(nix::sys::signal::SIGKILL));
        }
        assert!(seen.len() > 30 && seen.contains(&None), "the files had only {} different effects", seen.len());
    });
}

#[test]
fn the_vacm_tables_are_snmpds_and_cannot_be_written() {
    lab(|lab| {
        let _agents = start_both(
            lab,
            "rwcommunity private\nrouser ann priv .1.3.6.1.2\ngroup g usm bob\nview v excluded .1.3.6.1.2.1.2.2.1.0.7 ff:a0
             access g br usm auth prefix v none none\n",
        );
        // snmpd leaves out a view's name if it has an underscore.
        let walked = same_answer(
            lab,
            "snmpwalk -On -v2c -c private AGENT .1.3.6.1.6.3.16.1 | grep -v '_all_\\|\\.4\\.1\\.[567]\\.8\\.103\\|\\.5\\.1\\.0 '",
        );
        assert!(walked.contains("\"viewUSM2\"") && walked.contains("FF A0"), "{walked}");
        let status = "1.3.6.1.6.3.16.1.2.1.5.3.3.98.111.98";
        assert_eq!(
            Kmibd.client("-v2c -c private").set(&[&format!("{status} i 6")]),
            Err(format!("notWritable at {status}"))
        );
    });
}

#[test]
fn a_community_names_no_context_and_a_disabled_version_gets_no_answer() {
    lab(|lab| {
        lab.sh("ip link add br0 up type bridge");
        let _agents = start_both(
            lab,
            "rocommunity sentinel\nrocommunity red\n[snmp] disableSNMPv1 yes\n[snmp]\nrocommunity blue\n",
        );
        for agent in Agent::BOTH {
            let socket = socket([127, 0, 0, 1].into(), agent.port());
            let is_answered =
                |(version, name)| answer(&socket, &message(version, name, get(1, &[SYS_NAME.into()]))).is_some();
            assert_eq!(
                [(1, "red"), (0, "red"), (1, "red@br0"), (1, "blue")].map(is_answered),
                [true, false, false, false]
            );
        }
    });
}
