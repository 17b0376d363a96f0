//! A fuzz target for each parser of ours. `scripts/fuzz` runs them, and finds them by `pub fn`.
//!
//! This directory has no manifest, because `cargo install --git` refuses a repository with two packages that have
//! binaries. The script writes one.

use crate::agentx::master::tests::bench::{Bench, Region, Wire};
use crate::agentx::subagent::tests::bench_master::BenchMaster;
use crate::config::mibiisa::{Acl, Conf, Resource};
use crate::config::snmpd::{self, CommandLine, Findings, Wrappers, interfaces};
use crate::config::{Config, Hosts};
use crate::kernel::link_stats::{LinkErrors, LinkStats};
use crate::kernel::{activity, address, bridge, ethtool, ipv6_link, link, link_filter, neighbour, netlink};
use crate::kernel::{route, snmp_stats, socket, ticks};
use crate::mibs::trap_subscription::parse;
use crate::smi::mib2;
use crate::snmp::message::ber::Reader;
use crate::snmp::message::{MAX_SIZE, Message, Pdu, Version, v3};
use crate::snmp::tests::agent::TestAgent;
use crate::state::State;
use crate::state::persistent::{self, Saved};
use crate::text::printable;
use crate::tree::tests::fixture::Fixture;
use crate::usm::saved::{parse_user, user_line};
use crate::usm::{Level, LocalEngine};

/// A master's bytes, through a whole session. The first byte is the size of the pieces that they arrive in.
pub fn agentx(data: &[u8]) {
    let Some((&size, stream)) = data.split_first() else { return };
    let mut master = BenchMaster::attach(Fixture::new().agent());
    _ = stream.chunks(usize::from(size) + 1).all(|piece| master.send(piece));
}

/// A subagent's bytes, through the master. What comes before the first 0xff sets the scene. Each piece after another
/// then answers one request of a walk, which must go forward and end.
pub fn agentx_master(data: &[u8]) {
    let walk = async {
        let (bench, mut pieces) = (Bench::new(), data.split(|&byte| byte == 0xff));
        let mut wire = bench.connect(false, "fuzz");
        wire.register("", Region::of(&mib2![3], 127));
        wire.send_bytes(pieces.next().unwrap_or_default());
        wire.received();
        let mut wire = Some(wire);
        let subagent = || {
            for asked in wire.as_mut().map(Wire::received).unwrap_or_default() {
                match (&mut wire, pieces.next()) {
                    (Some(wire), Some(varbinds)) => wire.respond_with_bytes(asked.header, varbinds),
                    _ => wire = None,
                }
            }
        };
        _ = bench.walk("", 3, subagent).await;
    };
    crate::daemon::block_on(walk).unwrap();
}

/// A manager's datagram of any version, through the agent.
pub fn datagram(data: &[u8]) {
    let mut agent = TestAgent::new(Fixture::new().agent());
    agent.send(data);
    for reply in agent.replies() {
        assert!(reply.len() <= MAX_SIZE);
        match Message::decode(data) {
            Ok(asked) => assert_eq!(Message::decode(&reply).unwrap().pdu.request_id, asked.pdu.request_id),
            Err(_) => {
                assert_eq!(v3::Message::decode(&reply).unwrap().header.id, v3::Message::decode(data).unwrap().header.id)
            }
        }
    }
}

/// A PDU from a user, whom the first two bytes choose. Left to itself, the fuzzer would never get past the MAC.
pub fn authentic_v3(data: &[u8]) {
    let Some((&user, rest)) = data.split_first_chunk() else { return };
    let Ok(pdu) = Pdu::decode(&mut Reader(rest), Version::V3) else { return };
    let (mut agent, max_size) = (TestAgent::new(Fixture::new().agent()), 484 + usize::from(user[0]));
    agent.send(&TestAgent::v3_request(user, Level::Priv, 1, max_size, &pdu));
    let replies = agent.replies();
    assert!(
        replies.iter().all(|reply| reply.len() <= max_size) && replies.len() == usize::from(pdu.kind.is_confirmed())
    );
}

