//! A MIB module: the unit that is declared, and announced in sysORTable.

use super::{Object, Table};
use crate::smi::Oid;

pub struct Module {
    pub name: &'static str,
    /// The module's identity, for sysORID.
    pub oid: Oid,
    /// Inner nodes that people walk by name.
    pub branches: Vec<(&'static str, Oid)>,
    pub(super) objects: Vec<Object>,
}

impl Module {
    pub fn new(name: &'static str, oid: Oid) -> Self {
        Self { name, oid, branches: Vec::new(), objects: Vec::new() }
    }

    pub fn branch(mut self, name: &'static str, oid: Oid) -> Self {
        self.branches.push((name, oid));
        self
    }

    pub fn with<R>(mut self, table: Table<R>) -> Self {
        self.objects.extend(table.objects.into_iter().map(|object| Object { module: self.name, ..object }));
        self
    }

    /// The text for sysORDescr.
    pub fn description(&self) -> String {
        format!("{}, served by kmibd", self.name)
    }
}
