//! What a manager writes to clientRegistrar, jobAdder and jobRemover.

use std::collections::BTreeSet;
use std::net::{IpAddr, SocketAddr};
use std::time::Duration;

use super::SyntaxError;
use super::expression::Expression;
use super::field::Field;
use super::filter::{self, Filter};
use super::list::split;
use crate::text::decode_file;

pub const MAX_TEXT_LEN: usize = 4096;
pub const MAX_TAGS: usize = 256;
const MAX_PATTERNS: usize = 16;
/// The specification's "~46 days".
const DEFAULT_LIFETIME: Duration = Duration::from_secs(4_000_000);

#[derive(Debug)]
pub struct Registration {
    pub destination: SocketAddr,
    /// `None` cancels the subscription.
    pub terms: Option<Terms>,
}

#[derive(Debug)]
pub struct Terms {
    pub filter: Filter,
    /// `None` unless `tag` is true.
    pub taglist: Option<BTreeSet<IpAddr>>,
    /// `None` is for ever.
    pub lifetime: Option<Duration>,
}

/// Addresses to add to a taglist, or to remove from it.
#[derive(Debug, PartialEq)]
pub struct Jobs {
    pub destination: SocketAddr,
    pub addresses: BTreeSet<IpAddr>,
}

/// `{ADDRESS:PORT {{{KEY VALUE} …}}}`
pub fn registration(bytes: &[u8]) -> Result<Registration, SyntaxError> {
    let shape = || SyntaxError("expected {ADDRESS:PORT {{{KEY VALUE} ...}}}".into());
    let (destination, rest) = addressed(bytes)?;
    let [groups] = &rest[..] else { return Err(shape()) };
    let specs = match &split(groups)?[..] {
        [] => Vec::new(),
        [group] => split(group)?,
        _ => return Err(shape()),
    };
    Ok(Registration { destination, terms: (!specs.is_empty()).then(|| terms(&specs)).transpose()? })
}

/// `ADDRESS:PORT ADDRESS …`
pub fn jobs(bytes: &[u8]) -> Result<Jobs, SyntaxError> {
    let (destination, rest) = addressed(bytes)?;
    let addresses = addresses(&rest)?;
    if addresses.is_empty() {
        return Err(SyntaxError("expected the subscriber's ADDRESS:PORT, and then IP addresses".into()));
    }
    Ok(Jobs { destination, addresses })
}

/// The subscriber, and the words after it. Braces around the whole are optional.
fn addressed(bytes: &[u8]) -> Result<(SocketAddr, Vec<String>), SyntaxError> {
    let text = (bytes.len() <= MAX_TEXT_LEN).then(|| decode_file(bytes)).filter(|text| text.len() <= MAX_TEXT_LEN);
    let text = text.ok_or(SyntaxError(format!("it is longer than {MAX_TEXT_LEN} octets")))?;
    // A manager in C may send its string's NUL. A backslash at the end of a line continues it.
    let mut words = split(&text.trim_end_matches('\0').replace("\r\n", "\n").replace("\\\n", " "))?;
    if let [whole] = &words[..] {
        words = split(whole)?;
    }
    let (first, rest) = words.split_first().map_or(("", &[][..]), |(first, rest)| (first, rest));
    let is_one_host = |to: &SocketAddr| to.port() != 0 && !to.ip().is_unspecified() && !to.ip().is_multicast();
    let plain = |mut to: SocketAddr| {
        to.set_ip(to.ip().to_canonical());
        to
    };
    let destination = first.parse().ok().map(plain).filter(is_one_host);
    Ok((
        destination.ok_or_else(|| SyntaxError::quoting("expected the subscriber's ADDRESS:PORT, not", first))?,
        rest.into(),
    ))
}

fn terms(specs: &[String]) -> Result<Terms, SyntaxError> {
    let (mut patterns, mut tagged, mut taglist) = (Vec::new(), false, BTreeSet::new());
    let (mut expression, mut lifetime) = (None, Some(DEFAULT_LIFETIME));
    for spec in specs {
        let words = split(spec)?;
        let Some((key, values)) = words.split_first() else { continue };
        match (&**key, values, Field::named(key)) {
            ("taglist", values, _) => taglist = addresses(values)?,
            ("filter-exp", [_, ..], _) => expression = Some(values.join(" ")),
            ("tag", [flag], _) => tagged = truth(flag)?,
            ("expiry", [seconds], _) => lifetime = expiry(seconds)?,
            (_, _, Some(_)) if patterns.len() == MAX_PATTERNS => {
                return Err(SyntaxError(format!("it has more than {MAX_PATTERNS} regular expressions")));
            }
            (_, [pattern], Some(field)) => patterns.push((field, filter::compile(pattern)?)),
            ("filter-exp" | "expiry", ..) | (_, _, Some(_)) => {
                return Err(SyntaxError::quoting(
                    "expected {KEY VALUE}, with braces around a value that has spaces, not",
                    spec,
                ));
            }
            _ => {
                let known = "expected trapAddress, trapOID, oidN, valueN, tag, taglist, filter-exp or expiry, not";
                return Err(SyntaxError::quoting(known, key));
            }
        }
    }
    let given = Vec::from_iter(patterns.iter().map(|&(field, _)| field).chain(tagged.then_some(Field::Tag)));
    let expression = match expression {
        _ if given.is_empty() => return Err(SyntaxError("it has no criterion; {trapOID .} is every trap".into())),
        Some(text) => Expression::parse(&text, &given)?,
        None => Expression::Any(given.into_iter().map(Expression::Criterion).collect()),
    };
    Ok(Terms { filter: Filter { patterns, expression }, taglist: tagged.then_some(taglist), lifetime })
}

/// Addresses as words of their own, or as one list.
fn addresses(words: &[String]) -> Result<BTreeSet<IpAddr>, SyntaxError> {
    let parse = |word: &str| word.parse().map_err(|_| SyntaxError::quoting("expected an IP address, not", word));
    let all: BTreeSet<_> =
        words.iter().flat_map(|word| word.split_ascii_whitespace()).map(parse).collect::<Result<_, _>>()?;
    if all.len() > MAX_TAGS { Err(SyntaxError(format!("it lists more than {MAX_TAGS} addresses"))) } else { Ok(all) }
}

/// A boolean as Tcl spells it.
fn truth(word: &str) -> Result<bool, SyntaxError> {
    match &*word.to_ascii_lowercase() {
        "true" | "yes" | "on" | "1" => Ok(true),
        "false" | "no" | "off" | "0" => Ok(false),
        _ => Err(SyntaxError::quoting("tag is true or false, not", word)),
    }
}

fn expiry(word: &str) -> Result<Option<Duration>, SyntaxError> {
    let seconds: u32 =
        word.parse().map_err(|_| SyntaxError::quoting("expiry is from 0 to 4294967295 seconds, not", word))?;
    Ok((seconds != 0).then(|| Duration::from_secs(seconds.into())))
}
