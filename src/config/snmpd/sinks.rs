//! The receivers of notifications: `trapsink`, `trap2sink`, `informsink` and `trapsess`.

use std::net::{IpAddr, Ipv4Addr};

use super::client_options::{Arguments, client_address, own_address};
use super::{Conf, Directive, Findings};
use crate::config::{Sink, TargetSecurity};

const TRAP_PORT: u16 = 162;

/// What other lines say of the sinks.
struct Defaults {
    /// The last `trapcommunity` so far.
    community: Vec<u8>,
    agent_address: Option<Ipv4Addr>,
    source: Option<IpAddr>,
}

pub fn read(conf: &Conf, findings: &mut Findings) -> Vec<Sink> {
    let agent_address = conf.valued(&["v1trapaddress"]).next_back();
    let mut defaults = Defaults {
        community: b"public".into(),
        agent_address: agent_address.and_then(|line| findings.obey(line, own_address(&line.words().concat()))),
        source: client_address(conf, findings),
    };
    let mut sinks = Vec::new();
    for line in conf.valued(&["trapcommunity", "trapsink", "trap2sink", "informsink", "trapsess"]) {
        match line.words().first() {
            Some(community) if line.keyword == "trapcommunity" => defaults.community = line.octets_of(community),
            _ => sinks.extend(findings.obey(line, sink(line, &defaults))),
        }
    }
    sinks
}

fn sink(line: &Directive, defaults: &Defaults) -> Result<Sink, String> {
    let arguments = Arguments::parse(line)?;
    let community = arguments.others.get(1).map_or(defaults.community.clone(), |it| line.octets_of(it));
    let mut security = match &*line.keyword {
        "trapsess" => arguments.security()?,
        "trapsink" => TargetSecurity::V1 { community, agent_address: None },
        _ => TargetSecurity::V2c { community },
    };
    let mut wants_informs = line.keyword == "informsink" || arguments.get("-C") == Some("i");
    if let TargetSecurity::V1 { agent_address, .. } = &mut security {
        (*agent_address, wants_informs) = (defaults.agent_address, false);
    }
    let mut target = arguments.target(security, TRAP_PORT, defaults.source)?;
    if let Some(port) = arguments.others.get(2).filter(|_| line.keyword != "trapsess") {
        target.endpoint.port = port.parse().map_err(|_| "it takes a host, a community and a port")?;
    }
    Ok(Sink { target, wants_informs })
}
