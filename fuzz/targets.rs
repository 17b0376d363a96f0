//! A fuzz target for each parser of ours. `scripts/fuzz` runs them, and finds them by `pub fn`.
//!
//! This directory has no manifest, because `cargo install --git` refuses a repository with two packages that have
//! binaries. The script writes one.

use crate::agentx::subagent::tests::bench_master::BenchMaster;
use crate::config::Config;
use crate::config::mibiisa::{Acl, Conf, Resource};
use crate::config::snmpd::{self, access::Access, interfaces};
use crate::kernel::link_stats::{LinkErrors, LinkStats};
use crate::kernel::{activity, address, bridge, ethtool, ipv6_link, link, link_filter, neighbour, netlink};
use crate::kernel::{route, snmp_stats, socket, ticks};
use crate::mibs::trap_subscription::parse;
use crate::snmp::message::{MAX_SIZE, Message};
use crate::snmp::tests::agent::TestAgent;
use crate::state::State;
use crate::text::printable;
use crate::tree::tests::fixture::Fixture;

/// A master's bytes, through a whole session. The first byte is the size of the pieces that they arrive in.
pub fn agentx(data: &[u8]) {
    let Some((&size, stream)) = data.split_first() else { return };
    let mut master = BenchMaster::attach(Fixture::new().agent());
    _ = stream.chunks(usize::from(size) + 1).all(|piece| master.send(piece));
}

/// A manager's datagram, through the standalone agent.
pub fn datagram(data: &[u8]) {
    let mut agent = TestAgent::new(Fixture::new().agent());
    agent.send(data);
    for reply in agent.replies() {
        assert!(reply.len() <= MAX_SIZE);
        assert_eq!(Message::decode(&reply).unwrap().request_id, Message::decode(data).unwrap().request_id);
    }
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

/// net-snmp's file, as doctor and adopt read it.
pub fn snmpd_conf(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    // These would lead to the machine's own files.
    let unquoted = text.to_lowercase().replace(['"', '\'', '\\'], "");
    if ["includefile", "includedir", "includesearch"].iter().any(|keyword| unquoted.contains(keyword)) {
        return;
    }
    let mut conf = snmpd::Conf::default();
    conf.parse(&text, "snmpd.conf".as_ref());
    let access = Access::of(&conf);
    access.grants.iter().for_each(|grant| _ = access.shows(&grant.scope, &[1, 3, 6, 1, 2, 1, 2, 1]));
    _ = (snmpd::regions::regions(&conf).count(), interfaces::link_notifications(&conf));
    _ = snmpd::access::communities_for(&conf, [127, 0, 0, 1].into());
    for directive in &conf.directives {
        _ = (interfaces::Override::parse(directive), interfaces::saved_alias(directive));
        _ = interfaces::filter_pattern(&directive.arguments);
    }
}

#[track_caller]
fn assert_printable(text: &str) {
    assert!(!text.contains(char::is_control), "{text:?}");
}
