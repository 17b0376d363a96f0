//! The receivers of notifications: `trapsink`, `trap2sink`, `informsink` and `trapsess`.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv4Addr};
use std::time::Duration;

use super::users::{parse_cipher, parse_engine_id, parse_hash, parse_key};
use super::{Conf, Directive, Findings};
use crate::config::{Endpoint, Sink, SinkSecurity, SinkUser};
use crate::smi::ShortString;
use crate::usm::{Credentials, Level, Secret};

const TRAP_PORT: u16 = 162;
const TIMEOUT: Duration = Duration::from_secs(1);
/// The options of `trapsess`. Each takes a value, which may be attached. The first three are also the other sinks'.
const OPTIONS: &str = "-name -tag -profile -3m -3M -3k -3K -v -c -u -l -a -A -x -X -e -E -n -Z -t -r -s -C -m -M -O -I";

/// What other lines say of the sinks.
struct Defaults {
    /// The last `trapcommunity` so far.
    community: Vec<u8>,
    agent_address: Option<Ipv4Addr>,
    source: Option<IpAddr>,
}

/// A line's options by their names, and its other words.
struct Arguments<'a> {
    options: BTreeMap<&'static str, String>,
    others: Vec<String>,
    line: &'a Directive,
}

pub fn read(conf: &Conf, findings: &mut Findings) -> Vec<Sink> {
    let agent_address = conf.valued(&["v1trapaddress"]).next_back();
    let source = conf.library.iter().rfind(|line| line.keyword == "clientaddr");
    let mut defaults = Defaults {
        community: b"public".into(),
        agent_address: agent_address.and_then(|line| findings.obey(line, address(&line.words().concat()))),
        source: source.and_then(|line| findings.obey(line, address(&line.words().concat()))),
    };
    let mut sinks = Vec::new();
    for line in conf.valued(&["trapcommunity", "trapsink", "trap2sink", "informsink", "trapsess"]) {
        match line.words().first() {
            Some(community) if line.keyword == "trapcommunity" => defaults.community = line.octets_of(community),
            _ => sinks.extend(findings.obey(line, Arguments::parse(line).and_then(|given| given.sink(&defaults)))),
        }
    }
    sinks
}

/// An address of this host, in the notation of an endpoint.
fn address<A: std::str::FromStr>(text: &str) -> Result<A, &'static str> {
    let host =
        Endpoint::parse(text.strip_suffix(":0").unwrap_or(text), TRAP_PORT).map(|it| it.host).unwrap_or_default();
    if host == "localhost" { "127.0.0.1" } else { &host }.parse().map_err(|_| "it takes an address, in numbers")
}

impl<'a> Arguments<'a> {
    fn parse(line: &'a Directive) -> Result<Self, String> {
        let (mut words, mut this) = (line.words().into_iter(), Self { options: BTreeMap::new(), others: vec![], line });
        while let Some(word) = words.next() {
            // After the host of a plain sink comes a community, which may begin with a dash.
            if !word.starts_with('-') || (line.keyword != "trapsess" && !this.others.is_empty()) {
                this.others.push(word);
                continue;
            }
            let option = OPTIONS.split(' ').find(|option| word.starts_with(option)).ok_or("an option is unknown")?;
            let attached = Some(word[option.len()..].to_owned()).filter(|value| !value.is_empty());
            this.options.insert(option, attached.or_else(|| words.next()).ok_or(format!("{option} has no value"))?);
        }
        Ok(this)
    }

    fn get(&self, option: &str) -> Option<&str> {
        self.options.get(option).map(String::as_str)
    }

    fn sink(&self, defaults: &Defaults) -> Result<Sink, String> {
        let host = self.others.first().ok_or("it names no host")?;
        let mut endpoint = Endpoint::parse(host, TRAP_PORT).map_err(|cause| cause.to_string())?;
        if endpoint.host.is_empty() {
            endpoint.host = "localhost".into();
        }
        let (version, community) = match &*self.line.keyword {
            "trapsess" => (self.get("-v").unwrap_or("3"), self.get("-c").map(|given| self.line.octets_of(given))),
            keyword => {
                if let Some(port) = self.others.get(2) {
                    endpoint.port = port.parse().map_err(|_| "it takes a host, a community and a port")?;
                }
                let community = self.others.get(1).map_or(defaults.community.clone(), |it| self.line.octets_of(it));
                (if keyword == "trapsink" { "1" } else { "2c" }, Some(community))
            }
        };
        let security = match (&*version.to_lowercase(), community) {
            ("1", Some(community)) => SinkSecurity::V1 { community, agent_address: defaults.agent_address },
            ("2c", Some(community)) => SinkSecurity::V2c { community },
            ("3", _) => SinkSecurity::V3(self.user()?),
            _ => return Err("it takes -v 3, or else -v 1 or -v 2c with a community after -c".into()),
        };
        let wants_informs = (self.line.keyword == "informsink" || self.get("-C") == Some("i")) && version != "1";
        let timeout = self.get("-t").and_then(|seconds| Duration::try_from_secs_f64(seconds.parse().ok()?).ok());
        let timeout = timeout.unwrap_or(TIMEOUT).clamp(Duration::from_millis(100), Duration::from_secs(600));
        let source = self.get("-s").map(address).transpose()?.or(defaults.source);
        Ok(Sink { endpoint, source, wants_informs, timeout, security })
    }

    fn user(&self) -> Result<SinkUser, String> {
        let short = |option| ShortString::new(&self.line.octets_of(self.get(option).unwrap_or_default()));
        let name =
            short("-u").filter(|name| !name.is_empty()).ok_or("SNMPv3 needs a user of 1 to 32 octets after -u")?;
        let level = match &*self.get("-l").unwrap_or("noauth").to_lowercase() {
            "noauthnopriv" | "noauth" | "nanp" | "1" => Level::NoAuth,
            "authnopriv" | "auth" | "anp" | "2" => Level::Auth,
            "authpriv" | "priv" | "ap" | "3" => Level::Priv,
            _ => return Err("a security level is noAuthNoPriv, authNoPriv or authPriv".into()),
        };
        let hash = parse_hash(self.get("-a").unwrap_or("default"))?;
        let cipher = parse_cipher(self.get("-x").unwrap_or("default"))?;
        let credentials = Credentials {
            auth: self.secret(["-A", "-3m", "-3k"])?.map(|secret| (hash, secret)),
            privacy: self.secret(["-X", "-3M", "-3K"])?.map(|secret| (cipher, secret)),
        };
        credentials.check()?;
        Ok(SinkUser {
            name,
            level,
            credentials: credentials.auth.is_some().then_some(credentials),
            engine_id: self.get("-e").map(parse_engine_id).transpose()?,
            context: short("-n").ok_or("a context has at most 32 octets")?,
        })
    }

    fn secret(&self, options: [&str; 3]) -> Result<Option<Secret>, &'static str> {
        Ok(match options.map(|option| self.get(option)) {
            [Some(passphrase), ..] => Some(Secret::Passphrase(self.line.octets_of(passphrase).into())),
            [_, Some(key), _] => Some(Secret::Master(parse_key(key)?)),
            [.., Some(key)] => Some(Secret::Localized(parse_key(key)?)),
            _ => None,
        })
    }
}
