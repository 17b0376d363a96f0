//! kmibd's declarations, so that tests can use names without MIB files. The conformance test vouches for them.

use std::collections::BTreeMap;
use std::process::Command;
use std::sync::LazyLock;

use super::KMIBD;

#[derive(Debug, serde::Deserialize)]
pub struct Object {
    pub name: String,
    pub oid: String,
    pub module: String,
    pub table: Option<String>,
    pub index: Vec<String>,
    #[serde(rename = "type")]
    pub base_type: String,
    pub text: bool,
    pub labels: BTreeMap<String, i64>,
    pub source: String,
    pub note: Option<String>,
    pub write_group: Option<String>,
    pub write_limits: Option<(i64, i64)>,
}

/// Every object of the subagent, those of optional modules too.
pub fn catalog() -> &'static [Object] {
    static OBJECTS: LazyLock<Vec<Object>> = LazyLock::new(|| objects(&[]));
    &OBJECTS
}

/// The same, and those that only `kmibd snmpd` has. It has all that the standalone agent does.
pub fn whole_catalog() -> Vec<Object> {
    objects(&["--snmpd"])
}

fn objects(flags: &[&str]) -> Vec<Object> {
    let arguments = [
        "objects",
        "--json",
        "--config",
        "/dev/null",
        "--enable",
        "host,sgi,sun,trap-subscription,repeater,port-security",
    ];
    serde_json::from_slice(&Command::new(KMIBD).args(arguments).args(flags).output().unwrap().stdout).unwrap()
}

/// The numeric form of `ifName`, `ifName.1`, `ifXTable` or a numeric OID.
#[track_caller]
pub fn oid(name: &str) -> String {
    if !name.starts_with(char::is_alphabetic) {
        return name.into();
    }
    let (name, index) = name.split_at(name.find('.').unwrap_or(name.len()));
    let found = catalog().iter().find_map(|object| match &object.table {
        _ if object.name == name => Some(&*object.oid),
        Some(table) if table == name => object.oid.rsplitn(3, '.').last(),
        _ => None,
    });
    format!("{}{index}", found.unwrap_or_else(|| panic!("kmibd declares no {name}")))
}

impl Object {
    /// Whether it is of the module `host`, which beside snmpd is off by default.
    pub fn is_of_host(&self) -> bool {
        self.oid.starts_with("1.3.6.1.2.1.25.") || self.oid.starts_with("1.3.6.1.4.1.2021.")
    }

    /// Whether a subagent leaves it to snmpd even so, because snmpd.conf can give it a threshold.
    pub fn stays_with_snmpd(&self) -> bool {
        [2, 4, 9, 10, 15].iter().any(|arc| self.oid.starts_with(&format!("1.3.6.1.4.1.2021.{arc}.")))
    }

    /// The object that an instance lies in.
    pub fn of(oid: &str) -> Option<&'static Self> {
        catalog().iter().find(|object| oid.strip_prefix(&object.oid).is_some_and(|index| index.starts_with('.')))
    }
}
