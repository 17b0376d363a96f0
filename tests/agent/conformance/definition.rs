//! What the MIB modules say of an object, as net-snmp reads them.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::lab::{Object, have, mib_directory, text};

/// The modules of which there is no text. Their objects are held to their own declarations.
const WITHOUT_TEXT: [&str; 2] = ["IPV6-MIB", "SUN-TRAP-SUBSCRIPTION"];

/// What sun.mib lacks in order to be a module.
const SUN_MIB_HEAD: &str = "SUN-MIB DEFINITIONS ::= BEGIN
    IMPORTS enterprises, Counter FROM RFC1155-SMI DisplayString FROM SNMPv2-TC;
";

/// The directory of the MIB modules. sun.mib is in `specs`, beside it.
pub struct Mibs(PathBuf);

#[derive(Debug)]
pub struct Definition {
    pub oid: String,
    pub table: Option<String>,
    pub base_type: String,
    pub labels: BTreeMap<String, i64>,
    /// The values or sizes that are allowed. Empty if there is no restriction.
    ranges: Vec<(i64, i64)>,
    pub readable: bool,
    pub writable: bool,
}

impl Mibs {
    pub fn find() -> Option<Self> {
        let directory = mib_directory()?;
        have(&["snmptranslate"]).then_some(Self(directory))
    }

    pub fn define(&self, objects: &[Object]) -> Vec<Definition> {
        objects.chunk_by(|a, b| a.module == b.module).flat_map(|objects| self.define_in_module(objects)).collect()
    }

    /// Loads the one module alone, since an older module may define the same name otherwise.
    fn define_in_module(&self, objects: &[Object]) -> Vec<Definition> {
        let module = &objects[0].module;
        if WITHOUT_TEXT.contains(&&**module) {
            return objects.iter().map(Definition::as_declared).collect();
        }
        let scratch = tempfile::tempdir().unwrap();
        if module == "SUN-MIB" {
            let path = self.0.join("../specs/sun.mib");
            let body = fs::read(&path).unwrap_or_else(|cause| panic!("{}: {cause}", path.display()));
            fs::write(scratch.path().join("SUN-MIB.txt"), [SUN_MIB_HEAD.as_bytes(), &body].concat()).unwrap();
        }
        let mut command = Command::new("snmptranslate");
        command
            .arg("-M")
            .arg(std::env::join_paths([&self.0, scratch.path()]).unwrap())
            .args(["-m", module, "-PR", "-Td", "-On"]);
        let output = command.args(objects.iter().map(|object| format!("{module}::{}", object.name))).output().unwrap();
        assert!(output.status.success(), "{module}: {}", text(&output.stderr));
        let listing = format!("\n{}", text(&output.stdout));
        let definitions: Vec<_> = listing.split("\n.1.3.").skip(1).map(Definition::parse).collect();
        assert_eq!(definitions.len(), objects.len());
        definitions
    }
}

impl Definition {
    fn as_declared(object: &Object) -> Self {
        Self {
            oid: object.oid.clone(),
            table: object.table.clone(),
            base_type: object.base_type.clone(),
            labels: object.labels.clone(),
            ranges: Vec::new(),
            readable: true,
            writable: true,
        }
    }

    fn parse(listing: &str) -> Self {
        let clause = |name: &str| listing.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().trim();
        let (syntax, access) = (clause("SYNTAX"), clause("MAX-ACCESS"));
        let within =
            |open, close| syntax.split_once(open).and_then(|(_, rest)| rest.split_once(close)).map(|(inner, _)| inner);
        let label = |entry: &str| {
            let (label, number) = entry.trim().strip_suffix(')')?.split_once('(')?;
            Some((label.into(), number.parse().ok()?))
        };
        // net-snmp prints an unsigned bound past 2^31 as a negative one.
        let range = |range: &str| {
            let (low, high) = range.split_once("..").unwrap_or((range, range));
            let (low, high): (i64, i64) = (low.trim().parse().unwrap(), high.trim().parse().unwrap());
            (low, if high < low { high + (1 << 32) } else { high })
        };
        let base_type = match syntax.split(['(', '{']).next().unwrap().trim() {
            "Integer32" => "INTEGER",
            "Unsigned32" => "Gauge32",
            "BITS" => "OCTET STRING",
            "NetworkAddress" => "IpAddress",
            other => other,
        };
        // The last line is the path from the root, such as `::= { iso(1) … ifTable(2) ifEntry(1) 4 }`.
        let grandparent = clause("::=").split_whitespace().rev().nth(3).unwrap().split('(').next().unwrap();
        Self {
            oid: format!("1.3.{}", listing.lines().next().unwrap()),
            table: grandparent.ends_with("Table").then(|| grandparent.into()),
            base_type: base_type.into(),
            labels: within('{', '}').into_iter().flat_map(|list| list.split(',')).filter_map(label).collect(),
            ranges: within('(', ')')
                .filter(|_| !syntax.contains('{'))
                .into_iter()
                .flat_map(|list| list.split('|'))
                .map(range)
                .collect(),
            readable: access.starts_with("read-"),
            writable: ["read-write", "read-create"].contains(&access),
        }
    }

    pub fn admits(&self, number: i64) -> bool {
        self.ranges.is_empty() || self.ranges.iter().any(|&(low, high)| (low..=high).contains(&number))
    }
}
