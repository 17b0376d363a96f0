//! Carrying over what snmpd was told about single interfaces.

use std::collections::BTreeMap;

use super::document::Document;
use crate::config::Config;
use crate::config::snmpd::interfaces::{FILTER, OVERRIDE, Override, SAVED_ROW, filter_pattern, saved_alias};
use crate::config::snmpd::{Conf, Findings};
use crate::kernel::link::Link;
use crate::smi::MAX_ALIAS_LEN;
use crate::text::{printable, printable_within};

/// Adds the filter, which is the last key, and then the `[[interface]]` tables.
pub fn carry_over(
    document: &mut Document,
    conf: &Conf,
    links: &[Link],
    earlier: Option<&Config>,
    findings: &mut Findings,
) {
    filter(document, conf, findings);
    overrides(document, conf, findings);
    aliases(document, conf, links, earlier, findings);
}

/// `include_interfaces`
fn filter(document: &mut Document, conf: &Conf, findings: &mut Findings) {
    let (mut patterns, mut places) = (Vec::new(), Vec::new());
    for directive in conf.named(&[FILTER]) {
        for expression in directive.arguments.split_whitespace().take_while(|word| !word.starts_with('#')) {
            // If one word cannot be carried over, none is: the others alone would hide links that are being polled.
            let Some(pattern) = filter_pattern(expression) else {
                let remedy = "kmibd will serve all links, unless you set `include_interfaces`";
                let cause = format!("{FILTER} is not carried over: no shell pattern is like {expression}. {remedy}");
                return findings.warn(&directive.place, cause);
            };
            patterns.push(pattern);
        }
        places.push(directive.place.to_string());
    }
    if !patterns.is_empty() {
        let origin = format!("From {FILTER} at {}, which matches anywhere in a name.", places.join(" and "));
        document.key(&origin, "include_interfaces", patterns);
    }
}

/// A table for each `interface` line. As in snmpd, the last one for a name wins.
fn overrides(document: &mut Document, conf: &Conf, findings: &mut Findings) {
    for directive in conf.named(&[OVERRIDE]) {
        match Override::parse(directive) {
            Ok(Override { name, if_type, bits_per_second }) => {
                let speed = i64::try_from(bits_per_second).unwrap_or(i64::MAX);
                let settings = [("type", if_type.into()), ("speed", speed.into())];
                document.interface(&format!("From the {directive}."), &printable(name.as_bytes()), &settings);
            }
            Err(cause) => findings.ignore(directive, format!("{cause}, so snmpd ignores it too")),
        }
    }
}

/// A table for each alias that was set through snmpd. snmpd keeps them by ifIndex, and kmibd by name.
fn aliases(document: &mut Document, conf: &Conf, links: &[Link], earlier: Option<&Config>, findings: &mut Findings) {
    // snmpd drops a saved alias if it starts without that link, or without its own ifXTable. So keep earlier ones.
    let earlier = earlier.into_iter().flat_map(|config| config.interface.aliases_by_name());
    let origin = "Set through snmpd, and kept from an earlier adoption.";
    let mut aliases =
        BTreeMap::from_iter(earlier.map(|(name, alias)| (name.to_owned(), (origin.into(), alias.into()))));
    let names = BTreeMap::from_iter(links.iter().map(|link| (link.index, printable(&link.name))));
    for directive in conf.named(&[SAVED_ROW]) {
        let place = &directive.place;
        match saved_alias(directive).map(|(index, alias)| (index, names.get(&index), alias)) {
            Some((_, Some(name), alias)) => {
                let alias = printable_within(&alias, MAX_ALIAS_LEN).into_owned();
                aliases.insert(name.clone(), (format!("Set through snmpd, and saved at {place}."), alias));
            }
            Some((_, None, alias)) if alias.is_empty() => {}
            Some((index, None, alias)) => {
                let alias = printable(&alias);
                findings.warn(place, format!("the alias \"{alias}\" is not carried over: no link has ifIndex {index}"));
            }
            None => findings.warn(place, "this row is not understood, so its alias is not carried over".into()),
        }
    }
    for (name, (origin, alias)) in aliases.into_iter().filter(|(_, (_, alias))| !alias.is_empty()) {
        document.interface(&origin, &name, &[("alias", alias.into())]);
    }
}
