//! What the MIB modules say of an object, as net-snmp reads them.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::process::Command;

use crate::lab::{Object, have, mib_directory, text};

/// The modules that no package has. Their objects are looked up in [`UNPACKAGED_OBJECTS`].
const UNPACKAGED: [&str; 8] = [
    "A3COM0458-PORT-SECURITY",
    "IBM-8224-MIB",
    "NetWorth-Series-2000-MIB",
    "REPEATER-REV4-MIB",
    "SGI-HOST-SMI",
    "RFC1229-MIB",
    "SUN-MIB",
    "SUN-TRAP-SUBSCRIPTION",
];
const UNPACKAGED_OBJECTS: &str = concat!(
    include_str!("../../mibs/unpackaged.txt"),
    include_str!("../../mibs/sgi-host.txt"),
    include_str!("../../mibs/hubs.txt")
);

/// The directory of the MIB modules.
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

    /// The names in the INDEX clause of a column's table, or of the table that it augments, without the types of
    /// InetAddresses. `None` if the module is not packaged.
    pub fn index(&self, column: &Object) -> Option<Vec<String>> {
        let module = Some(&column.module).filter(|module| !UNPACKAGED.contains(&module.as_str()))?;
        let describe = |node: &str| {
            let mut command = Command::new("snmptranslate");
            command.arg("-M").arg(&self.0).args(["-m", module, "-PR", "-Td"]);
            // A name may be from an imported module, and only -IR finds that. It refuses a number.
            text(&command.args((!node.starts_with('.')).then_some("-IR")).arg(node).output().unwrap().stdout)
        };
        let clause = |node: &str, name: &str| {
            let list =
                describe(node).split_once(&format!("\n  {name}\t"))?.1.split_once('}')?.0.replace(['{', ','], "");
            Some(Vec::from_iter(list.split_whitespace().map(String::from)))
        };
        let entry = format!(".{}", column.oid.rsplit_once('.')?.0);
        let mut names = clause(&entry, "INDEX").or_else(|| clause(&clause(&entry, "AUGMENTS")?[0], "INDEX")).unwrap();
        names.retain(|name| !describe(name).contains("CONVENTION InetAddressType"));
        Some(names)
    }

    /// Loads the one module alone, since an older module may define the same name otherwise.
    fn define_in_module(&self, objects: &[Object]) -> Vec<Definition> {
        let module = &objects[0].module;
        if UNPACKAGED.contains(&&**module) {
            return objects.iter().map(|object| Definition::unpackaged(&object.name)).collect();
        }
        let mut command = Command::new("snmptranslate");
        command.arg("-M").arg(&self.0).args(["-m", module, "-PR", "-Td", "-On"]);
        let output = command.args(objects.iter().map(|object| format!("{module}::{}", object.name))).output().unwrap();
        assert!(output.status.success(), "{module}: {}", text(&output.stderr));
        let listing = format!("\n{}", text(&output.stdout));
        let definitions: Vec<_> = listing.split("\n.1.3.").skip(1).map(Definition::parse).collect();
        assert_eq!(definitions.len(), objects.len());
        definitions
    }
}

impl Definition {
    fn unpackaged(name: &str) -> Self {
        let rows = UNPACKAGED_OBJECTS.lines().map(|line| Vec::from_iter(line.split_whitespace()));
        match rows.into_iter().find(|row| row.first() == Some(&name)).as_deref() {
            Some([_, oid, table, access, syntax @ ..]) => Self::new(oid, table, access, &syntax.join(" ")),
            _ => panic!("{name} is not in tests/mibs/unpackaged.txt"),
        }
    }

    fn parse(listing: &str) -> Self {
        let clause = |name: &str| listing.lines().find_map(|line| line.trim().strip_prefix(name)).unwrap().trim();
        // The last line is the path from the root, such as `::= { iso(1) … ifTable(2) ifEntry(1) 4 }`.
        let grandparent = clause("::=").split_whitespace().rev().nth(3).unwrap().split('(').next().unwrap();
        let oid = format!("1.3.{}", listing.lines().next().unwrap());
        Self::new(&oid, grandparent, clause("MAX-ACCESS"), clause("SYNTAX"))
    }

    /// A column's `grandparent` is its table.
    fn new(oid: &str, grandparent: &str, access: &str, syntax: &str) -> Self {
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
        Self {
            oid: oid.into(),
            table: ["Table", "Tbl"].iter().any(|ending| grandparent.ends_with(ending)).then(|| grandparent.into()),
            base_type: base_type.into(),
            labels: within('{', '}').into_iter().flat_map(|list| list.split(',')).filter_map(label).collect(),
            ranges: within('(', ')')
                // After Opaque, net-snmp names the module that defines the convention.
                .filter(|_| !syntax.contains('{') && base_type != "Opaque")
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
