//! Whether, where and how snmpd is an AgentX master.

use std::time::Duration;

use super::directive::leading_number;
use super::{CommandLine, Conf, Directive, Findings};
use crate::config::{AgentxAddress, Endpoint};

const PORT: u16 = 705;
/// snmpd asks a subagent this many more times, and waits so many seconds for each answer.
const RETRIES: u32 = 5;
const TIMEOUT: u32 = 1;
const LONGEST_WAIT: Duration = Duration::from_secs(600);

/// What only a restart can change.
#[derive(Clone, Default, PartialEq)]
pub struct Sockets {
    /// Empty if it is no master.
    pub addresses: Vec<AgentxAddress>,
    pub permissions: Permissions,
}

/// `agentXPerms`
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Permissions {
    pub socket_mode: Option<u32>,
    /// For a directory that does not exist yet.
    pub directory_mode: Option<u32>,
    /// By name or by number.
    pub user: Option<String>,
    pub group: Option<String>,
}

pub fn is_master(conf: &Conf, command_line: &CommandLine) -> bool {
    command_line.has('x') || conf.named(&["master"]).next_back().is_some_and(|line| mode(line) == Ok(true))
}

/// The sockets that it listens at, as far as kmibd could use them.
pub fn sockets(conf: &Conf, command_line: &CommandLine) -> Vec<AgentxAddress> {
    addresses(conf, command_line, &mut Findings::default())
}

impl Sockets {
    pub fn read(conf: &Conf, command_line: &CommandLine, findings: &mut Findings) -> Self {
        conf.valued(&["master"]).for_each(|line| _ = findings.obey(line, mode(line)));
        if !is_master(conf, command_line) {
            return Self::default();
        }
        let permissions = conf.valued(&["agentxperms"]).next_back().map(|line| {
            // Going on with the default could let in someone whom the line was to keep out.
            permissions(line).unwrap_or_else(|| {
                findings.refuse(&line.place, "agentXPerms takes two modes in octal, a user and a group".into());
                Permissions::default()
            })
        });
        Self { addresses: addresses(conf, command_line, findings), permissions: permissions.unwrap_or_default() }
    }
}

/// How long a subagent has to answer: as long as all of snmpd's attempts take together.
pub fn timeout(conf: &Conf, findings: &mut Findings) -> Duration {
    let mut last = |keyword, parse: fn(&str) -> Option<u32>| {
        let line = conf.valued(&[keyword]).next_back()?;
        findings.obey(line, line.words().first().and_then(|word| parse(word)).ok_or("it takes a number"))
    };
    let timeout = last("agentxtimeout", seconds).unwrap_or(TIMEOUT).max(1);
    let retries = last("agentxretries", |word| leading_number(word)?.try_into().ok()).unwrap_or(RETRIES);
    Duration::from_secs(timeout.saturating_mul(retries.saturating_add(1)).into()).min(LONGEST_WAIT)
}

/// Such as `30` or `2m`.
fn seconds(word: &str) -> Option<u32> {
    let unit = match word.trim_start_matches(|it: char| it.is_ascii_digit()).chars().next() {
        None | Some('s' | 'S') => 1,
        Some('m' | 'M') => 60,
        Some('h' | 'H') => 3600,
        _ => return None,
    };
    Some(u32::try_from(leading_number(word)?).ok()?.saturating_mul(unit))
}

fn mode(line: &Directive) -> Result<bool, &'static str> {
    match line.words().first().map(String::as_str) {
        Some("agentx" | "all" | "yes" | "on") => Ok(true),
        Some("no" | "off") => Ok(false),
        _ => Err("it takes the word agentx"),
    }
}

fn addresses(conf: &Conf, command_line: &CommandLine, findings: &mut Findings) -> Vec<AgentxAddress> {
    let mut given = Vec::from_iter(command_line.values('x').map(|text| (text.to_owned(), command_line.place())));
    if let Some(line) = conf.named(&["agentxsocket"]).next_back() {
        given
            .extend(line.words().iter().take(1).flat_map(|it| it.split(',')).map(|it| (it.into(), line.place.clone())));
    }
    if given.is_empty() {
        return vec![AgentxAddress::default()];
    }
    let mut addresses = Vec::new();
    for (text, place) in given {
        match address(&text) {
            Ok(address) if addresses.contains(&address) => {}
            Ok(address) => addresses.push(address),
            Err(cause) => findings.warn(&place, format!("the AgentX socket {text:?} is ignored: {cause}")),
        }
    }
    addresses
}

/// In snmpd.conf a TCP address may lack its host or its port.
fn address(text: &str) -> Result<AgentxAddress, String> {
    let Some(endpoint) = Endpoint::parse(text, PORT).ok().filter(|it| it.is_tcp) else { return text.parse() };
    let host = match (&*endpoint.host, endpoint.is_ipv6) {
        ("", Some(true)) => "[::1]".into(),
        ("", _) => "127.0.0.1".into(),
        (host, _) if host.contains(':') => format!("[{host}]"),
        (host, _) => host.into(),
    };
    Ok(AgentxAddress::Tcp(format!("{host}:{}", endpoint.port)))
}

fn permissions(line: &Directive) -> Option<Permissions> {
    let mut words = line.words().into_iter();
    // As in snmpd, 0 stands for the default.
    let mut mode = || match words.next() {
        Some(word) => u32::from_str_radix(&word, 8).ok().map(|mode| Some(mode).filter(|&mode| mode != 0)),
        None => Some(None),
    };
    Some(Permissions { socket_mode: mode()?, directory_mode: mode()?, user: words.next(), group: words.next() })
}
