//! All that snmpd's command line and files tell `kmibd snmpd`, but for its users and its interfaces.

use std::time::Duration;

use super::access::Rules;
use super::directive::leading_number;
use super::engine::IdSource;
use super::system::System;
use super::{CommandLine, Conf, Findings, agentx, keywords, proxies, sinks};
use crate::config::{BulkLimits, Endpoint, EndpointError, Proxy, Sink};

const PORT: u16 = 161;
/// snmpd's limit on the varbinds in the reply to a GetBulk, unless `maxGetbulkResponses` sets another.
const BULK_VARBINDS: usize = 100;

#[derive(Clone, PartialEq)]
pub struct Settings {
    pub process: Process,
    pub rules: Rules,
    pub system: System,
    pub sinks: Vec<Sink>,
    pub proxies: Vec<Proxy>,
    pub subagent_timeout: Duration,
    pub bulk_limits: BulkLimits,
}

/// What only a restart can change.
#[derive(Clone, PartialEq)]
pub struct Process {
    pub addresses: Vec<Endpoint>,
    /// Whom to run as, by name or by number.
    pub user: Option<String>,
    pub group: Option<String>,
    pub leaves_pid_file: bool,
    pub engine_id: IdSource,
    pub agentx: agentx::Sockets,
}

impl Settings {
    pub fn read(command_line: &CommandLine, conf: &Conf, findings: &mut Findings) -> Self {
        keywords::check(conf, findings);
        let last = |keyword| conf.valued(&[keyword]).next_back();
        let account = |keyword, letter| {
            let configured = last(keyword).and_then(|line| Some(line.plain_words().first()?.trim_start_matches('#')));
            configured.or(command_line.value(letter)).map(String::from)
        };
        let process = Process {
            addresses: addresses(command_line, conf, findings),
            user: account("agentuser", 'u'),
            group: account("agentgroup", 'g'),
            leaves_pid_file: command_line.has('U') || last("leave_pidfile").is_some_and(|it| it.truth() == Some(true)),
            engine_id: IdSource::read(conf, findings),
            agentx: agentx::Sockets::read(conf, command_line, findings),
        };
        // 0 stands for the default, and a negative number for no limit.
        let mut limit = |keyword, default| {
            let given = last(keyword)
                .and_then(|it| findings.obey(it, leading_number(&it.arguments).ok_or("it takes a number")));
            given.filter(|&number| number != 0).map_or(default, |number| number.try_into().unwrap_or(usize::MAX))
        };
        let (repetitions, varbinds) =
            (limit("maxgetbulkrepeats", usize::MAX), limit("maxgetbulkresponses", BULK_VARBINDS));
        Self {
            process,
            rules: Rules::read(conf, findings),
            system: System::read(conf, findings),
            sinks: sinks::read(conf, findings),
            proxies: proxies::read(conf, findings),
            subagent_timeout: agentx::timeout(conf, findings),
            bulk_limits: BulkLimits { repetitions, varbinds },
        }
    }
}

/// An address that is not understood stops the start. Otherwise the default might take its place, which is every address.
fn addresses(command_line: &CommandLine, conf: &Conf, findings: &mut Findings) -> Vec<Endpoint> {
    let mut given = Vec::from_iter(command_line.addresses.iter().map(|text| (text.clone(), command_line.place())));
    for line in conf.valued(&["agentaddress"]) {
        let words = line.words();
        let listed = words.iter().flat_map(|word| word.split(',')).filter(|text| !text.is_empty());
        given.extend(listed.map(|text| (text.to_owned(), line.place.clone())));
    }
    if given.is_empty() {
        given.push((PORT.to_string(), command_line.place()));
    }
    let mut endpoints = Vec::new();
    for (text, place) in &given {
        match Endpoint::parse(text, PORT) {
            Ok(endpoint) => endpoints.push(endpoint),
            Err(cause @ EndpointError::Transport(_)) => findings.warn(place, format!("{text} is ignored: {cause}")),
            Err(cause) => findings.refuse(place, format!("cannot listen on {text}: {cause}")),
        }
    }
    if endpoints.is_empty() && findings.refusals.is_empty() {
        findings.refuse(&given[0].1, "no address is left to listen on: kmibd speaks only UDP and TCP".into());
    }
    endpoints
}
