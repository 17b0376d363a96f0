//! From what a person types to an OID, without MIB files.

use std::collections::BTreeMap;

use clap::ValueEnum;

use super::Failure;
use crate::config::{Config, OptionalModule};
use crate::daemon;
use crate::smi::{Oid, Part, mib2, oid};
use crate::text::closest;
use crate::tree::Tree;

/// Resolves the names in one tree.
pub struct Names<'a> {
    tree: &'a Tree,
    /// The settings that the tree was made with.
    config: &'a Config,
    oids: BTreeMap<String, Oid>,
    /// Each link's ifName and ifIndex.
    pub links: Vec<(String, u32)>,
}

impl<'a> Names<'a> {
    pub fn new(tree: &'a Tree, config: &'a Config) -> Self {
        Self { tree, config, oids: oids(tree), links: Vec::new() }
    }

    /// Whether `text` has more than numbers after its name, so that [`Self::links`] are needed to resolve it.
    pub fn may_name_link(text: &str) -> bool {
        split(text).1.is_some_and(has_name)
    }

    /// Takes `ifMtu`, `ifMtu.2`, `ifMtu.eth0`, `IF-MIB::ifMtu.2`, `iso.3.6` or a numeric OID. Case matters only in a
    /// link's name.
    pub fn resolve(&self, text: &str) -> Result<Oid, Failure> {
        let numeric = |arcs: &str| arcs.parse::<Oid>().map_err(|cause| Failure::Usage(format!("{text}: {cause}")));
        let (name, index) = split(text);
        if !name.starts_with(char::is_alphabetic) {
            return numeric(name);
        }
        let oid = find(&self.oids, name).ok_or_else(|| self.unknown(name))?;
        let Some(index) = index else { return Ok(oid.clone()) };
        let parts = self.tree.object(oid).map_or(&[][..], |object| &object.index);
        let names_link = has_name(index) && parts.first().is_some_and(Part::is_link);
        let arcs = if names_link { numeric(&self.with_link_numbers(index, parts)?) } else { numeric(index) };
        Ok(oid.join(&arcs?))
    }

    /// `index`, with the name in each of its leading ifIndex parts replaced by the link's number.
    fn with_link_numbers(&self, mut index: &str, parts: &[Part]) -> Result<String, Failure> {
        let mut arcs = Vec::new();
        for _ in parts.iter().take_while(|part| part.is_link()) {
            // A name may have dots of its own, as eth0.5 has, so the longest one that fits is meant.
            let fitting = self.links.iter().filter_map(|(name, number)| {
                let rest = index.strip_prefix(name)?;
                Some((if rest.is_empty() { rest } else { rest.strip_prefix('.')? }, *number))
            });
            let (first, rest) = index.split_once('.').unwrap_or((index, ""));
            let found = fitting.min_by_key(|(rest, _)| rest.len()).or(first.parse().ok().map(|number| (rest, number)));
            let (rest, number) = found.ok_or_else(|| self.unknown_link(first))?;
            arcs.push(number.to_string());
            index = rest;
            if index.is_empty() {
                return Ok(arcs.join("."));
            }
        }
        Ok(format!("{}.{index}", arcs.join(".")))
    }

    fn unknown_link(&self, name: &str) -> Failure {
        Failure::Negative(match closest(name, self.links.iter().map(|(name, _)| &**name)) {
            Some(known) => format!("no link is called {name}; did you mean {known}?"),
            None => format!("no link is called {name}; `kmibd walk ifName` lists them"),
        })
    }

    fn unknown(&self, name: &str) -> Failure {
        let elsewhere = self.served_elsewhere(name, |tree| find(&oids(tree), name).cloned());
        Failure::Usage(elsewhere.unwrap_or_else(|| match closest(name, self.oids.keys().map(String::as_str)) {
            Some(known) => format!("no object is called {name}; did you mean {known}?"),
            None => format!("no object is called {name}; `kmibd objects` lists them"),
        }))
    }

    /// For a subtree that this tree lacks: its module, and how to get that, if kmibd has it at all. `locate` finds
    /// the subtree in another tree.
    pub fn served_elsewhere(&self, text: &str, locate: impl Fn(&Tree) -> Option<Oid>) -> Option<String> {
        let explain = |tree: &Tree, remedy: &str| {
            let root = locate(tree)?;
            let object = tree.objects().iter().find(|object| object.overlaps(&root))?;
            Some(format!("{text} is in {}, {remedy}", object.module))
        };
        let with = |module: Option<OptionalModule>, remedy: &str| {
            let mut config = self.config.clone();
            config.enable.extend(module);
            explain(&daemon::agent_for_queries(config).ok()?.tree, remedy)
        };
        let optional = |module: &OptionalModule| {
            let name = module.to_possible_value()?;
            with(Some(*module), &format!("which is off; add `--enable {}`", name.get_name()))
        };
        let of_agent = "which only a running agent has; ask it with snmpget or snmpwalk";
        with(None, "but not in a bridge's context; leave out --context")
            .or_else(|| OptionalModule::value_variants().iter().find_map(optional))
            .or_else(|| explain(&daemon::snmpd::tree(self.config.clone()).ok()?, of_agent))
    }
}

/// The name without its module, and what follows its first dot. A numeric OID is all name.
fn split(text: &str) -> (&str, Option<&str>) {
    let unqualified = text.split_once("::").filter(|(module, _)| !module.contains('.')).map_or(text, |(_, rest)| rest);
    // net-snmp's `-Of` prints a dot before `iso`.
    let name = unqualified.trim().trim_start_matches('.');
    match name.split_once('.') {
        _ if !name.starts_with(char::is_alphabetic) => (unqualified.trim(), None),
        Some((name, index)) => (name, Some(index)),
        None => (name, None),
    }
}

fn has_name(index: &str) -> bool {
    index.contains(|letter: char| !letter.is_ascii_digit() && letter != '.')
}

fn find<'a>(oids: &'a BTreeMap<String, Oid>, name: &str) -> Option<&'a Oid> {
    oids.get(name).or_else(|| oids.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, oid)| oid))
}

fn oids(tree: &Tree) -> BTreeMap<String, Oid> {
    // Without MIB files, net-snmp's clients print every OID as beginning with `iso`.
    let roots = [("iso", oid![1]), ("mib-2", mib2![]), ("enterprises", oid![1, 3, 6, 1, 4, 1])];
    let branches = tree.modules().iter().flat_map(|module| &module.branches);
    let mut oids = BTreeMap::from_iter(roots.iter().chain(branches).map(|(name, oid)| (name.to_string(), oid.clone())));
    for object in tree.objects() {
        oids.insert(object.name.into(), Oid::new(&object.oid));
        if let Some((table, oid)) = object.table() {
            oids.insert(table.into(), Oid::new(oid));
            oids.entry(table.replace("Table", "Entry")).or_insert_with(|| Oid::new(oid).join(&[1]));
        }
    }
    oids
}
