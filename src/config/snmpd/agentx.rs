//! Whether and where snmpd is an AgentX master.

use super::{CommandLine, Conf};
use crate::config::AgentxAddress;

pub fn is_master(conf: &Conf, command_line: &CommandLine) -> bool {
    let mode = conf.named(&["master"]).next_back().and_then(|master| master.words().into_iter().next());
    command_line.has('x') || mode.is_some_and(|mode| ["agentx", "all", "yes", "on"].contains(&&*mode))
}

/// The sockets that it listens at, as far as kmibd could use them.
pub fn sockets(conf: &Conf, command_line: &CommandLine) -> Vec<AgentxAddress> {
    let configured = conf.named(&["agentxsocket"]).next_back().and_then(|socket| socket.words().into_iter().next());
    let listed = Vec::from_iter(command_line.values('x').chain(configured.iter().flat_map(|list| list.split(','))));
    if listed.is_empty() {
        vec![AgentxAddress::default()]
    } else {
        listed.iter().filter_map(|it| it.parse().ok()).collect()
    }
}
