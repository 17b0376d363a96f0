//! Two snmpds on one host, one with the module and one without, must give the same replies.

use std::thread;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use super::manager::{ENGINE, Manager, Operation, Security, arcs};
use super::*;
use crate::lab::eventually;

const LINKS: u32 = 40;
/// The loopback link carries the test's own traffic, so its counters would differ between two replies.
const WITHOUT_LOOPBACK: &str = "exclude_interfaces = ['lo']";

/// Both views hold only what stands still, and so not the random ifTestId. `part` also lacks rows, columns and a table.
const ACCESS: &str = "
    view whole included 1.3.6.1.2.1.2
    view whole included 1.3.6.1.2.1.4.21
    view whole included 1.3.6.1.2.1.4.22
    view whole included 1.3.6.1.2.1.10
    view whole included 1.3.6.1.2.1.17.1
    view whole included 1.3.6.1.2.1.31
    view whole excluded 1.3.6.1.2.1.31.1.3.1.1
    view part included 1.3.6.1.2.1.2
    view part excluded 1.3.6.1.2.1.2.2.1.0.12 ff:a0
    view part excluded 1.3.6.1.2.1.2.2.1.0.13 ff:a0
    view part excluded 1.3.6.1.2.1.2.2.1.0.49 ff:a0
    view part excluded 1.3.6.1.2.1.2.2.1.6
    view part included 1.3.6.1.2.1.31
    view part excluded 1.3.6.1.2.1.31.1.1.1.1.30
    view part excluded 1.3.6.1.2.1.31.1.3
    rocommunity whole 127.0.0.1 -V whole
    rocommunity part 127.0.0.1 -V part
    createUser alice SHA passphrase AES passphrase
    createUser bob SHA passphrase AES passphrase
    rouser alice noauth -V whole *
    rouser bob noauth -V part *
    maxGetbulkResponses -1
    pass -p 1 1.3.6.1.2.1.31.1.1.1.18 /bin/sh $PWD/alias";

/// Serves ifAlias for one link.
const ALIAS_SCRIPT: &str = r#"
    case $1$2 in -n*.18 | -n*.18.[01]* | -n*.1.1.1.1[0-7]* | -g*.18.20) ;; *) exit ;; esac
    printf '%s\n' .1.3.6.1.2.1.31.1.1.1.18.20 string 'from a script'"#;

/// Before, within and after tables, and around the regions that others serve.
const STARTS: [&str; 18] = [
    "1.3.6.1.2.1.2",
    "ifIndex.11",
    "ifDescr",
    "ifDescr.23",
    "ifDescr.25",
    "ifSpeed.45",
    "ifPhysAddress.20",
    "ifSpecific.44",
    "ipNetToMediaTable",
    "dot3StatsDuplexStatus.40",
    "dot1dBaseBridgeAddress",
    "ifName.28",
    "ifOutBroadcastPkts.47",
    "ifConnectorPresent.46",
    "ifStackStatus",
    "ifRcvAddressType.47",
    "ifTableLastChange",
    "1.3.6.1.2.1.32",
];

/// An snmpd with kmibd, and with another subagent that holds one cell in the middle of ifTable.
fn master(lab: &Lab, port: u16, extra: &str) -> (Snmpd, Process) {
    let snmpd = Snmpd::start(lab, port, &format!("{ENGINE}\n{ACCESS}\n{extra}"));
    snmpd.kmibd(lab, WITHOUT_LOOPBACK);
    lab.write("other.conf", "override 1.3.6.1.2.1.2.2.1.2.25 octet_str stranger\n");
    let options = format!("-f -C -c other.conf -Lo -I override -Dagentx/subagent -X -x $PWD/{port}.agentx");
    let other = lab.spawn(&format!("other-{port}"), &format!("{} {options}", lab.release.snmpd()));
    eventually(|| snmpd.client().get("ifDescr.25"), "stranger");
    (snmpd, other)
}

