//! The options of net-snmp's clients, snmpcmd(1), as `trapsess` and `proxy` lines have them.

use std::collections::BTreeMap;
use std::net::IpAddr;
use std::time::Duration;

use super::users::{parse_cipher, parse_engine_id, parse_hash, parse_key};
use super::{Conf, Directive, Findings};
use crate::config::{Endpoint, Target, TargetSecurity, TargetUser};
use crate::smi::ShortString;
use crate::usm::{Credentials, Level, Secret};

const TIMEOUT: Duration = Duration::from_secs(1);
/// Each takes a value, which may be attached. The first three are also those of the other sinks.
const OPTIONS: &str =
    "-name -tag -profile -Cn -3m -3M -3k -3K -v -c -u -l -a -A -x -X -e -E -n -Z -t -r -s -C -m -M -O -I";

/// A line's options by their names, and its other words.
pub struct Arguments<'a> {
    options: BTreeMap<&'static str, String>,
    pub others: Vec<String>,
    line: &'a Directive,
}

/// The address that `clientaddr` gives to send from.
pub fn client_address(conf: &Conf, findings: &mut Findings) -> Option<IpAddr> {
    let line = conf.library.iter().rfind(|line| line.keyword == "clientaddr")?;
    findings.obey(line, own_address(&line.words().concat()))
}

/// An address of this host, in the notation of an endpoint.
pub fn own_address<A: std::str::FromStr>(text: &str) -> Result<A, &'static str> {
    let host = Endpoint::parse(text.strip_suffix(":0").unwrap_or(text), 1).map(|it| it.host).unwrap_or_default();
    if host == "localhost" { "127.0.0.1" } else { &host }.parse().map_err(|_| "it takes an address, in numbers")
}

impl<'a> Arguments<'a> {
    pub fn parse(line: &'a Directive) -> Result<Self, String> {
        let (mut words, mut this) = (line.words().into_iter(), Self { options: BTreeMap::new(), others: vec![], line });
        while let Some(word) = words.next() {
            // After the host of a plain sink comes a community, which may begin with a dash.
            if !word.starts_with('-') || (line.keyword.ends_with("sink") && !this.others.is_empty()) {
                this.others.push(word);
                continue;
            }
            let option = OPTIONS.split(' ').find(|option| word.starts_with(option)).ok_or("an option is unknown")?;
            let attached = Some(word[option.len()..].to_owned()).filter(|value| !value.is_empty());
            this.options.insert(option, attached.or_else(|| words.next()).ok_or(format!("{option} has no value"))?);
        }
        Ok(this)
    }

    pub fn get(&self, option: &str) -> Option<&str> {
        self.options.get(option).map(String::as_str)
    }

    pub fn short_string(&self, option: &str) -> Option<ShortString> {
        ShortString::new(&self.line.octets_of(self.get(option).unwrap_or_default()))
    }

    /// The first word that is no option is its host. `port` and `source` serve if the line gives none.
    pub fn target(&self, security: TargetSecurity, port: u16, source: Option<IpAddr>) -> Result<Target, String> {
        let host = self.others.first().ok_or("it names no host")?;
        let mut endpoint = Endpoint::parse(host, port).map_err(|cause| cause.to_string())?;
        if endpoint.host.is_empty() {
            endpoint.host = "localhost".into();
        }
        let timeout = self.get("-t").and_then(|seconds| Duration::try_from_secs_f64(seconds.parse().ok()?).ok());
        let timeout = timeout.unwrap_or(TIMEOUT).clamp(Duration::from_millis(100), Duration::from_secs(600));
        Ok(Target { endpoint, source: self.get("-s").map(own_address).transpose()?.or(source), timeout, security })
    }

    pub fn security(&self) -> Result<TargetSecurity, String> {
        let community = self.get("-c").map(|given| self.line.octets_of(given));
        match (&*self.get("-v").unwrap_or("3").to_lowercase(), community) {
            ("1", Some(community)) => Ok(TargetSecurity::V1 { community, agent_address: None }),
            ("2c", Some(community)) => Ok(TargetSecurity::V2c { community }),
            ("3", _) => self.user().map(TargetSecurity::V3),
            _ => Err("it takes -v 3, or else -v 1 or -v 2c with a community after -c".into()),
        }
    }

    fn user(&self) -> Result<TargetUser, String> {
        let short = |option| self.short_string(option);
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
        Ok(TargetUser {
            name,
            level,
            credentials: credentials.auth.is_some().then_some(credentials),
            engine_id: self.get("-e").map(parse_engine_id).transpose()?,
            context_engine_id: self.get("-E").map(parse_engine_id).transpose()?,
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
