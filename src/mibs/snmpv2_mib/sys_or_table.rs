//! sysORTable: the modules that are served.

use std::time::Instant;

use super::constant;
use crate::smi::{Oid, Text, TimeStamp, mib2};
use crate::tree::{Module, Table};

#[derive(Clone, PartialEq)]
pub struct Capability {
    index: u32,
    id: Oid,
    descr: String,
    /// `None` if it has been there from the start.
    since: Option<Instant>,
}

#[derive(Default)]
pub struct Capabilities {
    /// By rising index.
    rows: Vec<Capability>,
    last_index: u32,
    last_change: Option<Instant>,
}

impl Capabilities {
    /// Makes the rows those of `modules`. A module that stays over a reload keeps its row.
    pub fn announce<'a>(&mut self, modules: impl Iterator<Item = &'a Module> + Clone) {
        let (before, now) = (self.rows.clone(), (self.last_index > 0).then(Instant::now));
        self.rows.retain(|row| modules.clone().any(|module| module.description() == row.descr));
        for module in modules {
            let descr = module.description();
            if !self.rows.iter().any(|row| row.descr == descr) {
                self.last_index += 1;
                self.rows.push(Capability { index: self.last_index, id: module.oid.clone(), descr, since: now });
            }
        }
        if self.rows != before {
            self.last_change = now;
        }
    }

    pub fn last_change(&self) -> Table<Option<Instant>> {
        Table::scalars(mib2![1], &constant(self.last_change)).column(8, "sysORLastChange", |&at| TimeStamp(at))
    }

    pub fn table(&self) -> Table<Capability> {
        Table::new("sysORTable", mib2![1, 9], &constant(self.rows.clone()), |row: &Capability| row.index)
            .column(2, "sysORID", |row| row.id.clone())
            .column(3, "sysORDescr", |row| Text::new(&row.descr))
            .column(4, "sysORUpTime", |row| TimeStamp(row.since))
    }
}
