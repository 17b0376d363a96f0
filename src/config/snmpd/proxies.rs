//! `proxy [-Cn CONTEXT] [OPTIONS] HOST OID [REMOTEOID]`: another agent answers for a subtree.

use std::net::IpAddr;

use super::client_options::{Arguments, client_address};
use super::{Conf, Directive, Findings, parse_oid};
use crate::config::Proxy;

const PORT: u16 = 161;
/// The default of net-snmp's clients.
const RETRIES: u32 = 5;
const MAX_RETRIES: u32 = 20;

pub fn read(conf: &Conf, findings: &mut Findings) -> Vec<Proxy> {
    let source = client_address(conf, findings);
    conf.valued(&["proxy"]).filter_map(|line| findings.obey(line, proxy(line, source))).collect()
}

fn proxy(line: &Directive, source: Option<IpAddr>) -> Result<Proxy, String> {
    let arguments = Arguments::parse(line)?;
    let subtree = |word: &String| {
        let oid = parse_oid(word).filter(|oid| oid.can_be_encoded() || matches!(**oid, [..=2]));
        oid.ok_or("it takes a host and one or two OIDs; write those in numbers")
    };
    let local = arguments.others.get(1).ok_or("it takes a host and an OID")?;
    Ok(Proxy {
        target: arguments.target(arguments.security()?, PORT, source)?,
        retries: arguments.get("-r").and_then(|count| count.parse().ok()).unwrap_or(RETRIES).min(MAX_RETRIES),
        context: arguments.short_string("-Cn").ok_or("a context has at most 32 octets")?,
        subtree: subtree(local)?,
        remote_subtree: subtree(arguments.others.get(2).unwrap_or(local))?,
    })
}