fn masters(lab: &Lab, extra: &str) -> [(Snmpd, Process); 2] {
    links(lab, LINKS);
    lab.write("alias", ALIAS_SCRIPT);
    lab.sh("ip link add br0 index 60 type bridge; for link in v10 v12 v14 v48; do ip link set $link master br0; done
            for n in 1 2 3; do ip neighbour add 10.77.0.$n lladdr 02:00:00:00:00:0$n dev v20; done");
    [master(lab, 1161, extra), master(lab, 1162, &format!("{DLMOD}\n{extra}"))]
}

#[derive(Clone, Debug)]
struct Walk {
    security: Security,
    operation: Operation,
    names: Vec<Vec<u32>>,
}

fn any_community() -> BoxedStrategy<Security> {
    let community = || select(&["whole", "part"]);
    prop_oneof![1 => community().prop_map(Security::V1), 3 => community().prop_map(Security::V2c)].boxed()
}

fn any_security() -> BoxedStrategy<Security> {
    let user = (select(&["alice", "bob"]), select(&["", "", "br0"]));
    prop_oneof![any_community(), user.prop_map(|(user, context)| Security::V3 { user, context })].boxed()
}

/// Two managers. Half of the time they begin at the same names, and so contend for the same runs.
fn any_walks(security: BoxedStrategy<Security>) -> impl Strategy<Value = [Walk; 2]> {
    let walk = || {
        let repetitions = prop_oneof![12 => 0..12_u32, 6 => 12..60_u32, 1 => 120..300_u32];
        let bulk = (select(&[0, 0, 0, 1, 2]), repetitions)
            .prop_map(|(non_repeaters, repetitions)| Operation::GetBulk { non_repeaters, repetitions });
        let name = || select(&STARTS).prop_map(arcs);
        let names = prop_oneof![vec(name(), 1), vec(name(), 1..5)];
        (security.clone(), prop_oneof![1 => Just(Operation::GetNext), 3 => bulk], names).prop_map(
            |(security, operation, names)| {
                let operation = if let Security::V1(_) = security { Operation::GetNext } else { operation };
                Walk { security, operation, names }
            },
        )
    };
    (walk(), walk(), any::<bool>()).prop_map(|(first, second, together)| {
        let names = if together { &first.names } else { &second.names }.clone();
        [first, Walk { names, ..second }]
    })
}

impl Walk {
    /// Sends one request to both masters, and goes on from the last whole repetition of the reply.
    fn step(&mut self, managers: &[Manager; 2]) {
        let [expected, found] = managers.each_ref().map(|each| each.ask(self.security, self.operation, &self.names));
        let mut pairs = expected.variable_bindings.iter().zip(&found.variable_bindings).enumerate();
        assert_eq!(pairs.find(|(_, (expected, found))| expected != found), None, "{self:?}");
        assert_eq!(expected, found, "{self:?}");
        let singles = match self.operation {
            Operation::GetNext => 0,
            Operation::GetBulk { non_repeaters, .. } => self.names.len().min(non_repeaters as usize),
        };
        let (repeaters, repeated) = (&mut self.names[singles..], found.variable_bindings.get(singles..));
        if let Some(last) = repeated.and_then(|repeated| repeated.chunks_exact(repeaters.len().max(1)).next_back()) {
            repeaters.iter_mut().zip(last).for_each(|(name, varbind)| *name = varbind.name.to_vec());
        }
    }
}

/// `PROPTEST_CASES` overrides the number of cases.
fn compare_walks(managers: &[Manager; 2], security: BoxedStrategy<Security>, cases: u32) {
    let cases = std::env::var("PROPTEST_CASES").map_or(cases, |cases| cases.parse().unwrap());
    let config = Config { rng_seed: RngSeed::Fixed(2741), failure_persistence: None, ..Config::default() };
    // A reply may depend on what earlier cases left in the module, so shrinking would mislead.
    let mut runner = TestRunner::new(Config { cases, max_shrink_iters: 0, ..config });
    let outcome = runner.run(&(any_walks(security), vec(0..2_usize, 1..16)), |(mut walks, turns)| {
        turns.into_iter().for_each(|turn| walks[turn].step(managers));
        Ok(())
    });
    outcome.unwrap();
}

fn same_replies(lab: &Lab) {
    let [(plain, plain_other), (bulk, bulk_other)] = masters(lab, "");
    let managers = [plain.port, bulk.port].map(Manager::of);
    let others = || [&plain_other, &bulk_other].map(|other| other.logged("handling AgentX request").len());
    let before = others();
    compare_walks(&managers, any_security(), 60);
    let [without, with] = [0, 1].map(|side| others()[side] - before[side]);
    assert!(without == with && with > 10, "the other subagent was asked {without} times, and {with} beside the module");
    assert_eq!(bulk_other.logged("-> getbulk"), [""; 0]);
    // It counts the values that a view has hidden.
    let [without, with] = [&plain, &bulk].map(|snmpd| snmpd.client().number("1.3.6.1.2.1.11.5.0"));
    assert!(without == with && with > 10, "snmpInBadCommunityUses is {without}, and {with} with the module");
    assert!(bulk.round_trips() * 2 < plain.round_trips(), "the module was not at work");

    // As many varbinds as the module keeps runs for, and one more.
    for (varbinds, repetitions) in [(64, 7), (65, 3)] {
        let (operation, names) =
            (Operation::GetBulk { non_repeaters: 0, repetitions }, vec![arcs("ifIndex"); varbinds]);
        Walk { security: Security::V2c("whole"), operation, names }.step(&managers);
    }

    let walk = |user: &str, port| {
        let target = format!("-v3 -u {user} -l authPriv -a SHA -A passphrase -x AES -X passphrase 127.0.0.1:{port}");
        Snmp::with(&target).walk("ifTable")
    };
    let (users, port) = (["alice", "bob", "alice", "bob"], bulk.port);
    let together =
        thread::scope(|scope| users.map(|user| scope.spawn(move || walk(user, port))).map(|t| t.join().unwrap()));
    assert_eq!(together, users.map(|user| walk(user, plain.port)));
    let rows = LINKS as usize + 1;
    assert_eq!([together[0].len(), together[1].len()], [22 * rows, 21 * (rows - 3)]);
}

/// SNMPv3 is left out: with or without the module, snmpd can loop for ever on a v3 reply that it must shorten.
fn same_shortened_replies(lab: &Lab) {
    let ports = masters(lab, "[snmp] sendMessageMaxSize 600").map(|(snmpd, _)| snmpd.port);
    let (managers, operation) = (ports.map(Manager::of), Operation::GetBulk { non_repeaters: 0, repetitions: 60 });
    let reply = managers[1].ask(Security::V2c("whole"), operation, &[arcs("ifIndex")]);
    assert!((10..60).contains(&reply.variable_bindings.len()));
    compare_walks(&managers, any_community(), 30);
}

#[test]
fn debians_snmpd_gives_the_same_replies_with_the_module() {
    bulk_lab(Release::Debian, same_replies);
}

#[test]
fn conda_forges_snmpd_gives_the_same_replies_with_the_module() {
    bulk_lab(Release::CondaForge, same_replies);
}

#[test]
fn debians_snmpd_shortens_replies_in_the_same_way_with_the_module() {
    bulk_lab(Release::Debian, same_shortened_replies);
}

#[test]
fn conda_forges_snmpd_shortens_replies_in_the_same_way_with_the_module() {
    bulk_lab(Release::CondaForge, same_shortened_replies);
}