/// A payload of netlink or of an ethtool call, through every reader of one.
pub fn kernel_message(data: &[u8]) {
    assert!(netlink::message::split(data).map(|message| message.payload().len()).sum::<usize>() <= data.len());
    if let Some(link) = link::Link::parse(data) {
        assert_printable(&printable(&link.name));
    }
    _ = (address::Address::parse(data), neighbour::Neighbour::parse(data, ticks::Ticks(0)), route::Route::parse(data));
    _ = (socket::Socket::parse(data), ipv6_link::Ipv6Link::parse(data), link_filter::parse_unicast(data));
    _ = (LinkStats::parse(data), LinkErrors::parse(data));
    _ = (bridge::Event::parse(data), bridge::port::Member::parse(data), bridge::fdb::Entry::parse(data));
    _ = (bridge::vlans::Membership::parse(data), ethtool::LinkModes::parse(data), ethtool::Module::parse(data));
    _ = (ethtool::standard::parse_groups(data), ethtool::standard::parse_pause(data));
}

pub fn proc_file(data: &[u8]) {
    snmp_stats::SnmpStats::parse(data, data, data).numbered("IcmpMsgInType").count();
    _ = (LinkStats::parse_line(data), link_filter::parse_multicast(data));
    _ = activity::Processors::parse(&String::from_utf8_lossy(data));
}

pub fn state_file(data: &[u8]) {
    if let Ok(state) = State::parse(data) {
        let again = State::parse(state.to_json().unwrap().as_bytes()).unwrap();
        assert_eq!((again.aliases, again.link_traps, again.reverts), (state.aliases, state.link_traps, state.reverts));
    }
}

pub fn config_file(data: &[u8]) {
    if let Err((_, cause)) = Config::parse(data) {
        assert_printable(&cause);
    }
}

pub fn mibiisa_file(data: &[u8]) {
    let mistakes = [Conf::parse(data).err(), Acl::parse(data).err(), Resource::parse(data).err()];
    mistakes.iter().flatten().for_each(|(_, cause)| assert_printable(cause));
}

pub fn subscription(data: &[u8]) {
    let mistakes = [parse::registration(data).err(), parse::jobs(data).err()];
    mistakes.iter().flatten().for_each(|mistake| assert_printable(&mistake.0));
}

/// net-snmp's snmpd.conf, through every reader of its lines.
pub fn snmpd_conf(data: &[u8]) {
    // These would lead to the machine's own files.
    let unquoted = crate::text::decode_file(data).to_lowercase().replace(['"', '\'', '\\'], "");
    if ["includefile", "includedir", "includesearch"].iter().any(|keyword| unquoted.contains(keyword)) {
        return;
    }
    let (mut conf, findings) = (snmpd::Conf::default(), &mut Findings::default());
    conf.parse(data, "snmpd.conf".as_ref());
    let rules = snmpd::Settings::read(&CommandLine::default(), &conf, findings).rules;
    _ = (rules.resolve(&Hosts::default()), rules.communities_for([127, 0, 0, 1].into()));
    _ = (snmpd::regions::regions(&conf).count(), interfaces::link_notifications(&conf));
    _ = (snmpd::users::read(&conf, findings), snmpd::engine::LastStart::read(conf.directives.iter()));
    _ = snmpd::scripts::read(conf.directives.iter(), findings);
    _ = snmpd::host::HostResources::read(&conf, findings);
    for directive in &conf.directives {
        _ = (interfaces::Override::parse(directive), interfaces::saved_alias(directive));
        _ = interfaces::filter_pattern(&directive.arguments);
    }
}

/// net-snmp's persistent file: a user survives being saved, and a second save changes nothing.
pub fn persistent_file(data: &[u8]) {
    let users = String::from_utf8_lossy(data)
        .lines()
        .filter_map(|line| parse_user(line.strip_prefix("usmUser")?))
        .collect::<Vec<_>>();
    for user in &users {
        assert!(parse_user(&user_line(user)["usmUser".len()..]).as_ref() == Some(user));
    }
    let saved = Saved { users: users.into_iter().map(|user| (user.id(), user.into())).collect(), ..Saved::default() };
    let engine = LocalEngine { id: Default::default(), boots: 1, started: std::time::Instant::now() };
    let once = persistent::rewrite(data, &engine, &saved, &saved);
    assert!(data.contains(&0) || once == persistent::rewrite(&once, &engine, &saved, &saved));
}

pub fn hosts_allow(data: &[u8]) {
    let mut wrappers = Wrappers::default();
    wrappers.parse(data, "hosts.allow".as_ref(), true, &mut Findings::default());
    _ = (wrappers.shut_out([127, 0, 0, 1].into()), wrappers.shut_out([0; 16].into()));
}

#[track_caller]
fn assert_printable(text: &str) {
    assert!(!text.contains(char::is_control), "{text:?}");
}
