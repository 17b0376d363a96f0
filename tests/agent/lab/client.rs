//! net-snmp's clients.

use std::collections::BTreeMap;
use std::process::Command;

use super::{Object, oid, text};

/// A manager. The default one speaks v2c to the lab's snmpd.
pub struct Snmp {
    /// The options that say how to ask, and last the agent's address.
    pub target: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct VarBind {
    pub oid: String,
    /// As net-snmp names it, such as `Counter32` or `Hex-STRING`. Empty for an empty string or an exception.
    pub kind: String,
    /// A number, a text, octets as `02:ab`, an OID, an IP address, or an exception such as `noSuchInstance`.
    pub value: String,
}

impl Default for Snmp {
    fn default() -> Self {
        Self::with("-v2c -c private 127.0.0.1")
    }
}

impl Snmp {
    pub fn with(target: &str) -> Self {
        Self { target: target.split_whitespace().map(String::from).collect() }
    }

    /// Runs a client. An error is what it printed.
    pub fn run(&self, program: &str, arguments: &[String]) -> Result<Vec<VarBind>, String> {
        let mut command = Command::new(program);
        command.args(["-Onetx", "--hexOutputLength=0", "-t", "20", "-r", "0"]).args(&self.target).args(arguments);
        let output = command.output().unwrap();
        if !output.status.success() {
            return Err(text(&output.stderr));
        }
        Ok(text(&output.stdout).lines().filter_map(parse_varbind).collect())
    }

    #[track_caller]
    pub fn get(&self, name: &str) -> String {
        self.run("snmpget", &[oid(name)]).unwrap().remove(0).value
    }

    #[track_caller]
    pub fn number(&self, name: &str) -> u64 {
        let value = self.get(name);
        value.parse().unwrap_or_else(|_| panic!("{name} is {value}"))
    }

    /// Every instance in a subtree, by GetBulk. The client itself fails if the OIDs do not increase.
    #[track_caller]
    pub fn walk(&self, name: &str) -> Vec<VarBind> {
        let mut found = self.run("snmpbulkwalk", &["-Cr50".into(), oid(name)]).unwrap();
        found.retain(|varbind| !varbind.value.starts_with("noSuch") && varbind.value != "endOfMibView");
        found
    }

    /// A column's values by index.
    #[track_caller]
    pub fn column(&self, name: &str) -> BTreeMap<String, String> {
        let prefix = oid(name).len() + 1;
        self.walk(name).into_iter().map(|varbind| (varbind.oid[prefix..].into(), varbind.value)).collect()
    }

    /// Several columns' values by index, with spaces between them.
    #[track_caller]
    pub fn rows(&self, columns: &[impl AsRef<str>]) -> BTreeMap<String, String> {
        let mut rows = BTreeMap::<_, Vec<_>>::new();
        for (index, value) in columns.iter().flat_map(|column| self.column(column.as_ref())) {
            rows.entry(index).or_default().push(value);
        }
        rows.into_iter().map(|(index, values)| (index, values.join(" "))).collect()
    }

    /// One SET. Each varbind is `NAME TYPE VALUE`, as for snmpset. An error is `STATUS at NAME`.
    pub fn set(&self, varbinds: &[&str]) -> Result<(), String> {
        let words = |varbind: &&str| {
            let mut words = varbind.splitn(3, ' ').map(String::from);
            [oid(&words.next().unwrap()), words.next().unwrap(), words.next().unwrap_or_default()]
        };
        self.run("snmpset", &varbinds.iter().flat_map(words).collect::<Vec<_>>()).map(drop).map_err(|report| {
            let after = |words| report.split(words).nth(1)?.split_whitespace().next();
            let blamed = after("Failed object: .").map_or(String::new(), |oid| format!(" at {}", name_of(oid)));
            after("Reason: ").map_or(report.clone(), |status| format!("{}{blamed}", status.trim_matches(['(', ')'])))
        })
    }
}

impl VarBind {
    pub fn name(&self) -> String {
        name_of(&self.oid)
    }
}

fn name_of(oid: &str) -> String {
    Object::of(oid).map_or(oid.into(), |object| format!("{}{}", object.name, &oid[object.oid.len()..]))
}

pub(super) fn parse_varbind(line: &str) -> Option<VarBind> {
    let (oid, rest) = line.strip_prefix('.')?.split_once(" = ")?;
    let (kind, value) = match rest.trim_end().split_once(": ") {
        Some(("Hex-STRING", hex)) if Object::of(oid).is_some_and(|object| !object.text) => {
            ("Hex-STRING", hex.to_lowercase().replace(' ', ":"))
        }
        Some(("Hex-STRING", hex)) => {
            let bytes = hex.split(' ').map(|byte| u8::from_str_radix(byte, 16).unwrap());
            ("Hex-STRING", text(&Vec::from_iter(bytes)))
        }
        Some((kind, value)) => (kind, value.trim_start_matches('.').into()),
        None if rest.starts_with("No Such Object") => ("", "noSuchObject".into()),
        None if rest.starts_with("No Such Instance") => ("", "noSuchInstance".into()),
        None if rest.starts_with("No more variables") => ("", "endOfMibView".into()),
        None if rest.starts_with('"') => ("", String::new()),
        None => ("Timeticks", rest.trim_end().into()),
    };
    Some(VarBind { oid: oid.into(), kind: kind.into(), value })
}
